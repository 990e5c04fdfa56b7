"""version_1/ is a study and its output folder, as they were left with receipts of version 1."""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from beatline.batch import plan
from beatline.formats.fingerprints import checksum
from beatline.synthetic import synthesize
from tests.support.batches import rates, remarks, run, statuses


@pytest.fixture
def rest(tmp_path, out):
    """The stored recording, with the folders put where their paths say."""
    shutil.copytree(Path(__file__).with_name("version_1"), tmp_path, dirs_exist_ok=True)
    for file in (out / "summary.csv", out / "hrv.csv", out / "rest/.beatline.json"):
        file.write_text(file.read_text().replace("/study", (tmp_path / "study").as_posix()))
    receipt = json.loads((out / ".beatline.json").read_text())
    receipt["checksums"] = {name: checksum(out / name) for name in receipt["checksums"]}
    (out / ".beatline.json").write_text(json.dumps(receipt))
    _, mtime_ns = json.loads((out / "rest/.beatline.json").read_text())["recipe"]["files"][0]
    os.utime(tmp_path / "study/rest.csv", ns=(mtime_ns, mtime_ns))
    return tmp_path / "study/rest.csv"


@pytest.mark.parametrize("is_input_there", [True, False])
def test_its_rows_stay_whole_beside_new_results(rest, save_ecg, out, is_input_there):
    before = {name: pd.read_csv(out / name, dtype=str) for name in ("summary.csv", "hrv.csv")}
    if not is_input_there:
        shutil.rmtree(rest.parent)
    assert not remarks(run([save_ecg("z.csv", 80)], out))
    for name, table in before.items():
        after = pd.read_csv(out / name, dtype=str)
        pd.testing.assert_frame_equal(after.loc[table.index, table.columns], table)
    assert "[rest]\nAn earlier release" in (out / "methods.txt").read_text()


@pytest.mark.parametrize("folder", ["study", "renamed"])
def test_the_same_recording_keeps_its_folder_and_its_corrections(rest, out, tmp_path, folder):
    (outcome,) = run([rest.parent.rename(tmp_path / folder)], out).outcomes
    assert (outcome.summary["v_beats"], statuses(out)) == (1, {"rest": "done"})
    assert [path.name for path in out.rglob("*.edited*")] == []


@pytest.mark.parametrize("corrections", [None, "beside"])
def test_another_recording_of_that_size_and_date_takes_neither(rest, out, corrections):
    state, beats = rest.stat(), (out / "rest/beats.csv").read_bytes()
    samples = "".join(
        f"{round(mv * 1000):04d}\n" for mv in synthesize(8, 125, heart_rate_bpm=80).signal
    )
    rest.write_text("# Sample rate: 125 Hz\nII [uV]\n" + samples)
    os.utime(rest, ns=(state.st_mtime_ns,) * 2)
    assert rest.stat().st_size == state.st_size
    batch = run([rest], out, corrections=corrections)
    assert batch.outcomes[0].summary["corrections"] is None
    assert "recording that was here before" in remarks(batch)
    assert rates(out) == {"rest": 80, "rest-earlier": 60}
    assert (out / "rest-earlier/beats.csv").read_bytes() == beats


@pytest.mark.parametrize("is_deleted", [False, True])
def test_it_is_still_known_after_a_spreadsheet_has_saved_its_beats(rest, out, is_deleted):
    beats = out / "rest/beats.csv"
    pd.read_csv(beats).to_csv(beats, sep=";", decimal=",", index=False)
    if is_deleted:
        beats.unlink()
    (outcome,) = run([rest], out).outcomes
    assert (outcome.summary["v_beats"], statuses(out)) == (1, {"rest": "done"})
    assert (out / "rest/beats.edited.csv").exists() != is_deleted


def test_a_new_version_renews_results_in_place_with_their_corrections(rest, out, monkeypatch):
    run([rest], out)
    monkeypatch.setattr(plan, "__version__", "99.0")
    (outcome,) = run([rest], out).outcomes
    assert (outcome.was_skipped, outcome.summary["v_beats"]) == (False, 1)
    assert statuses(out) == {"rest": "done"}
