"""All leads together on real records. Each limit is just beyond today's figure."""

import pytest

from beatline.evaluation.all_leads import pooled_scores, score_record_intervals, score_two_leads
from beatline.evaluation.databases import database_records
from beatline.evaluation.matching import Score


@pytest.fixture(scope="module")
def intervals(data):
    return [score_record_intervals(record) for record in database_records(data, "ludb", "test")]


@pytest.mark.parametrize(("name", "most_sd_ms"), [("P", 12.3), ("PR", 9), ("QRS", 9.7), ("QT", 11)])
def test_intervals_across_twelve_leads(intervals, name, most_sd_ms):
    score = sum((each[name] for each in intervals), Score())
    assert score.missed == 0
    assert abs(score.mean_ms) <= 5
    assert score.sd_ms <= most_sd_ms


def test_two_leads_of_svdb_beat_the_first_alone(data):
    scores = map(score_two_leads, database_records(data, "svdb", "test"))
    first, both = map(pooled_scores, zip(*scores, strict=True))
    of_beats, of_v, of_s = (b.f1_percent - a.f1_percent for a, b in zip(first, both, strict=True))
    assert min(of_beats, of_v) > 0
    assert of_s > -1  # S rests on the timing, which a second lead does not change


def test_a_second_lead_finds_the_beats_that_fade_from_the_first(data):
    first, both = score_two_leads(data / "mitdb/116")
    assert both.beats.missed + both.beats.invented <= 3 < first.beats.missed
