import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatline.analysis.signal.gaps_and_clipping import find_gaps_and_clipping
from beatline.synthetic import synthesize
from tests.support.hearts import FS, Beat, play


@given(
    fs=st.sampled_from([128, 250, 1000]),
    start_s=st.sampled_from([0, 11.3, 17.1]),
    duration_s=st.floats(0.25, 12),
    is_held=st.booleans(),
    offset=st.sampled_from([0, 2048]),
)
def test_zeros_or_a_held_value_are_a_gap(fs, start_s, duration_s, is_held, offset):
    counts = np.rint(offset + 400 * synthesize(30, fs).signal)
    start, stop = round(start_s * fs), round((start_s + duration_s) * fs)
    counts[start:stop] = counts[start] if is_held else 0
    [gap_s] = np.transpose(find_gaps_and_clipping(counts, fs).gaps)
    assert gap_s == pytest.approx([start_s, start_s + duration_s], abs=3 / fs)


def test_many_short_dropouts_are_all_gaps():
    signal = synthesize(60).signal
    signal.reshape(-1, 4 * FS)[:, 300:400] = 0
    assert find_gaps_and_clipping(signal, FS).gaps.total_s == pytest.approx(15 * 0.4)


@pytest.mark.parametrize("rr_s", [0.5, 0.9, 1.6])
@pytest.mark.parametrize(("counts_a_beat", "noise"), [(12, 0.005), (25, 0.005), (40, 0), (1e3, 0)])
def test_a_coarse_or_noiseless_signal_may_rest_on_one_value(counts_a_beat, noise, rr_s):
    signal, _ = play((Beat(), rr_s, 15), (Beat(), 6, 1), (Beat(), rr_s, 15), noise=noise)
    assert find_gaps_and_clipping(np.rint(counts_a_beat * signal), FS).gaps.total_s == 0


def test_zeros_far_from_a_coarse_signal_are_a_gap_all_the_same():
    counts = np.rint(128 + 20 * play((Beat(), 0.9, 30))[0])
    counts[2000:3000] = 0
    assert find_gaps_and_clipping(counts, FS).gaps.total_s == pytest.approx(4)


def test_a_short_stay_at_a_limit_is_a_clip_and_a_long_one_a_gap():
    signal = synthesize(30).signal
    signal[1000:1400] += 3 * np.hanning(400) ** 2
    signal[4000:6000] += 9 * np.hanning(2000)
    faults = find_gaps_and_clipping(np.minimum(signal, 2.2), FS)
    assert faults.clips.touch(np.array([4.8]), np.array([4.8])).all()
    assert faults.gaps.touch(np.array([4.8, 20]), np.array([4.8, 20])).tolist() == [False, True]
