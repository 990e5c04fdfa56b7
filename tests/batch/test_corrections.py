import pandas as pd
import pytest

from beatline import InputError
from beatline.batch.options import Options
from beatline.batch.run import analyze_files
from tests.support.command import run_beatline

HEADING = "action,time_s,end_s,value\n"
FIRST_IS_V = HEADING + "type,0.5,,V\n"


@pytest.fixture
def run(tmp_path):
    def run(*paths, **options):
        options = Options(report=False, **options)
        return analyze_files(paths, tmp_path / "out", options, jobs=1).outcomes

    return run


def test_the_command_applies_them_and_names_a_row_that_fits_no_beat(save_ecg, tmp_path):
    (tmp_path / "c.csv").write_text(FIRST_IS_V + "delete,1.0,,\n")
    done = run_beatline("analyze", save_ecg("a.csv"), "--corrections", "c.csv", cwd=tmp_path)
    assert "corrected by c.csv" in done.stdout
    assert "line 3 (delete at 1.000 s) fits no beat" in done.stdout
    beats = pd.read_csv(tmp_path / "beatline-out/a/beats.csv")
    assert beats[["beat_type", "corrected"]].dropna().to_numpy().tolist() == [["V", "type"]]


def test_a_rerun_without_the_option_applies_the_current_file_with_a_warning(
    run, save_ecg, tmp_path
):
    recording, corrections = save_ecg("a.csv"), tmp_path / "c.csv"
    corrections.write_text(FIRST_IS_V)
    run(recording, corrections=str(corrections))
    for options in ({}, {"window": 5}, {"lead": "all"}):
        (outcome,) = run(recording, **options)
        assert (outcome.summary["v_beats"], outcome.was_skipped) == (1, not options)
        assert "c.csv still apply" in outcome.remarks[0]
    corrections.write_text(FIRST_IS_V + "type,1.5,,V\n")
    assert run(recording)[0].summary["v_beats"] == 2

    corrections.unlink()
    assert "c.csv, which is gone" in str(run(recording)[0].error)
    assert pd.read_csv(tmp_path / "out/a/beats.csv")["corrected"].count() == 2


def test_in_a_folder_each_recording_has_its_own_beside_it(run, save_ecg, tmp_path):
    save_ecg("in/a.csv"), save_ecg("in/b.csv")
    (tmp_path / "in/b.corrections.csv").write_text(FIRST_IS_V)
    a, b = run(tmp_path / "in")
    assert (a.remarks, b.summary["v_beats"]) == ([], 0)
    assert "b.corrections.csv were not applied" in b.remarks[0]
    assert [each.summary["v_beats"] for each in run(tmp_path / "in", corrections="beside")] == [
        0,
        1,
    ]
    with pytest.raises(InputError, match="belongs to one recording"):
        run(tmp_path / "in", corrections=str(tmp_path / "in/b.corrections.csv"))
    with pytest.raises(InputError, match="holds corrections, and no ECG"):
        run(tmp_path / "in/b.corrections.csv")


def test_a_missing_file_stops_the_run_before_anything_is_written(run, save_ecg, tmp_path):
    with pytest.raises(InputError, match="no such corrections file"):
        run(save_ecg("a.csv"), corrections=str(tmp_path / "typo.csv"))
    assert not (tmp_path / "out").exists()
