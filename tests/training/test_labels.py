import numpy as np
import pandas as pd

from beatline.analysis.signal.conditioning import WORK_HZ
from beatline.evaluation.annotations import MARK_COLUMNS
from beatline.training.labels import (
    AFTER_PEAK,
    BEFORE_PEAK,
    IS_NONE,
    IS_P,
    IS_QRS,
    IS_T,
    UNKNOWN,
    label_samples,
)


def beat(r_s, t_on_s=0.2):
    return [
        ("P", r_s - 0.2, r_s - 0.15, r_s - 0.1),
        ("QRS", r_s - 0.04, r_s, r_s + 0.05),
        ("T", r_s + t_on_s, r_s + 0.28, r_s + 0.36),
    ]


def labels_at(rows, times_s, every_beat=True):
    labels = label_samples(pd.DataFrame(rows, columns=MARK_COLUMNS), 5000, every_beat=every_beat)
    return [labels[round(time_s * WORK_HZ)] for time_s in times_s]


def test_waves_are_labelled_and_what_lies_outside_the_marks_is_unknown():
    assert labels_at(beat(1) + beat(2), [0.5, 0.82, 0.88, 1.0, 1.1, 1.3, 1.6, 2.6]) == [
        UNKNOWN,
        IS_P | BEFORE_PEAK,
        IS_P | AFTER_PEAK,
        IS_QRS,
        IS_NONE,
        IS_T | AFTER_PEAK,
        IS_NONE,
        UNKNOWN,
    ]


def test_the_qrs_wins_an_overlap():
    assert labels_at(beat(1, t_on_s=0.01), [1.03, 1.06]) == [IS_QRS, IS_T | BEFORE_PEAK]


def test_an_unmarked_onset_may_lie_anywhere_after_the_qrs():
    assert labels_at(beat(1, t_on_s=np.nan), [0.93, 1.0, 1.1]) == [IS_NONE, IS_QRS, IS_NONE | IS_T]


def test_a_skipped_beat_is_not_taught_as_silence():
    rows = [row for r_s in (1, 2, 3, 5, 6) for row in beat(r_s)]
    assert labels_at(rows, [2.6, 4.0, 5.6], every_beat=False) == [IS_NONE, UNKNOWN, IS_NONE]


def test_beat_marks_alone_say_only_where_no_qrs_is():
    rows = [("QRS", np.nan, r_s, np.nan) for r_s in (1, 2)]
    assert labels_at(rows, [1.0, 1.05, 1.5]) == [IS_QRS, UNKNOWN, UNKNOWN & ~IS_QRS]
