import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from beatline.analysis.lstm.classes import NETWORK_HZ, PAST_PEAK, STEP
from beatline.analysis.lstm.decoder import (
    _BOUND_REACH,
    _WAVE_COST,
    DURATIONS_S,
    _likeliest_waves,
    decode,
)
from beatline.analysis.marks.fusion import fuse

SAMPLE = np.arange(400)


def t_wave(on, off, doubt=2.0):
    """The outputs of a network that is unsure of each bound by a Gaussian."""
    outputs = np.zeros((5, len(SAMPLE)), np.float32)
    outputs[3] = norm.cdf(SAMPLE, on, doubt) - norm.cdf(SAMPLE, off, doubt)
    outputs[0] = 1 - outputs[3]
    return outputs


def test_bounds_and_peak_are_found_between_samples():
    outputs = t_wave(100.3, 150.8)
    outputs[PAST_PEAK] = norm.cdf(SAMPLE, 131.4, 0.8)
    t = decode(outputs)["T"]
    assert np.concatenate([t.on, t.peak, t.off]) / STEP == pytest.approx(
        [100.3, 131.4, 150.8], abs=0.1
    )


def test_a_very_doubtful_bound_is_not_pushed_outwards():
    t = decode(t_wave(100, 200, doubt=8))["T"]
    assert np.concatenate([t.on, t.off]) / STEP == pytest.approx([100, 200], abs=0.3)


def test_of_two_possible_peaks_the_likelier_is_taken_and_not_their_mean():
    outputs = t_wave(100, 160)
    outputs[PAST_PEAK] = 0.4 * norm.cdf(SAMPLE, 115, 1) + 0.6 * norm.cdf(SAMPLE, 145, 1)
    assert decode(outputs)["T"].peak / STEP == pytest.approx([145], abs=0.5)


def test_a_flicker_is_no_wave_and_does_not_split_one():
    assert len(decode(t_wave(100, 104, doubt=0.5))["T"].on) == 0
    outputs = t_wave(100, 160)
    outputs[[0, 3], 130] = 0.8, 0.2
    assert len(decode(outputs)["T"].on) == 1


def test_a_wave_cut_by_the_end_has_no_bound_there():
    t = decode(t_wave(360, 450))["T"]
    assert t.on / STEP == pytest.approx([360], abs=0.1)
    assert np.isnan(t.off).all()


def test_no_wave_is_longer_than_plausible():
    t = decode(t_wave(50, 350))["T"]
    longest = DURATIONS_S["T"][1] * NETWORK_HZ
    assert len(t.on) >= 300 / longest
    assert ((t.off - t.on) / STEP).max() <= longest + 2 * _BOUND_REACH


@given(st.integers(0, 10_000), st.sampled_from([1, 5, 20, 150]))
def test_the_search_finds_the_best_score_that_trying_every_duration_finds(seed, held):
    odds = np.repeat(np.random.default_rng(seed).normal(size=(3, 300 // held)), held, axis=1)
    totals = np.cumsum(np.pad(odds, ((0, 0), (1, 0))), axis=1)
    limits = (np.array(list(DURATIONS_S.values())) * NETWORK_HZ).astype(int)
    best = np.zeros(301)
    for stop in range(1, 301):
        best[stop] = best[stop - 1]
        for total, (shortest, longest) in zip(totals, limits, strict=True):
            starts = np.arange(max(0, stop - longest), stop - shortest + 1)
            scores = best[starts] + total[stop] - total[starts] - _WAVE_COST
            best[stop] = scores.max(initial=best[stop])

    waves = _likeliest_waves(odds) - [1, 0, 0]
    assert all(limits[row, 0] <= stop - start <= limits[row, 1] for row, start, stop in waves)
    score = sum(odds[row, start:stop].sum() - _WAVE_COST for row, start, stop in waves)
    assert score == pytest.approx(best[-1], abs=1e-6)


@pytest.mark.parametrize(("sd_ms", "has_end"), [(8, True), (45, True), (90, False)])
def test_a_t_wave_that_fades_too_slowly_gets_no_end(sd_ms, has_end):
    outputs = np.zeros((5, len(SAMPLE)), np.float32)
    outputs[2] = (SAMPLE >= 60) & (SAMPLE < 85)
    outputs[3] = norm.cdf(SAMPLE, 110, 2) * norm.sf(SAMPLE, 170, sd_ms / 1000 * NETWORK_HZ)
    outputs[0] = 1 - outputs[2] - outputs[3]
    signal = norm.pdf(np.arange(800), 145, 5) + norm.pdf(np.arange(800), 270, 20)
    marks = fuse(signal, decode(outputs), None)
    assert np.isfinite([marks.bounds["t"].on, marks.peaks["t"].at]).all()
    assert np.isfinite(marks.bounds["t"].off).tolist() == [has_end]
