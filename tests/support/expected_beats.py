"""Compares beats with an entry of an `expected.json`."""

import numpy as np

from beatline.evaluation.matching import match_marks


def wrong_beats_s(case, found_s):
    """The beats missed or invented, outside the spans that do not count."""
    true_s, found_s = np.array(case["beats_s"]), np.asarray(found_s, float)
    true, found = match_marks(true_s, found_s)
    unmatched_s = [*np.delete(true_s, true), *np.delete(found_s, found)]
    return [t for t in unmatched_s if not any(a <= t <= b for a, b in case["ignore_s"])]
