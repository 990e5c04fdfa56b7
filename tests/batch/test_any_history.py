"""After any runs, edits, renames and kills, the tables equal a fresh run's and nothing is lost."""

import io
import os
import shutil
import tempfile
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from beatline.batch import run as batch_run
from beatline.batch.job import run_job_on_a_worker
from beatline.formats.fingerprints import fingerprint_of
from beatline.synthetic import synthesize
from tests.support.batches import rates, run, statuses

NAMES = st.sampled_from(["a.csv", "a.txt", "b.csv", "deep/a.csv"])
RATES = st.sampled_from([50, 60, 70, 80, 90])
OPTIONS = st.sampled_from([{}, {"lead": "all"}, {"window": 3.0, "corrections": "beside"}])

_analysed = {}


class Killed(BaseException):
    pass


@cache
def recording(bpm):
    signal = synthesize(6, 125, heart_rate_bpm=bpm, rate_variation=0).signal
    text = io.BytesIO()
    table = np.column_stack([np.arange(len(signal)) / 125, signal, 0.7 * signal])
    np.savetxt(text, table, "%+.3f", ",", header="time_s,I [mV],II [mV]", comments="")
    return text.getvalue()


def _gist(job):
    corrections = job.options.corrections and Path(job.options.corrections).name
    options = replace(job.options, corrections=corrections)
    return repr(
        (
            job.file.name,
            fingerprint_of(job.file).content,
            options,
            job.corrections,
            sorted(job.done),
        )
    )


def analyse_once(job, *_):
    key = _gist(job)
    if key not in _analysed:
        _analysed[key] = run_job_on_a_worker(job)
    return _analysed[key]


@pytest.fixture(autouse=True)
def _quickly(monkeypatch):
    monkeypatch.setattr(batch_run, "run_job", analyse_once)
    monkeypatch.setattr(os, "fsync", lambda _: None)


@contextmanager
def killed_after(steps):
    """From that change to the disk on, none is made: no clean-up gets to run."""
    numbers = count()

    def until_killed(change):
        def attempt(*arguments, **named):
            if next(numbers) >= steps:
                raise Killed
            return change(*arguments, **named)

        return attempt

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        for name in ("replace", "rename", "link", "unlink", "mkdir", "rmdir"):
            patch.setattr(os, name, until_killed(getattr(os, name)))
        yield


def valid_rows(out, stem):
    """Of the table that the run named. Folders' names depend on who came first."""
    tables = [
        path for path in out.glob(f"{stem}*.csv") if not path.read_bytes().startswith(b"mine")
    ]
    assert len(tables) <= 1
    table = pd.read_csv(tables[0], dtype=str) if tables else pd.DataFrame({"file": []})
    table = table[table["file"].map(os.path.exists).astype(bool)]
    if "status" in table:
        table = table[table["status"] != "earlier"]
    rows = table.drop(columns="folder", errors="ignore").to_dict("records")
    return sorted(sorted((key, cell) for key, cell in row.items() if cell == cell) for row in rows)


class Study(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.top = Path(tempfile.mkdtemp()).resolve()
        self.inputs, self.out = self.top / "in", self.top / "out"
        self.numbers, self.users_texts, self.rates_seen, self.edits = count(), set(), set(), 0

    @initialize(first=RATES, second=RATES)
    def begin(self, first, second):
        (self.inputs / "deep").mkdir(parents=True)
        self.record("a.csv", first)
        self.record("b.csv", second)

    @rule(name=NAMES, bpm=RATES)
    def record(self, name, bpm):
        (self.inputs / name).write_bytes(recording(bpm))
        os.utime(self.inputs / name, (0, 0))  # as on a card

    @rule(name=NAMES)
    def spoil(self, name):
        (self.inputs / name).write_bytes(b"")

    @rule(old=NAMES, new=NAMES)
    def rename_a_file(self, old, new):
        with suppress(FileNotFoundError):
            (self.inputs / old).rename(self.inputs / new)

    @rule()
    def rename_the_folder(self):
        self.inputs = self.inputs.rename(self.top / f"in  {next(self.numbers)}")

    @rule(name=NAMES, time_s=st.sampled_from([1, 2]))
    def correct(self, name, time_s):
        file = self.inputs / name
        if file.exists():
            own = fingerprint_of(file).recording
            file.with_suffix(f".{own}.corrections.csv").write_text(
                f"action,time_s,end_s,recording\nexclude,0,{time_s},{own}\n"
            )

    @rule(pick=st.integers(0, 50), name=st.sampled_from(["hrv.csv", "summary.csv", "notes.txt"]))
    def write_into_the_output(self, pick, name):
        folders = sorted(path.parent for path in self.out.rglob(".beatline.json"))
        if folders := [each for each in folders if not each.name.startswith(".")]:
            file = folders[pick % len(folders)] / name
            self.users_texts -= {file.read_bytes()} if file.exists() else set()
            file.write_bytes(text := b"mine %d" % next(self.numbers))
            self.users_texts.add(text)
            self.edits += 1

    @rule(name=NAMES, options=OPTIONS)
    def analyse_a_file(self, name, options):
        run([self.inputs / name], self.out, **options)

    @rule(options=OPTIONS, steps=st.integers(0, 120))
    def be_killed(self, options, steps):
        with killed_after(steps):
            run([self.inputs], self.out, **options)

    @rule(options=OPTIONS)
    def analyse_the_folder(self, options):
        options = options | {"corrections": "beside"}
        batch = run([self.inputs], self.out, **options)
        fresh = self.top / f"fresh {next(self.numbers)}"
        run([self.inputs], fresh, **options)
        # Results that had corrections keep them, where a fresh run would not find them.
        if not any(
            "still apply" in str(o.remarks) or "is gone" in str(o.error) for o in batch.outcomes
        ):
            for stem in ("summary", "hrv"):
                assert valid_rows(self.out, stem) == valid_rows(fresh, stem)
        done = [each.summary for each in batch.outcomes if not each.error]
        here = {round(summary["heart_rate_bpm"], -1) for summary in done}
        for row in pd.read_csv(batch.overview).query("status == 'done'").itertuples():
            assert os.path.exists(row.file) or round(row.heart_rate_bpm, -1) not in here
        self.rates_seen |= here
        assert len(list(self.out.rglob("*.edited*"))) <= self.edits
        for outcome in (each for each in batch.outcomes if not each.error):
            assert not [*outcome.folder.glob(".beatline-*"), *self.out.glob(".beatline-*")]

    @invariant()
    def nothing_is_lost(self):
        files = (path for path in self.out.rglob("*") if path.is_file())
        assert self.users_texts <= {path.read_bytes() for path in files}
        assert self.rates_seen <= set(rates(self.out).values())

    def teardown(self):
        try:
            if self.inputs.exists():
                self.analyse_the_folder({})
                self.nothing_is_lost()
        finally:
            shutil.rmtree(self.top)


TestStudy = Study.TestCase
TestStudy.settings = settings(max_examples=25, stateful_step_count=14)


def test_a_kill_at_any_step_of_replacing_a_recording_is_made_good_by_a_rerun(tmp_path):
    (inputs := tmp_path / "in").mkdir()
    (inputs / "a.csv").write_bytes(recording(60))
    run([inputs], tmp_path / "before")
    (inputs / "a.csv").write_bytes(recording(80))
    for steps in count():
        shutil.copytree(tmp_path / "before", out := tmp_path / str(steps))
        batch = None
        with killed_after(steps):
            batch = run([inputs], out)
        run([inputs], out)
        assert rates(out) == {"a": 80, "a-earlier": 60}
        assert statuses(out) == {"a": "done", "a-earlier": "earlier"}
        assert [*out.rglob("*.edited*"), *out.rglob(".beatline-*"), *out.glob("*-2*")] == []
        if batch:
            break
    assert steps > 20
