import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from beatline.analysis.signal.stretches import Stretches

spans = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=8)


def moments(pairs):
    return {moment for start, stop in pairs for moment in range(int(start), int(stop))}


@given(spans, spans)
def test_stretches_behave_as_sets_of_moments(some, others):
    first, second = (Stretches.covering(*np.reshape(each, (-1, 2)).T) for each in (some, others))
    for made, expected in [
        (first, moments(some)),
        (first.union(second), moments(some) | moments(others)),
        (first.without(second), moments(some) - moments(others)),
    ]:
        assert moments(zip(*made, strict=True)) == expected
        assert made.total_s == len(expected)
        assert (np.diff(np.column_stack(made).ravel()) > 0).all()
