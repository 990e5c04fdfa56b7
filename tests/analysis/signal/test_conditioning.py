import numpy as np
import pytest

from beatline.analysis.signal.conditioning import WORK_HZ, condition


def tone(hz, fs, duration_s=20):
    return np.sin(2 * np.pi * hz * np.arange(int(duration_s * fs)) / fs)


@pytest.mark.parametrize("fs", [100, 128, 360, 499.31, 500, 2000])
def test_a_tone_keeps_its_size_and_time_at_any_rate(fs):
    found = condition(tone(12, fs) + 300, fs)[1000:9000]
    assert found == pytest.approx(tone(12, WORK_HZ)[1000:9000] + 300, abs=0.01)


@pytest.mark.parametrize("hz", [50, 60, 180, 400])
def test_mains_and_what_lies_above_100_hz_are_removed(hz):
    assert np.abs(condition(tone(hz, 1000), 1000)[2000:8000]).max() < 1e-3


def test_a_stretch_is_the_same_alone_as_with_the_rest():
    signal = np.random.default_rng(0).normal(size=20_000)
    signal[7000:7100] = np.nan
    whole = condition(signal, 360)
    assert condition(signal, 360, 9000, 15_000) == pytest.approx(whole[9000:15_000], abs=1e-7)
