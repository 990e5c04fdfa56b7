"""Irregular rhythm on real records. Each floor is just under today's figure."""

import numpy as np

from beatline.evaluation import rhythm
from beatline.evaluation.databases import database_records
from beatline.evaluation.irregular import score_from_intervals


def test_strips_from_a_hand_held_device(data):
    flagged = rhythm.flagged_strips(data)
    assert rhythm.strips_f1_percent(flagged) >= 80
    assert np.mean(flagged["N"]) <= 0.01


def test_from_intervals_alone(data):
    scores = [score_from_intervals(record) for record in database_records(data, "afdb", "test")]
    true_s, found_s, other_s, false_s = np.sum(scores, axis=0)
    assert found_s / true_s >= 0.94
    assert false_s / other_s <= 0.04
