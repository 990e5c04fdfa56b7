"""The host's twin of the detector: its vectors, its arithmetic and what it must cope with."""

from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal as dsp

import beatline
from beatline.analysis.shannon import Detector, classifier, tables
from beatline.analysis.shannon.detector import SCORE
from beatline.analysis.shannon.weights import WEIGHTS
from beatline.evaluation.matching import score_marks
from beatline.synthetic import NORMAL_BEAT, GaussianWave, synthesize
from beatline_wire.words import MISSED
from tests.support.detector_vectors import VECTORS
from tools.detector.vectors import stages, to_words

BUTTERWORTH = dsp.butter(2, [5, 16], "bandpass", fs=250, output="sos")
HALF_TRACE = 0x4000


def errors(signal, fs, true_s, ignore_s=(np.inf, np.inf)):
    """Beats missed and beats invented, outside the span to ignore."""
    found_s = beatline.detect_beats(signal, fs) / fs
    score = score_marks(*(t[(t < ignore_s[0]) | (t > ignore_s[1])] for t in (true_s, found_s)))
    return score.missed, score.invented


def band_pass(counts):
    return np.array(stages(250, np.asarray(counts, np.uint16))["band_pass"])


@pytest.mark.parametrize("name", VECTORS)
def test_every_stage_matches_the_vectors(name):
    expected = dict(VECTORS[name])
    assert stages(expected.pop("rate_hz"), np.array(expected.pop("words"), np.uint16)) == expected


def test_the_vectors_beats_are_the_synthetic_ones():
    true_s = synthesize(8, seed=1).peak_s["R"]
    assert np.array(VECTORS["calm"]["beats"]) / 250 == pytest.approx(true_s, abs=0.004)


def test_the_band_pass_agrees_with_scipy():
    counts = np.array(VECTORS["calm"]["words"]) & 0x3FFF
    exact = dsp.sosfilt(BUTTERWORTH, 2.0 * (counts - counts[0]))
    assert np.abs(exact).max() > 3000
    assert np.abs(np.array(VECTORS["calm"]["band_pass"]) - exact).max() < 6  # three counts


def test_the_envelope_agrees_with_shannon_energy_in_floating_point():
    vector = VECTORS["calm"]
    size = np.abs(np.array(vector["band_pass"], float))
    scale = [size[max(0, n // 256 * 256 - 256) : n + 1].max() for n in range(52, len(size))]
    squares = np.maximum(size[:-52] / scale, 1e-9) ** 2 / np.e
    energy = 255 * np.e * -squares * np.log(squares)
    exact = dsp.lfilter(np.convolve(np.ones(16), np.ones(16)), 1, energy)
    assert np.abs(np.array(vector["envelope"][52:]) - exact)[100:].max() < 0.05 * exact.max()


def test_the_band_pass_comes_to_rest():
    assert np.abs(band_pass([0] * 5 + [8000] * 600)[-100:]).max() <= 1


def test_no_input_can_overflow_the_band_pass():
    """The bounds that docs/detector.md derives."""
    one = 1 << tables.COEFFICIENT_BITS
    response, bound = dsp.unit_impulse(2000), HALF_TRACE
    for gain, a1, a2 in tables.SECTIONS:
        response = dsp.lfilter([gain, 0, -gain], [one, a1, a2], response)
        rounding = 100
        input_bound, bound = bound, HALF_TRACE * np.abs(response).sum() + rounding
        assert bound < 1 << 15
        assert 2 * gain * input_bound + (abs(a1) + abs(a2)) * bound + one < 1 << 31


def test_the_worst_input_reaches_the_bound_without_overflow():
    response = dsp.sosfilt(BUTTERWORTH, dsp.unit_impulse(400))
    counts = np.r_[8192, np.where(response[::-1] > 0, 0x3FFF, 0)]
    assert band_pass(counts)[-1] == pytest.approx(HALF_TRACE * np.abs(response).sum(), rel=0.002)


def test_no_features_can_overflow_the_classifier():
    """On the board each weight is stored 128 too high, and the excess is taken off first."""
    assert max(classifier.LAYER_SIZES) * classifier.MOST_ACTIVATION * 255 + 0x8000 < 1 << 31
    weights = iter(WEIGHTS)
    for inputs, units in pairwise(classifier.LAYER_SIZES):
        assert inputs % 4 == 0  # the board takes them four at a time
        for _ in range(units):
            shift, _, *own = islice(weights, 2 + inputs)
            assert 0 <= shift < 31
            assert max(map(abs, own)) <= classifier.MOST_WEIGHT
    assert not list(weights)


@given(st.sampled_from(sorted(VECTORS)), st.lists(st.integers(0, 2500), max_size=40))
def test_how_the_stream_is_cut_into_blocks_does_not_matter(name, cuts):
    vector = VECTORS[name]
    detector = Detector(vector["rate_hz"])
    blocks = np.split(np.array(vector["words"], np.uint16), sorted(cuts))
    assert np.concatenate([detector.process(b) for b in blocks]).tolist() == vector["beats"]
    assert detector.state.tolist() == vector["final_state"]


def test_a_copy_of_the_state_continues_the_stream():
    vector = VECTORS["fast_500_hz"]
    words, cut = np.array(vector["words"], np.uint16), 1001
    first, second = Detector(500), Detector(500)
    before = first.process(words[:cut])
    second.state[:] = first.state
    assert [*before, *(cut + second.process(words[cut:]))] == vector["beats"]


@pytest.mark.parametrize("silence", [65_536 - 256, 65_536, 256 * 5000])
def test_no_counter_wraps_in_a_long_silence(silence):
    words = np.array(VECTORS["calm"]["words"], np.uint16)

    def scores_after(samples):
        detector = Detector(250)
        detector.process(np.r_[words, np.full(samples, MISSED, np.uint16)])
        return detector.decisions(words)[:, SCORE]

    assert scores_after(silence) == pytest.approx(scores_after(256 * 20), abs=8)


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 499.31, 1000, 2000])
def test_r_is_placed_on_its_peak_at_any_rate(fs):
    ecg = synthesize(20, fs, noise_mv=0.002)
    found_s = beatline.detect_beats(ecg.signal, fs) / fs
    assert found_s == pytest.approx(ecg.peak_s["R"], abs=0.0015 + 0.7 / fs)


@pytest.mark.parametrize(("gain", "offset"), [(1e-6, 0), (-1, 0), (1, 300), (-4096, 1e6)])
def test_gain_offset_and_polarity_do_not_matter(gain, offset):
    signal = synthesize(30, 360, noise_mv=0.03).signal
    expected = beatline.detect_beats(signal, 360)
    assert np.array_equal(beatline.detect_beats(gain * signal + offset, 360), expected)


@pytest.mark.parametrize("counts_per_mv", [30, 300, -3000, 12_000])
def test_the_board_needs_no_particular_gain(counts_per_mv):
    ecg = synthesize(30)
    found = Detector(250).process(to_words(ecg.signal, counts_per_mv))
    assert found / 250 == pytest.approx(ecg.peak_s["R"], abs=0.009)


@pytest.mark.parametrize("rate_bpm", [30, 45, 100, 160, 200, 250])
def test_every_beat_is_found_from_30_to_250_bpm(rate_bpm):
    ecg = synthesize(30, heart_rate_bpm=rate_bpm, rate_variation=0.02)
    assert errors(ecg.signal, 250, ecg.peak_s["R"]) == (0, 0)


@pytest.mark.parametrize("start_s", np.arange(0.6, 1.25, 0.08).round(2))
def test_the_first_beats_are_found_wherever_a_recording_starts(start_s):
    ecg = synthesize(6)
    start = round(250 * start_s)
    assert errors(ecg.signal[start:], 250, ecg.peak_s["R"][1:] - start / 250) == (0, 0)


def test_t_waves_as_tall_as_r_are_no_beats():
    ecg = synthesize(30, waves={**NORMAL_BEAT, "T": GaussianWave(0.27, 0.042, 1.15)})
    assert errors(ecg.signal, 250, ecg.peak_s["R"]) == (0, 0)


@pytest.mark.parametrize("size_mv", [3, 20, 1000])
@pytest.mark.parametrize("kind", ["step", "swing", "noise"])
def test_beats_are_back_within_2_s_of_an_artefact(kind, size_mv):
    ecg = synthesize(40)
    shape = {
        "step": np.ones(250),
        "swing": np.sin(np.arange(250) * 0.2),
        "noise": np.random.default_rng(0).normal(size=250),
    }[kind]
    ecg.signal[3000:3250] += size_mv * shape
    assert errors(ecg.signal, 250, ecg.peak_s["R"], ignore_s=(11.7, 15)) == (0, 0)


@pytest.mark.parametrize(("gain", "within_s"), [(0.05, 6), (0.1, 3), (0.2, 1), (5, 1)])
def test_a_change_of_gain_is_followed(gain, within_s):
    ecg = synthesize(40, wander_mv=0)
    ecg.signal[5000:] *= gain
    assert errors(ecg.signal, 250, ecg.peak_s["R"], ignore_s=(19.8, 20 + within_s)) == (0, 0)


@pytest.mark.parametrize("noise_mv", [0, 0.005, 0.03])
@pytest.mark.parametrize("p_waves", [False, True])
def test_nothing_is_invented_in_a_pause(noise_mv, p_waves):
    ecg = synthesize(40, noise_mv=noise_mv)
    standstill = synthesize(
        40, noise_mv=noise_mv, waves={"P": NORMAL_BEAT["P"]} if p_waves else {}
    ).signal
    r_s = ecg.peak_s["R"]
    start, stop = (round(250 * (r_s[beat] - 0.3)) for beat in (15, 30))
    ecg.signal[start:stop] = standstill[start:stop]
    assert errors(ecg.signal, 250, np.delete(r_s, slice(15, 30))) == (0, 0)


def test_a_gap_hides_only_its_own_beats_even_if_the_level_moves():
    ecg = synthesize(30)
    r_s = ecg.peak_s["R"]
    start, stop = (round(250 * (r_s[beat] - 0.35)) for beat in (10, 14))
    ecg.signal[start:stop] = np.nan
    ecg.signal[stop:] += 4
    ecg.signal[round(250 * r_s[20]) - 2] = np.inf
    assert errors(ecg.signal, 250, np.delete(r_s, slice(10, 14))) == (0, 0)


def test_a_short_stretch_of_signal_in_a_long_gap_is_found():
    ecg = synthesize(10)
    signal = np.full(1_000_000, np.nan)
    signal[505_000:507_500] = ecg.signal
    assert errors(signal, 250, ecg.peak_s["R"] + 2020) == (0, 0)


@pytest.mark.parametrize("signal", [[], [1], [1, 2], np.zeros(999), np.full(999, np.nan)])
def test_no_signal_gives_no_beats(signal):
    found = beatline.detect_beats(signal, 250)
    assert (found.dtype, found.shape) == (np.int64, (0,))


@pytest.mark.parametrize(
    ("signal", "fs", "cause"),
    [
        (np.zeros((500, 2)), 250, "1-D"),
        (["a"], 250, "numbers"),
        (np.zeros(500), None, "numbers"),
        (np.zeros(500), 0, "fs is 0"),
        (np.zeros(500), np.nan, "fs is nan"),
    ],
)
def test_bad_input_is_named(signal, fs, cause):
    with pytest.raises(beatline.InputError, match=cause):
        beatline.detect_beats(signal, fs)
