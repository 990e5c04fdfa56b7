"""Holds the integer meter to ulab's figures, wherever it runs."""

import json

import numpy as np
import pytest

from beatline_wire.quality import NOT_MEASURED, Verdict
from tools.quality import vectors

VECTORS = json.loads(vectors.VECTORS.read_text(encoding="utf-8"))
CIRCULAR = [np.roll(vector["counts"], vectors.OLDEST).tolist() for vector in VECTORS]
MEASURE = f"""
from array import array
from beatline_board.quality.integer_meter import IntegerMeter
def measure(counts):
    return list(IntegerMeter(len(counts)).measure(array('H', counts), {vectors.OLDEST}))
"""


def assert_agrees_with_ulab(all_figures):
    """Within 2/1000 of each share, and 1 % of the kurtosis."""
    for vector, (*mains, qrs_band, kurtosis) in zip(VECTORS, all_figures, strict=True):
        *ulab_mains, _, ulab_kurtosis = vector["figures"]
        assert mains == pytest.approx(ulab_mains, abs=2), vector["name"]
        assert kurtosis == pytest.approx(ulab_kurtosis, rel=0.01), vector["name"]
        assert qrs_band == NOT_MEASURED
        assert Verdict().add(*mains, kurtosis) == Verdict().add(*ulab_mains, ulab_kurtosis)
