"""The rule for the live rate, on beats with known times."""

import numpy as np
import pytest

from beatline_wire.heart_rate import RateMeter
from beatline_wire.words import CLIPPED, LEAD_OFF, MISSED
from tests.support.stand_in_chip import run_on_chip

DELAY_S = 0.32  # from an R peak to the detector's decision

# Intervals as shares of their mean.
PATTERNS = {
    "regular": [1],
    "bigeminy": [0.6, 1.4],
    "trigeminy": [0.6, 1.4, 1],
    "couplets": [0.6, 0.6, 1.8],
    "couplets after two usual beats": [0.6, 0.6, 1.8, 1],
}


def readings(rr_s, *, spoiled=None, rate_hz=250, after_s=0.5):
    """Times from the first beat, and the rate then or NaN. `spoiled` is (from_s, to_s, word)."""
    beats = np.rint(np.cumsum([0, *rr_s]) * rate_hz).astype(int)
    words = np.zeros(beats[-1] + round(after_s * rate_hz), int)
    if spoiled:
        words[round(spoiled[0] * rate_hz) : round(spoiled[1] * rate_hz)] = spoiled[2]
    decided = beats + round(DELAY_S * rate_hz)
    meter, ends, bpm = RateMeter(rate_hz), np.arange(10, len(words), 10), []
    for end in ends:
        meter.add_samples(words[end - 10 : end].tolist(), 10)
        for beat in beats[(end - 10 <= decided) & (decided < end)]:
            meter.add_beat(int(end - 1 - beat))
        bpm.append((meter.milli_bpm() or np.nan) / 1000)
    return ends / rate_hz, np.array(bpm)


@pytest.mark.parametrize("rate_hz", [250, 500])
@pytest.mark.parametrize("true_bpm", [30, 65, 140, 240])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_repeating_pattern_reads_its_true_rate(pattern, true_bpm, rate_hz):
    rr_s = np.resize(PATTERNS[pattern], 36) * 60 / true_bpm
    time_s, bpm = readings(rr_s, rate_hz=rate_hz)
    np.testing.assert_allclose(bpm[time_s > rr_s[:12].sum() + 0.4], true_bpm, rtol=0.002)


def test_couplets_in_a_pattern_of_five_are_near():
    time_s, bpm = readings([0.6, 0.6, 1.8, 1, 1] * 8)
    np.testing.assert_allclose(bpm[time_s > 13], 60, rtol=0.08)


def test_the_first_reading_in_bigeminy_is_right():
    time_s, bpm = readings([0.6, 1.4] * 8)
    assert np.isnan(bpm[time_s < 2.3]).all()
    np.testing.assert_allclose(bpm[time_s > 2.4], 60)


def test_fibrillation_reads_near_its_mean_rate():
    rr_s = 0.25 + np.random.default_rng(0).gamma(4, 0.075, 600)  # deviating by over a quarter
    time_s, bpm = readings(rr_s)
    errors = bpm[time_s > 15] * rr_s.mean() / 60 - 1
    assert abs(errors.mean()) < 0.01
    assert errors.std() < 0.09


@pytest.mark.parametrize(
    ("before", "after", "within_s"), [(80, 120, 6), (120, 220, 4), (80, 40, 17), (180, 60, 14)]
)
def test_a_sudden_change_is_followed(before, after, within_s):
    time_s, bpm = readings([60 / before] * 20 + [60 / after] * 30)
    np.testing.assert_allclose(bpm[time_s > 20 * 60 / before + within_s], after, rtol=0.05)


@pytest.mark.parametrize("true_bpm", [35, 70, 220])
@pytest.mark.parametrize(("fault", "error"), [([2], 0.08), ([0.4, 0.6], 0.095)])
def test_one_missed_or_extra_beat_moves_it_little(true_bpm, fault, error):
    time_s, bpm = readings(np.array([1] * 15 + fault + [1] * 15) * 60 / true_bpm)
    np.testing.assert_allclose(bpm[time_s > 12 * 60 / true_bpm], true_bpm, rtol=error)


def test_a_lone_pause_is_left_out():
    time_s, bpm = readings([0.8] * 15 + [3.2] + [0.8] * 15)
    np.testing.assert_allclose(bpm[time_s > 2], 75)


def test_a_long_silence_ends_the_reading_and_what_follows_starts_afresh():
    time_s, bpm = readings([1] * 15 + [6] + [0.6] * 5)
    np.testing.assert_allclose(bpm[(time_s > 3) & (time_s < 18.9)], 60)
    assert np.isnan(bpm[(time_s > 19.1) & (time_s < 22.5)]).all()
    np.testing.assert_allclose(bpm[time_s > 22.6], 100)


@pytest.mark.parametrize("word", [LEAD_OFF, MISSED])
@pytest.mark.parametrize("span_s", [(14.5, 15.5), (14.968, 14.996)], ids=["long", "inside a block"])
def test_an_interval_with_lost_signal_does_not_count(word, span_s):
    time_s, bpm = readings([1] * 14 + [2] + [1] * 14, spoiled=(*span_s, word))
    is_lost = (time_s > span_s[0] + 0.25) & (time_s <= span_s[1])
    np.testing.assert_allclose(bpm[(time_s > 3) & ~is_lost], 60)
    assert np.isnan(bpm[is_lost]).all()


def test_an_interval_across_a_gap_does_not_count():
    meter = RateMeter(250)

    def beat_after(count):
        meter.add_samples([0] * count, count)
        return meter.add_beat(0)

    assert [beat_after(250) for _ in range(4)] == [0, 250, 250, 250]
    meter.add_gap(300)
    assert meter.milli_bpm() is None
    assert [beat_after(200), beat_after(250)] == [0, 250]
    assert meter.milli_bpm() == 60_000


@pytest.mark.parametrize("spoiled", [(0, 9, CLIPPED), (1.5, 1.508, MISSED)])
def test_clipping_or_a_stray_missed_tick_costs_no_interval(spoiled):
    time_s, bpm = readings([1] * 4, spoiled=spoiled)
    np.testing.assert_allclose(bpm[time_s > 2.4], 60)


def test_the_meter_allocates_nothing_on_micropython():
    code = """
import gc
from array import array
from beatline_wire.heart_rate import RateMeter

def run(meter, words):
    before = gc.mem_alloc()
    for _ in range(40):
        meter.add_samples(words, len(words))
        meter.add_beat(80)
        milli_bpm = meter.milli_bpm()
    return gc.mem_alloc() - before, milli_bpm

gc.disable()
result = run(RateMeter(250), array("H", given))
"""
    assert run_on_chip(code, given=[MISSED] + [0] * 199) == [0, 75_000]
