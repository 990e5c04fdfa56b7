"""Beat types, HRV and animals on real records. Each floor is just under today's figure."""

import pytest

import beatline
from beatline.evaluation import rhythm
from beatline.evaluation.beat_types import score_types
from beatline.evaluation.beats import read_leads
from beatline.evaluation.matching import Score
from tools.accuracy.animals import beat_counts, f1_percent


@pytest.fixture(scope="module")
def scores(data):
    return rhythm.score_all_types(data)


def with_sinus_rhythm(records):
    return [score for score in records.values() if score.true_rmssd_ms > 0]


@pytest.mark.parametrize(
    ("database", "kind", "floor"),
    [("MIT-BIH", "V", 97.5), ("MIT-BIH", "S", 81), ("SVDB", "V", 85.5), ("SVDB", "S", 72)],
)
def test_types(scores, database, kind, floor):
    pooled = sum((score.types[kind] for score in scores[database].values()), Score())
    assert pooled.f1_percent >= floor


@pytest.mark.parametrize(
    ("kind", "least_found", "least_right"),
    [
        ("ventricular_run", 0.7, 0.9),
        ("ventricular_couplet", 0.78, 0.87),
        ("bigeminy", 0.96, 0.82),
        ("trigeminy", 0.85, 0.83),
        ("fast_rate", 1, 0.8),
        ("slow_rate", 0.95, 0.95),
    ],
)
def test_episodes(scores, kind, least_found, least_right):
    score = rhythm.pooled_episodes(scores["MIT-BIH"], kind)
    assert score.found >= least_found * score.annotated > 0
    assert score.right >= least_right * score.reported


def test_the_runs_of_two_training_records(data):
    annotated, found, reported, right = score_types(data / "mitdb/209").episodes[
        "supraventricular_run"
    ]
    assert (annotated, found, right) == (10, 10, reported)
    _, found, reported, right = score_types(data / "mitdb/207").episodes["ventricular_run"]
    assert (found, right) == (2, reported)


def test_rmssd_is_near_that_of_the_annotated_normal_beats(scores):
    records = with_sinus_rhythm(scores["MIT-BIH"])
    assert len(records) == 17
    assert sum(score.is_near for score in records) >= 14


@pytest.mark.parametrize("database", ["MIT-BIH", "SVDB"])
def test_an_inflated_rmssd_is_flagged_and_a_plain_record_is_not(scores, database):
    records = with_sinus_rhythm(scores[database])
    assert sum(score.is_inflated and score.hrv_reliable for score in records) <= 1
    plain = [score.hrv_reliable for score in records if score.other_share < 0.02]
    assert sum(plain) >= 0.8 * len(plain) > 0


@pytest.mark.parametrize("name", ["Dog_01", "Dog_03", "Rabbit_02_part_2", "Mouse_24"])
def test_animals(data, name):
    assert f1_percent(*beat_counts(data / "physiozoo" / name)) >= 98
    leads, fs = read_leads(data / "physiozoo" / name)
    warnings = beatline.analyze(leads[0][: round(30 * fs)], fs).summary["warnings"]
    assert any("--species" in warning for warning in warnings) == ("Dog" not in name)
