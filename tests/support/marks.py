"""Marks, for the tests that alter them or run the later steps on them."""

import numpy as np

from beatline.analysis.arguments import checked_settings
from beatline.analysis.marks.marking import mark
from beatline.analysis.pipeline import run_pipeline
from beatline.corrections import corrections_in
from beatline.ecg import IntervalList


def marks_of(ecg, *settings):
    return mark(ecg, checked_settings(*settings))


def marks_of_intervals(rr_ms):
    return marks_of(IntervalList(np.array(rr_ms, float)))


def analysis_of(marked, *corrections):
    return run_pipeline([marked], checked_settings(), corrections_in(corrections))
