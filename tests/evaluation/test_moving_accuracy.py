"""Timed beats, the sinus check and the reach of an edit, on real records."""

import numpy as np
import pytest
import wfdb

import beatline
from beatline.evaluation.beats import read_leads
from beatline.evaluation.databases import database_records
from beatline.evaluation.diagnoses import AtrialRhythm
from tools.accuracy import moving


def test_moving_people_are_read_and_not_called_ectopic(data):
    read, ectopic = moving.score_motion(data)
    assert read[2].percent >= 96
    assert read[3].percent >= 80
    assert read[4].percent <= 50
    assert ectopic.percent <= 0.5


def test_limb_recordings_with_hum_get_a_heart_rate(data):
    assert moving.without_a_heart_rate(data).some.total() <= 3


def test_beats_in_noise_are_timed_and_noise_alone_is_not(data):
    timed, real, in_noise = moving.score_noise_stress(data)
    assert timed.percent >= 78
    assert real.percent >= 99.7
    assert in_noise.some.total() <= 100


def test_exercise_on_a_treadmill_makes_no_s_beats(data):
    summary = moving.first_channel(data / "stdb/304").summary
    assert summary["s_beats"] + summary["q_beats"] <= 0.01 * summary["beats"]


def test_flutter_and_fibrillation_get_no_reliable_hrv(data):
    records = database_records(data, "chapman", "test")
    assert (
        moving.reliable_hrv(records, AtrialRhythm.FLUTTER, AtrialRhythm.FIBRILLATION).percent <= 4
    )
    assert moving.reliable_hrv(records[:60], AtrialRhythm.SINUS).percent >= 85


@pytest.mark.parametrize("number", [20, 23, 34, 190])
def test_steady_flutter_and_pacing_get_a_warning_and_no_hrv_or_pr(data, number):
    [header] = (data / "ptbxl").rglob(f"{number:05}_hr.hea")
    summary = moving.first_channel(header.with_suffix("")).summary
    assert (summary["hrv_reliable"], summary["pr_ms"]) == (False, None)
    assert any("sinus rhythm" in warning for warning in summary["warnings"])


def test_runs_of_atrial_beats_between_pauses_are_not_irregular(data):
    assert moving.first_channel(data / "mitdb/232").summary["irregular_share"] <= 0.02


def test_the_highest_rate_is_not_joined_across_ventricular_flutter(data):
    summary = moving.first_channel(data / "mitdb/207").summary
    marks = wfdb.rdann(str(data / "mitdb/207"), "atr")
    beats_s = marks.sample[~np.isin(marks.symbol, list("+~|[]"))] / marks.fs
    nine_s = np.sort(beats_s[np.argsort(np.abs(beats_s - summary["max_heart_rate_s"]))[:9]])
    assert summary["max_heart_rate_bpm"] == pytest.approx(60 / np.diff(nine_s).mean(), rel=0.03)


def test_deleting_a_beat_retypes_none_over_a_minute_away(data):
    assert moving.retyped_far_from_edit(data / "mitdb/208", 59.9) == 0


def test_a_record_gets_the_same_types_after_another(data):
    ([first, _], fs), ([second, _], _) = (read_leads(data / f"mitdb/{n}") for n in (100, 207))
    alone, joined = (
        beatline.analyze(signal, fs).beats["beat_type"].to_numpy()[-105:]
        for signal in (second, np.append(first, second))
    )
    assert np.sum(alone != joined) <= 2  # the wave network's windows fall differently
