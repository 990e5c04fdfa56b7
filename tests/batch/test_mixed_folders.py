"""Folders in which signals, lists of intervals and side files lie together."""

import json

import numpy as np
import pandas as pd
import pytest

from beatline.batch.inputs import find_inputs
from beatline.batch.options import Options
from beatline.batch.outcome import describe_outcome
from beatline.batch.run import analyze_files
from tests.formats import made_files as made
from tests.formats.readers.test_interval_files import BEATS, hrm, text

SIDE_FILES = {
    "p1_events.csv": "time,what\n1.5,rest\n61,task\n",
    "design.tsv": "onset\tduration\ttrial_type\n1\t2\tgo\n",
    "notes.txt": "The ECG came loose once.\nAsk again.\n",
    "tags.csv": "1700000012.31\n1700000100.02\n",
    "BVP.csv": "1700000000.00\n64.000000\n" + "1.5\n" * 300,
    "Polar_H10_ACC.txt": "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]\n",
    "participants.tsv": "participant_id\tage\nsub-01\t30\n",
}


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "in").mkdir()
    np.savetxt(folder / "samples.txt", 512 + made.UV // 5, "%d")
    (folder / "bare.txt").write_bytes(text("", "{ms}", BEATS))
    (folder / "headed.txt").write_bytes(text("RR", "{ms}", BEATS))
    (folder / "watch.hrm").write_bytes(hrm())
    for name, content in SIDE_FILES.items():
        (folder / name).write_text(content)
    return folder


def test_options_for_signals_fail_no_list_and_side_files_are_passed_over(folder, tmp_path):
    options = Options(fs=made.FS, lead="all", report=False)
    analyze_files([folder], tmp_path / "out", options, jobs=1)
    table = pd.read_csv(tmp_path / "out" / "summary.csv", index_col="folder")
    assert table["status"].to_dict() == dict.fromkeys(
        ["bare", "headed", "samples/0", "watch"], "done"
    )
    for column in ("fs_hz", "pauses", "v_beats"):
        assert table[column].dropna().index.tolist() == ["samples/0"]
    again = analyze_files([folder], tmp_path / "out", options, jobs=1)
    assert all(outcome.was_skipped for outcome in again.outcomes)


def test_a_recording_with_a_side_files_name_is_still_found(tmp_path):
    (tmp_path / "events.csv").write_text(made.CSV)
    np.savetxt(tmp_path / "cardiac_event_1.txt", made.UV, "%d")
    (tmp_path / "with_motion.tsv").write_text(made.CSV)
    assert len(find_inputs([tmp_path])) == 3


def test_a_caveat_is_a_warning_and_is_printed_once(folder, tmp_path):
    (guessed,) = analyze_files(
        [folder / "bare.txt"], tmp_path / "a", Options(report=False)
    ).outcomes
    assert guessed.summary["warnings"] == guessed.summary["assumptions"]
    assert [line.split()[0] for line in describe_outcome(guessed)[1:]] == ["Warning:"]
    options = Options(intervals=True, report=False)
    assert (
        analyze_files([folder / "bare.txt"], tmp_path / "a", options)
        .outcomes[0]
        .summary["warnings"]
        == []
    )


def test_a_changed_sidecar_makes_the_result_out_of_date(tmp_path):
    made.bids(path := tmp_path / "a_physio.tsv.gz", sidecar := tmp_path / "a_physio.json")
    analyze_files([path], tmp_path / "out", Options(report=False))
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | {"SamplingFrequency": 256}))
    (outcome,) = analyze_files([path], tmp_path / "out", Options(report=False)).outcomes
    assert outcome.summary["fs_hz"] == 256
