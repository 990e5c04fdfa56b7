"""Imperfect time stamps. Each sample's value is its true index, so its place can be checked."""

import numpy as np
import pytest

from beatline import detect_beats
from beatline.ecg import Caveat
from beatline.errors import InputError
from beatline.formats.timing.clock import Column, find_clocks
from beatline.formats.timing.timeline import fit_timeline
from beatline.synthetic import synthesize

INDEX = np.arange(20_000.0)
LOST = np.r_[3000:3400, 9000:9120, 9500:9740]


def place(stamps, values=INDEX, unit="s", given_fs=None):
    columns = [Column("time", unit, stamps[:2000]), Column("ecg", "", np.zeros(2000))]
    (clock,) = find_clocks(columns)
    timeline = fit_timeline(clock.steps(stamps), clock, None, given_fs)
    return timeline.place(values), timeline


def noise(seed=0):
    return np.random.default_rng(seed)


def stalled(times_s):
    """The computer reads nothing for 2 s, then gets all the buffered rows at once."""
    return np.where((times_s > 20) & (times_s < 22), 22, times_s)


CLOCKS = {
    "exact": (250, lambda t: t),
    "360 Hz in whole ms": (360, lambda t: np.round(t, 3)),
    "800 Hz in whole ms": (800, lambda t: np.round(t, 3)),
    "499.31 Hz in whole ms": (499.31, lambda t: np.round(t, 3)),
    "two decimals": (250, lambda t: np.round(t, 2)),
    "float32": (360, lambda t: (t + 3000).astype(np.float32).astype(float)),
    "slight jitter": (250, lambda t: t + noise().uniform(-0.001, 0.001, len(t))),
    "jitter beyond a step": (250, lambda t: t + noise().normal(0, 0.004, len(t))),
    "latency": (250, lambda t: np.maximum.accumulate(t + noise().exponential(0.004, len(t)))),
    "Windows ticks": (100, lambda t: np.ceil(t * 64) / 64),
    "bursts": (250, lambda t: np.floor(t / 0.032 + 1e-6) * 0.032),
    "packets": (200, lambda t: np.floor(t * 5 + 1e-6) / 5 + (t * 5 + 1e-6) % 1 * 1e-3),
    "stall": (250, stalled),
    "stall in bursts": (250, lambda t: stalled(np.ceil(t / 0.032) * 0.032)),
}


@pytest.mark.parametrize("name", CLOCKS)
def test_a_sloppy_clock_gives_the_rate_and_leaves_the_samples_alone(name):
    fs, stamp = CLOCKS[name]
    signal, timeline = place(stamp(INDEX / fs))
    assert timeline.fs == pytest.approx(fs, rel=1e-6)
    np.testing.assert_array_equal(signal, INDEX)


@pytest.mark.parametrize("name", CLOCKS)
def test_lost_rows_become_gaps_of_their_length(name):
    fs, stamp = CLOCKS[name]
    kept = np.delete(INDEX, LOST)
    signal, timeline = place(stamp(kept / fs), kept)
    assert timeline.fs == pytest.approx(fs, rel=5e-4)
    assert len(timeline.gap_rows) == 3
    assert np.nanmax(np.abs(signal - np.arange(len(signal)))) <= 0.02 * fs
    assert "missing" in " ".join(timeline.assumptions)


@pytest.mark.parametrize(("fs", "decimals"), [(250, 3), (360, 3), (360, 6), (100, 2), (1000, 3)])
@pytest.mark.parametrize("share_lost", [0.0002, 0.05])
def test_single_lost_rows_are_found_when_the_clock_is_exact(fs, decimals, share_lost):
    is_kept = noise().random(len(INDEX)) > share_lost
    signal, timeline = place(np.round(INDEX[is_kept] / fs, decimals), INDEX[is_kept])
    assert timeline.fs == pytest.approx(fs, rel=2e-5)
    np.testing.assert_array_equal(signal, np.where(is_kept, INDEX, np.nan))


def test_a_wandering_rate_is_resampled_and_stated():
    times_s = np.cumsum(np.where(INDEX < 8000, 0.004, 0.005) + noise().uniform(0, 8e-4, len(INDEX)))
    signal, timeline = place(times_s, times_s - times_s[0])
    np.testing.assert_allclose(signal, np.arange(len(signal)) / timeline.fs, atol=0.015)
    assert "interpolated" in timeline.assumptions[-1]


@pytest.mark.parametrize("span", [2**16, 2**32])
def test_a_timer_may_wrap(span):
    signal, timeline = place((span - 30_000 + 4 * INDEX) % span, unit="ms")
    assert (timeline.fs, len(signal)) == (250, len(INDEX))


@pytest.mark.parametrize(("row", "stamp"), [(0, 7.0), (500, 3.0), (500, 9e12), (-1, 17.0)])
def test_one_wild_stamp_moves_nothing(row, stamp):
    stamps = 1.7e9 + INDEX / 250
    stamps[row] = stamp
    signal, timeline = place(stamps)
    assert timeline.fs == 250
    np.testing.assert_array_equal(signal, INDEX)


def test_a_restart_is_a_gap_and_not_a_join():
    signal, timeline = place(INDEX % 12_000 / 250)
    assert np.flatnonzero(np.isnan(signal)).tolist() == list(range(12_000, 12_500))
    assert "jump back" in timeline.assumptions[0]


def test_unusable_times_need_a_given_rate():
    shuffled = noise().permutation(INDEX) / 250
    with pytest.raises(InputError, match="--fs"):
        place(shuffled)
    signal, timeline = place(shuffled, given_fs=250)
    np.testing.assert_array_equal(signal, INDEX)
    assert "evenly spaced" in timeline.assumptions[0]


@pytest.mark.parametrize("per_second", [1, 1e3, 1e6, 1e9])
@pytest.mark.parametrize("start_s", [0, 1000, 1.7e9])
def test_the_unit_of_time_follows_from_the_rate(per_second, start_s):
    _, timeline = place((start_s + INDEX / 500) * per_second, unit="")
    assert timeline.fs == 500


def by_radio(fs, size, style, lost=()):
    """Even samples in packets, which arrive on the radio's grid and are now and then held up."""
    ends = np.delete(np.arange(size, 40 * fs, size), lost)
    arrivals_s = np.ceil((ends / fs + noise().uniform(0, 0.02, len(ends))) / 0.045) * 0.045
    if style == "held up":
        arrivals_s = np.maximum(arrivals_s, np.where(arrivals_s % 9 > 8, np.ceil(arrivals_s), 0))
    steps_s = np.full(len(ends), 1 / fs)
    if style == "spread":
        steps_s[1:] = np.where(np.diff(ends) == size, np.diff(arrivals_s) / size, 1 / fs)
    back = np.arange(size)[::-1]
    stamps_s = arrivals_s[:, None] - back * steps_s[:, None]
    return np.round(stamps_s.ravel() + 1.7e9, 4), (ends[:, None] - 1.0 - back).ravel()


@pytest.mark.parametrize(("fs", "size"), [(130, 73), (256, 12), (500, 25)])
@pytest.mark.parametrize("style", ["dated back", "held up", "spread"])
@pytest.mark.parametrize("lost", [(), range(30, 38)], ids=["whole", "with a loss"])
def test_samples_that_came_by_radio_stay_even(fs, size, style, lost):
    stamps, kept = by_radio(fs, size, style, list(lost))
    signal, timeline = place(stamps, kept)
    assert timeline.fs == pytest.approx(fs, rel=1e-3)
    assert timeline.gap_rows.tolist() == [30 * size - 1] * bool(lost)
    assert np.isnan(signal).sum() == pytest.approx(size * len(lost), abs=3 * (style == "spread"))
    np.testing.assert_array_equal(signal[np.isfinite(signal)], kept)


@pytest.mark.parametrize("is_uneven", [True, False])
def test_the_waveform_says_whether_sampling_wandered_with_the_stamps(is_uneven):
    ecg = synthesize(60, 1000).signal
    even_s = np.arange(100, 14_900) / 250
    stamps_s = even_s + 0.12 * np.sin(even_s * 0.9)
    values = ecg[np.round(1000 * (stamps_s if is_uneven else even_s)).astype(int)]
    (clock,) = find_clocks([Column("time", "s", stamps_s), Column("ecg", "", values)])
    timeline = fit_timeline(clock.steps(stamps_s), clock, None, None, values)
    rr_s = np.diff(detect_beats(timeline.place(values), timeline.fs)) / timeline.fs
    true_s = np.diff(detect_beats(ecg[400:59_600], 1000)) / 1000
    np.testing.assert_allclose(rr_s, true_s, atol=0.012)
    assert (timeline.warp is not None) == is_uneven
    assert any(isinstance(each, Caveat) for each in timeline.assumptions) == is_uneven
