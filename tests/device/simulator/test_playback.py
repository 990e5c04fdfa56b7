import numpy as np
import pytest

from beatline.device.simulator.playback import play, play_synthetic
from beatline.ecg import Ecg
from beatline.errors import InputError
from beatline.formats.beat.channels import Channel, from_words


def as_recorded(front_end):
    return Channel.of_words(3300 / 16384 / front_end.gain, 8192).to_signal(
        from_words(front_end.words)
    )


@pytest.mark.parametrize("fs", [128, 250, 257.3, 360, 500, 511.97, 1000, 2048])
@pytest.mark.parametrize("height_mv", [1, 40])
def test_any_rate_and_height_keeps_its_times_and_millivolts(fs, height_mv):
    def wave(rate_hz, count):
        return height_mv * np.sin(2 * np.pi * 7 * np.arange(count) / rate_hz)

    front_end = play(Ecg(wave(fs, round(200 * fs)), fs, "mV"))
    signal = as_recorded(front_end)
    assert len(signal) == 200 * front_end.rate_hz
    expected = wave(front_end.rate_hz, len(signal))
    np.testing.assert_allclose(signal[30:-30], expected[30:-30], atol=0.005 * height_mv)


def test_a_gap_plays_as_an_electrode_that_is_off():
    signal = np.ones(3600)
    signal[360:720] = np.nan
    played = as_recorded(play(Ecg(signal, 360, "mV")))
    assert list(np.flatnonzero(np.isnan(played))) == list(range(250, 500))
    np.testing.assert_allclose(played[~np.isnan(played)], 1, atol=0.005)


def test_counts_stay_uncalibrated_and_fit_the_adc():
    front_end = play(Ecg(1e6 + 5e4 * np.sin(np.arange(500) / 9), 250, "counts"))
    assert front_end.gain is None
    assert 300 < front_end.words.min() < 2000
    assert 14_000 < front_end.words.max() < 16_000


def test_a_file_of_gaps_is_refused():
    with pytest.raises(InputError, match="no samples"):
        play(Ecg(np.full(100, np.nan), 250, "mV"))


def test_the_synthetic_signal_repeats_without_a_jump():
    signal = as_recorded(play_synthetic())
    assert abs(signal[0] - signal[-1]) < 0.15
