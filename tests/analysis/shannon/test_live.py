import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beatline
from beatline.synthetic import synthesize


def feed(signal, fs, cuts=()):
    detector = beatline.LiveDetector(fs)
    return np.concatenate([detector.feed(block) for block in np.split(signal, sorted(cuts))])


@pytest.mark.parametrize("fs", [100, 130.04, 250, 360, 2048])
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-1e-3, 0.3), (2e4, 8e6)])
def test_every_beat_is_found_at_any_rate_and_in_any_unit(fs, gain, offset):
    truth = synthesize(12, fs)
    r_s = truth.peak_s["R"]
    found_s = feed(gain * truth.signal + offset, fs)

    np.testing.assert_allclose(found_s, r_s[: len(found_s)], atol=0.01)
    assert len(found_s) >= np.sum(r_s < 11.5)


@settings(max_examples=20)
@given(st.sampled_from([77.7, 130, 250, 1000]), st.lists(st.floats(0, 1), max_size=60))
def test_the_beats_do_not_depend_on_the_blocks(fs, shares):
    signal = synthesize(16, fs).signal + np.random.default_rng(0).normal(0, 0.05, round(16 * fs))
    signal[round(5 * fs) : round(5.7 * fs)] = np.nan
    signal[round(8 * fs) :] *= 9
    cuts = [round(share * len(signal)) for share in shares] + list(range(300, 340))

    np.testing.assert_array_equal(feed(signal, fs, cuts), feed(signal, fs))


@pytest.mark.parametrize("gain", [0.02, 50])
def test_it_recovers_from_a_start_at_another_size(gain):
    truth = synthesize(30, 250)
    signal = truth.signal * np.where(np.arange(7500) < 1500, gain, 1)
    found_s, r_s = feed(signal, 250), truth.peak_s["R"]

    is_late = (r_s > 14) & (r_s < 29.5)
    np.testing.assert_allclose(found_s[(found_s > 14) & (found_s < 29.5)], r_s[is_late], atol=0.01)
    assert (np.diff(found_s) > 0.19).all()


def test_a_beat_is_given_within_half_a_second():
    truth, detector = synthesize(10, 130), beatline.LiveDetector(130)
    delays_s = [
        index / 130 - beat_s
        for index, sample in enumerate(truth.signal)
        for beat_s in detector.feed([sample])
        if beat_s > 2
    ]

    assert (len(delays_s) >= 8, max(delays_s) < 0.5) == (True, True)


@pytest.mark.parametrize(("fs", "samples"), [(0, []), (np.nan, []), (250, [[1, 2], [3, 4]])])
def test_what_is_no_lead_is_refused(fs, samples):
    with pytest.raises(beatline.InputError):
        beatline.LiveDetector(fs).feed(samples)
