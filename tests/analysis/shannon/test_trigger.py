"""The trigger's twin. tests/firmware/test_board_trigger.py holds the board to it."""

import numpy as np
import pytest

import beatline
from beatline.evaluation.matching import Score, score_marks
from beatline.synthetic import synthesize
from beatline_wire.words import COUNT_MASK, NO_SIGNAL_BIT
from tests.support.detector_vectors import TRIGGER_VECTORS
from tools.detector.trigger import prompt_percent, pulses_in_noise, score_records


@pytest.mark.parametrize(
    ("fs", "bpm", "mains_hz", "gain"),
    [(250, 40, 50, 1), (360, 70, 60, -1000), (1000, 130, 50, 0.001), (500, 210, 60, 1)],
)
def test_every_beat_fires_before_its_r_peak_once_the_trigger_has_learnt(fs, bpm, mains_hz, gain):
    ecg = synthesize(25, fs, heart_rate_bpm=bpm, mains_mv=0.2, mains_hz=mains_hz)
    r_s = ecg.peak_s["R"]

    score = score_marks(r_s[r_s > 11], beatline.trigger_times(gain * ecg.signal, fs), (11, 24.5))

    assert (score.missed, score.invented) == (0, 0)
    assert -50 < score.errors_ms.min() < score.errors_ms.max() < 5


@pytest.mark.parametrize("name", TRIGGER_VECTORS)
@pytest.mark.parametrize("mv_per_count", [1, 3300 / 16384 / 1100])
def test_a_boards_signal_gives_its_pulses_in_counts_and_in_millivolts(name, mv_per_count):
    vector = TRIGGER_VECTORS[name]
    words = np.array(vector["words"])
    signal = np.where(words & NO_SIGNAL_BIT, np.nan, mv_per_count * ((words & COUNT_MASK) - 8192))

    times_s = beatline.trigger_times(signal, vector["rate_hz"])

    assert np.rint(times_s * vector["rate_hz"]).tolist() == vector["pulses"]


def test_no_pulse_depends_on_a_later_sample():
    counts = np.rint(3000 * synthesize(12, noise_mv=0.05).signal)
    whole_s = beatline.trigger_times(counts, 250)
    assert len(whole_s) > 5
    for number, time_s in enumerate(whole_s, 1):
        so_far_s = beatline.trigger_times(counts[: round(250 * time_s) + 1], 250)
        assert so_far_s.tolist() == whole_s[:number].tolist()


@pytest.mark.parametrize("noise_mv", [np.nan, 0, 0.05, 0.5, 3])
def test_it_falls_silent_without_an_ecg_and_comes_back(noise_mv):
    signal = synthesize(60).signal
    signal[5000:10_000] = noise_mv * np.random.default_rng(0).normal(size=5000)

    times_s = beatline.trigger_times(signal, 250)

    silent_from_s = 21.5 if noise_mv > 0.1 else 20
    assert times_s[(times_s > silent_from_s) & (times_s < 40)].tolist() == []
    assert np.count_nonzero(times_s > 50) >= 11


@pytest.mark.parametrize("signal", [[], [1.0], np.zeros(999), np.full(999, np.nan)], ids=len)
def test_no_signal_gives_no_pulse(signal):
    assert beatline.trigger_times(signal, 250).tolist() == []


@pytest.mark.parametrize(("signal", "fs"), [(np.zeros((9, 2)), 250), (np.zeros(9), 0)])
def test_bad_input_is_refused(signal, fs):
    with pytest.raises(beatline.InputError):
        beatline.trigger_times(signal, fs)


@pytest.mark.slow
@pytest.mark.parametrize("database", ["mitdb", "svdb"])
def test_accuracy_on_the_test_splits(data, database):
    score = sum(score_records(data, database, "test").values(), Score())
    assert score.f1_percent >= 99.4
    assert prompt_percent(score) >= 99


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["bw", "ma", "em"])
def test_recorded_noise_gives_few_pulses(data, noise):
    alone, after_an_ecg = pulses_in_noise(data, noise)
    assert alone <= 3
    assert after_an_ecg <= (7 if noise == "em" else 1)
