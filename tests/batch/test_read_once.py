"""However many leads and events are wanted, a run opens and sniffs each file once."""

from collections import Counter

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from beatline.analysis import arguments
from beatline.batch import corrections
from beatline.ecg import Ecg
from beatline.formats import reading
from beatline.formats.catalogue import FORMATS, TEXT
from beatline.formats.readers.text import scan, streams
from beatline.formats.writers.writing import export
from tests.formats import made_files as made
from tests.formats.made_files import BREATH, CSV, FS, MV, UV
from tests.support.batches import run, skipped

WRITERS = {
    "a.csv": lambda path: path.write_text(CSV),
    "rr.txt": lambda path: path.write_text("RR (ms)\n" + 20 * "800\n820\n"),
    "a.zip": lambda path: made.write_zip(path, {"a.csv": CSV}),
    "a.edf": lambda path: export(Ecg(MV, FS, "mV"), path),
    "a.hea": lambda path: export(Ecg(MV, FS, "mV"), path),
    "a.mat": lambda path: savemat(path, {"ecg": MV, "fs": FS}),
    "a.wav": lambda path: soundfile.write(path, UV.astype(np.int16), FS),
    "a.xdf": made.xdf,
    "a.xlsx": made.xlsx,
    "a.dcm": made.dicom,
    "a_physio.tsv.gz": made.bids,
}


@pytest.fixture
def calls(monkeypatch):
    """Counts the calls of the functions that it is told to watch."""

    class Calls(Counter):
        def watch(self, owner, name, label=None):
            function = getattr(owner, name)

            def counting(*arguments):
                self[label or name] += 1
                return function(*arguments)

            monkeypatch.setattr(owner, name, counting)

    return Calls()


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_is_opened_and_sniffed_once(tmp_path, out, calls, name):
    WRITERS[name](tmp_path / name)
    calls.watch(reading, "opened")
    calls.watch(streams, "open_text", "sniffed")
    for row in {row.reader: row for row in FORMATS if name.endswith(row.suffixes)}.values():
        if row is not TEXT and hasattr(row.module, "open_leads"):
            calls.watch(row.module, "open_leads", "sniffed")
    batch = run([tmp_path / name], out, lead="all", events="beside")
    assert [each.error for each in batch.outcomes if each.error] == []
    assert calls == {"opened": 1, "sniffed": 1}


def test_a_lead_that_is_chosen_by_its_looks_is_read_once(tmp_path, out, calls):
    np.savetxt(tmp_path / "a.txt", np.c_[BREATH, UV], "%d")
    calls.watch(scan.Scan, "run")
    (outcome,) = run([tmp_path / "a.txt"], out, fs=FS).outcomes
    assert (outcome.summary["beats"] > 5, calls["run"]) == (True, 2)


def test_corrections_are_read_once_for_all_leads(save_ecg, out, calls):
    path = save_ecg("a.csv", leads=("I", "II"))
    path.with_suffix(".corrections.csv").write_text("action,time_s,end_s,value\nexclude,1,3,\n")
    calls.watch(corrections, "read_corrections")
    batch = run([path], out, lead="all", corrections="beside")
    assert [each.summary["excluded_s"] for each in batch.outcomes] == [2, 2, 2]
    assert calls["read_corrections"] == 1


def test_a_rerun_with_nothing_to_do_opens_no_file_and_loads_no_model(save_ecg, out, calls):
    path = save_ecg("a.csv")
    run([path], out, method="lstm", model="default")
    calls.watch(reading, "opened")
    calls.watch(arguments, "load_model")
    assert skipped(run([path], out, method="lstm", model="default")) == ["a.csv"]
    assert not calls
