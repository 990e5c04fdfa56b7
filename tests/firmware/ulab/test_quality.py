"""The shared vectors are what the real ulab gives, and scipy agrees with them."""

import json

import pytest

from tests.support.needs import missing, need_program
from tools.quality import reference, vectors

VECTORS = json.loads(vectors.VECTORS.read_text(encoding="utf-8"))


def test_the_vectors_are_ulabs():
    need_program("node")
    if not (vectors.ULAB / "node_modules").is_dir():
        missing("needs MicroPython with ulab: run `npm ci --prefix tests/firmware/ulab`")
    assert vectors.make() == VECTORS, "run python -m tools.quality.vectors"


def test_ulab_agrees_with_scipy_to_the_last_digit():
    for name, rate_hz, figures, counts in map(dict.values, VECTORS):
        expected = [0] * 4 if name == "flat" else reference.measure(counts, rate_hz)
        assert figures == pytest.approx(expected, abs=0.51), name


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_the_figures_tell_an_ecg_from_mains_and_noise(rate_hz):
    by_ulab = {one["name"]: one["figures"] for one in VECTORS if one["rate_hz"] == rate_hz}
    mains_50, mains_60, qrs_band, kurtosis = by_ulab["clean"]
    assert max(mains_50, mains_60) < 20
    assert qrs_band > 400
    assert kurtosis > 500

    assert by_ulab["mains_50"][0] > 700 > 20 > by_ulab["mains_50"][1]
    assert by_ulab["mains_60"][1] > 700 > 20 > by_ulab["mains_60"][0]
    assert by_ulab["noise"][2] < 250
    assert by_ulab["noise"][3] < 400
