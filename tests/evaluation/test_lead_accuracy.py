"""All leads together on real records. Each limit is just beyond today's figure."""

import numpy as np
import pandas as pd
import pytest

from beatline.evaluation.all_leads import pooled_scores, score_record_intervals, score_two_leads
from beatline.evaluation.databases import database_records
from beatline.evaluation.matching import Score
from beatline.evaluation.muse import muse_records, muse_values, summary_across_leads
from beatline.evaluation.stated_errors import flagged_percent, score_leads, within_percent
from beatline.evaluation.waves import reference_leads


@pytest.fixture(scope="module")
def intervals(data):
    return [score_record_intervals(record) for record in database_records(data, "ludb", "test")]


@pytest.mark.parametrize(
    ("name", "most_sd_ms"), [("P", 12.3), ("PR", 9), ("QRS", 10.8), ("QT", 11)]
)
def test_intervals_across_twelve_leads(intervals, name, most_sd_ms):
    score = sum((each[name] for each in intervals), Score())
    assert score.missed == 0
    assert name in ("QRS", "QT") or abs(score.mean_ms) <= 5  # MUSE scores those two means
    assert score.sd_ms <= most_sd_ms


def test_intervals_and_axes_agree_with_the_hospitals_program(data):
    records = muse_records(data, "test")[::2]
    ours = pd.DataFrame(map(summary_across_leads, records), [record.name for record in records])
    keys = ["qrs_ms", "qt_ms", "qrs_axis_deg"]
    qrs, qt, axis = (
        ours[keys].astype(float) - muse_values(data).loc[ours.index, keys]
    ).T.to_numpy()
    assert (-2 < qrs.mean() < 8, qrs.std() < 7.5) == (True, True)
    assert (abs(qt.mean()) < 8, qt.std() < 14) == (True, True)
    assert np.nanmedian(abs((axis + 180) % 360 - 180)) < 8
    assert not ours["warnings"].map(" ".join).str.contains("Einthoven|swapped").any()


@pytest.mark.parametrize("number", [11, 50, 321, 363, 469, 498])
def test_limb_leads_that_fit_the_triangle_have_their_axes(data, number):
    (record,) = (each for each in database_records(data, "ptbxl") if int(each.name[:5]) == number)
    assert summary_across_leads(record)["qrs_axis_deg"] is not None


def test_the_stated_errors_hold_nine_times_in_ten_and_single_out_the_worst(data):
    scores = score_leads((lead, lead.signal) for lead in reference_leads(data, "ludb"))
    for name, (widest_ms, least_percent) in {
        "PR": (16, 60),
        "QRS": (16, 40),
        "QT": (20, 60),
    }.items():
        own = scores[scores["interval"] == name]
        assert 87 <= within_percent(own) <= 95
        assert own["stated_ms"].median() <= widest_ms
        assert flagged_percent(scores, name) >= least_percent


def test_two_leads_of_svdb_beat_the_first_alone(data):
    scores = map(score_two_leads, database_records(data, "svdb", "test"))
    first, both = map(pooled_scores, zip(*scores, strict=True))
    of_beats, of_v, of_s = (b.f1_percent - a.f1_percent for a, b in zip(first, both, strict=True))
    assert min(of_beats, of_v) > 0
    assert of_s > -1  # S rests on the timing, which a second lead does not change


def test_a_second_lead_finds_the_beats_that_fade_from_the_first(data):
    first, both = score_two_leads(data / "mitdb/116")
    assert both.beats.missed + both.beats.invented <= 3 < first.beats.missed
