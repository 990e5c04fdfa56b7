"""The detector's accuracy may not drop. Each floor is just under today's figure."""

import numpy as np
import pytest

from beatline.evaluation.beats import (
    is_bad_lead,
    read_reference_beats,
    score_beats,
    score_record,
    score_resting_leads,
)
from beatline.evaluation.databases import database_records
from beatline.evaluation.matching import Score


@pytest.fixture(scope="module")
def records(data):
    return score_beats(data)


@pytest.fixture(scope="module")
def scores(records):
    return {title: sum(row.values(), Score()) for title, row in records.items()}


@pytest.mark.parametrize(
    ("row", "figure", "floor"),
    [
        ("MIT-BIH", "f1_percent", 99.94),
        ("MIT-BIH", "within_10_ms_percent", 93.9),
        ("MIT-BIH, test half", "f1_percent", 99.95),
        ("MIT-BIH, test half, second channel", "f1_percent", 99.25),
        ("SVDB, test split", "f1_percent", 99.95),
        ("Noise Stress", "f1_percent", 94.5),
        ("PTB, lead against leads", "sensitivity_percent", 99.9),
        ("PTB, lead against leads", "precision_percent", 99.9),
    ],
)
def test_accuracy_holds(scores, row, figure, floor):
    assert getattr(scores[row], figure) >= floor


def test_the_worst_test_record_of_svdb_holds_too(records):
    assert min(score.f1_percent for score in records["SVDB, test split"].values()) >= 99.7


def test_few_resting_leads_have_a_fifth_of_their_beats_wrong(data):
    leads = [lead for record in score_resting_leads(data).values() for lead in record]
    assert len(leads) == 4368
    assert 100 * sum(map(is_bad_lead, leads)) / len(leads) <= 0.3


@pytest.mark.parametrize("database", ["svdb", "chapman", "ptbxl"])
def test_each_record_is_in_one_split(data, database):
    train, test = (database_records(data, database, split) for split in ("train", "test"))
    assert sorted(train + test) == database_records(data, database)
    assert 2 <= len(train) / len(test) < 4


def test_every_annotated_beat_is_scored(scores):
    assert scores["MIT-BIH"].matched + scores["MIT-BIH"].missed == 109_494


def test_marks_in_flutter_are_left_out(data):
    record = data / "mitdb/207"
    flutter_s = read_reference_beats(record).flutter_s
    assert len(flutter_s) == 6

    def only_in_flutter(signal, fs):
        return np.array([round(fs * (on_s + off_s) / 2) for on_s, off_s in flutter_s])

    score = score_record(record, only_in_flutter)
    assert (score.matched, score.invented) == (0, 0)
