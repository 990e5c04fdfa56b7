from contextlib import closing
from operator import itemgetter

import numpy as np
import pandas as pd
import pytest

import beatline
from beatline import InputError
from beatline.batch.marking import mark_file
from beatline.batch.options import Options
from beatline.batch.run import analyze_files
from beatline.synthetic import synthesize
from beatline.view.review.corrections_file import open_corrections_file
from beatline.view.review.session import ReviewSession
from tests.support.command import run_beatline
from tests.support.review import edit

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


def corrected_in_review(recording, lead=None, **cells):
    """Makes one edit, and returns the corrections file."""
    file, _ = open_corrections_file(recording, None)
    with closing(ReviewSession(*mark_file(recording, Options(lead=lead)), file)) as session:
        beat = session.results.analysis.beats.iloc[3]
        edit(
            session,
            **{name: cell(beat) if callable(cell) else cell for name, cell in cells.items()},
        )
    return file.path


def as_v(recording):
    return corrected_in_review(recording, action="type", value="V", time_s=itemgetter("r_peak_s"))


def test_recordings_of_one_name_each_have_their_own(run, save_ecg, tmp_path):
    first, second = save_ecg("in/p.csv", 60), save_ecg("in/p.txt", 80)
    usual = as_v(first)
    outcomes = run(first.parent, corrections="beside")
    assert [each.summary["v_beats"] for each in outcomes] == [1, 0]
    assert "another recording's" in outcomes[1].remarks[0]
    assert "made for another recording" in str(run(second, corrections=str(usual))[0].error)
    assert as_v(second) != usual == open_corrections_file(first, None)[0].path
    assert [each.summary["v_beats"] for each in run(first.parent, corrections="beside")] == [1, 1]


def test_a_file_that_names_no_recording_is_not_guessed_at(run, save_ecg, tmp_path):
    save_ecg("in/p.csv", 60), save_ecg("in/p.txt", 80)
    (tmp_path / "in/p.corrections.csv").write_text(FIRST_IS_V)
    outcomes = run(tmp_path / "in", corrections="beside")
    assert [each.summary["corrections"] for each in outcomes] == [None, None]
    assert "may be those of p.txt" in outcomes[0].remarks[0]


@pytest.mark.parametrize("option", [None, "beside"])
@pytest.mark.parametrize("is_from_review", [True, False])
def test_they_do_not_pass_to_the_next_recording_at_that_path(run, save_ecg, option, is_from_review):
    recording = save_ecg("ECG00001.csv", 60)
    recording.with_suffix(".corrections.csv").write_text("" if is_from_review else FIRST_IS_V)
    if is_from_review:
        as_v(recording)
    assert run(recording, corrections="beside")[0].summary["v_beats"] == 1
    save_ecg("ECG00001.csv", 61)
    assert [run(recording, corrections=option)[0].summary["corrections"] for _ in "12"] == [
        None
    ] * 2


def test_they_follow_a_recording_that_is_renamed_with_them(run, save_ecg, tmp_path):
    as_v(recording := save_ecg("in/a.csv"))
    run(recording, corrections="beside")
    folder = recording.parent.rename(tmp_path / "moved")
    assert run(folder)[0].was_skipped
    for suffix in ("csv", "corrections.csv"):
        (folder / f"a.{suffix}").rename(folder / f"b.{suffix}")
    assert run(folder)[0].summary["corrections"] == "b.corrections.csv"


@pytest.mark.parametrize(("lead", "changed"), [("all", "combined"), ("V1", "V1"), (None, "II")])
def test_a_bound_stays_in_its_lead(run, save_ecg, tmp_path, lead, changed):
    signal = synthesize(10).signal
    table = pd.DataFrame({"time_s": np.arange(2500) / 250, "II": signal, "V1": -0.7 * signal})
    table.to_csv(recording := tmp_path / "a.csv", index=False)
    file = corrected_in_review(
        recording, lead, action="wave", value="QRS",
        time_s=lambda beat: beat["qrs_on_s"] - 0.012, end_s=itemgetter("qrs_off_s"),
    )  # fmt: skip
    outcomes = run(recording, lead="all", corrections=str(file))
    assert [each.folder.name for each in outcomes if each.summary["corrected_beats"]] == [changed]
    assert not any("correct" in str(each.summary["warnings"]) for each in outcomes)
    alone = beatline.analyze(signal, 250, corrections=file).summary
    together = beatline.analyze_leads(table[["II", "V1"]], 250, corrections=file).summary
    assert (alone["corrected_beats"], together["corrected_beats"]) == (lead != "all", lead == "all")
