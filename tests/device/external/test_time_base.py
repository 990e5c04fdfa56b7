"""The promise of every device that cannot resend: a loss is a gap, never a shifted time base."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatline.device.external.device import Delivery, Timing
from beatline.device.external.time_base import TimeBase
from beatline.device.source import Chunk
from beatline.formats.beat.channels import make_ticks

BEGAN_S = 1.8e9


def placed(timing, rate_hz, size, lost, stamp_of, latest_s, seed):
    """The time base, and where it put each sample less that sample's true index."""
    random, time_base, parts, arrival_s = np.random.default_rng(seed), None, [], 0.0
    for first in range(0, round(40 * rate_hz), size):
        indices = first + np.arange(size)
        delay_s = random.uniform(0, latest_s)
        if any(start_s <= first / rate_hz < start_s + length_s for start_s, length_s in lost):
            continue
        arrival_s = max(arrival_s, BEGAN_S + indices[-1] / rate_hz + delay_s)
        delivery = Delivery(make_ticks(indices[:, None]), stamp_of(indices, random), arrival_s)
        time_base = time_base or TimeBase(timing, delivery)
        parts += time_base.add(delivery)
    parts += time_base.flush()
    assert [part.first for part in parts[1:]] == [part.end for part in parts[:-1]]
    chunks = [part for part in parts if isinstance(part, Chunk)]
    shifts = [np.arange(each.first, each.end) - each.ticks["value"][:, 0] for each in chunks]
    return time_base, np.concatenate(shifts)


LOSSES = st.tuples(
    st.tuples(st.floats(6, 12), st.floats(0.2, 5)), st.tuples(st.floats(21, 27), st.floats(0.2, 9))
)


@settings(max_examples=15)
@given(LOSSES, st.sampled_from([(130.03, 73), (499.9, 25), (1000.1, 100)]), st.integers(0, 99))
def test_exact_stamps_place_every_sample_exactly(lost, pace, seed):
    rate_hz, size = pace
    timing = Timing(1 / rate_hz, 0.0, "stamps")
    time_base, shifts = placed(timing, rate_hz, size, lost, lambda at, _: at / rate_hz, 0.3, seed)

    assert (np.abs(shifts).max(), time_base.clock_jumps) == (0, 0)


@settings(max_examples=15)
@given(LOSSES, st.integers(0, 99))
def test_stamps_that_jitter_move_no_sample_until_a_loss_and_little_after(lost, seed):
    def stamps_s(indices, random):
        return indices / 250 + random.uniform(0, 0.02)

    _, shifts = placed(Timing(1 / 250, 0.006, "stamps"), 250, 10, lost, stamps_s, 0.05, seed)

    assert np.count_nonzero(np.diff(shifts)) <= len(lost)
    assert np.abs(shifts).max() <= 2


@settings(max_examples=15)
@given(LOSSES, st.integers(0, 99))
def test_without_stamps_the_arrivals_measure_a_loss(lost, seed):
    timing = Timing(1 / 250.4, 0.0, "arrivals", 0.1)
    _, shifts = placed(timing, 250.5, 10, lost, lambda *_: None, 0.016, seed)

    assert np.count_nonzero(np.diff(shifts)) <= len(lost)
    assert np.abs(shifts).max() <= 4


@pytest.mark.parametrize("jump_s", [-3600, -0.6, 5, 3600])
def test_a_jump_of_the_clock_alone_is_no_gap(jump_s):
    def stamps_s(indices, _):
        return indices / 130 + jump_s * (indices[0] > 2000)

    timing = Timing(1 / 130, 0.0, "stamps", 0.25, 0.35)
    time_base, shifts = placed(timing, 130, 73, (), stamps_s, 0.3, 0)

    assert (np.abs(shifts).max(), time_base.clock_jumps) == (0, 1)
    assert time_base.drift_ppm(130) in (None, pytest.approx(0, abs=1))
