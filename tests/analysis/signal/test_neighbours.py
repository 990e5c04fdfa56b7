import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatline.analysis.signal.neighbours import Neighbours, known_quantiles, lagged


@given(st.lists(st.floats(0.2, 6), min_size=1, max_size=40), st.sampled_from([3, 7]))
def test_a_window_holds_its_beat_and_as_many_others_as_lie_within_reach(rr_s, count):
    r_s = np.cumsum(rr_s)
    for own_s, window_s in zip(r_s, Neighbours(r_s, count, 5).of(r_s), strict=True):
        near_s = r_s[(r_s >= own_s - 5) & (r_s < own_s + 5)]
        held_s = window_s[~np.isnan(window_s)]
        assert own_s in held_s
        assert set(held_s) <= set(near_s)
        assert len(held_s) == min(count, len(near_s))


def test_quantiles_are_numpys_and_a_row_of_nothing_has_none():
    rng = np.random.default_rng(0)
    rows = np.where(rng.random((20, 12)) < 0.3, np.nan, rng.random((20, 12)))
    assert known_quantiles(rows, [0.1, 0.5]) == pytest.approx(np.nanquantile(rows, [0.1, 0.5], 1))
    assert np.isnan(known_quantiles(np.full((1, 3), np.nan), [0.5])).all()


def test_no_value_comes_from_across_a_long_gap():
    r_s = np.array([0.0, 1, 2, 60, 61])
    np.testing.assert_array_equal(lagged(r_s, r_s, 1), [np.nan, 0, 1, np.nan, 60])
