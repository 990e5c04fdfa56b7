"""Filters a trace for display. web/display_filter.js does the same in the pages.

Each step is a symmetric average, so no wave moves. It is weighted by which samples are known, so
nothing is made up in a gap, and nothing rings beside one.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from beatline.analysis.signal.stretches import Stretches, runs_of
from beatline.analysis.species import HUMAN, species_named
from beatline.ecg import Signal
from beatline.errors import InputError

FILTERS = RAW, CLEAN, MUSCLE = ("raw", "clean", "muscle")
MUSCLE_HZ = 40
MARGIN_S = 4.5
"""Samples further away have no effect that could be seen."""

_LONG_GAP_S = 0.2  # after which the level and the hum's phase may be anything
_WANDER_BOX_S = 1.1  # three such moving averages, with twicing, are 3 dB down at 0.5 Hz
_TAPER_S = 0.1
_NEAR_NYQUIST_HZ = 1.5
_MUSCLE_SIGMA_PERIODS = 0.1987  # with twicing, such a Gaussian is 3 dB down at the corner
_LEAST_MUSCLE_SAMPLES = 3  # in a period


class _Hum(NamedTuple):
    """Mains frequencies to notch out.

    A shorter `box_s` widens the notches. None lies below `lowest_alias_hz`, in the QRS band.
    """

    frequencies_hz: tuple[int, ...]
    box_s: float
    lowest_alias_hz: float

    def aliases_hz(self, fs: float) -> list[float]:
        """Where its frequencies show at this rate."""
        aliases_hz = (abs(hz - round(hz / fs) * fs) for hz in self.frequencies_hz)
        return [hz for hz in aliases_hz if hz >= self.lowest_alias_hz]


_MAINS = _Hum((50, 60), 0.5, 35)
_HARMONICS = _Hum((100, 120, 150, 180), 0.2, 65)  # wider, as they multiply any mains drift
_HIGH_HARMONICS = _Hum((200, 240, 250, 300, 350, 360, 420), 0.1, 126)  # up to the seventh


def muscle_corner_hz(summary: dict[str, Any]) -> float:
    """The muscle filter's corner for the species. A small animal's QRS lies above 40 Hz."""
    return MUSCLE_HZ * species_named(summary.get("species", HUMAN.name)).time_scale


def filter_captions(fs: float, muscle_hz: float = MUSCLE_HZ) -> dict[str, str]:
    """For each filter that does anything at this rate, what it does."""
    has_mains = len(_MAINS.aliases_hz(fs)) == len(_MAINS.frequencies_hz)
    clean = "mains and baseline wander removed" if has_mains else "baseline wander removed"
    captions = {RAW: "unfiltered", CLEAN: clean}
    if fs >= _LEAST_MUSCLE_SAMPLES * muscle_hz:
        captions[MUSCLE] = f"{clean}, {muscle_hz:g} Hz muscle filter"
    return captions


def filter_stretch(
    signal: Signal,
    fs: float,
    first: int,
    stop: int,
    name: str,
    muscle_hz: float = MUSCLE_HZ,
    gaps: Stretches | None = None,
) -> Signal:
    """Samples `first` to `stop`, as if the whole signal had been filtered.

    `gaps` are for the dropouts that a logger filled in, whose edges would ring like any step.
    """
    if name not in FILTERS:
        raise InputError(f"There is no filter {name!r}. Choose from {', '.join(FILTERS)}.")
    if name == RAW:
        return signal[first:stop]
    start = max(0, first - round(MARGIN_S * fs))
    piece = signal[start : stop + round(MARGIN_S * fs)]
    if gaps is not None:
        times_s = (start + np.arange(len(piece))) / fs
        piece = np.where(gaps.touch(times_s, times_s), np.nan, piece)
    shown = np.full(len(piece), np.nan)
    for run in _between_long_gaps(piece, fs):
        shown[run] = filter_rows(piece[run], fs, muscle_hz)
    if name == MUSCLE:
        shown = without_muscle(shown, fs, muscle_hz)
    return shown[first - start : stop - start]


def filter_rows(rows: Signal, fs: float, muscle_hz: float) -> Signal:
    """Removes wander and mains along the last axis. A row is one run, whatever its gaps."""
    known = np.isfinite(rows).astype(float)
    values = np.where(known, rows, 0)
    values = _subtract_twice(
        values, _weighted_average(known, partial(_moving_average, _WANDER_BOX_S * fs, 3))
    )
    # Taper the weights towards each gap, or a QRS cut off there would be fitted as hum.
    tapered = known * (2 * _moving_average(_TAPER_S * fs, 1, known) - 1).clip(0.01) ** 2
    for hum in (_MAINS, _HARMONICS, _HIGH_HARMONICS):
        # A small animal's QRS lies among the harmonics, so their notches narrow.
        box_s = min(hum.box_s * muscle_hz / MUSCLE_HZ, _MAINS.box_s)
        nearby = _weighted_average(tapered, partial(_moving_average, box_s * fs, 2))
        for alias_hz in hum.aliases_hz(fs):
            values = _subtract_twice(values, _fitted_sine(nearby, rows.shape[-1], alias_hz, fs))
    return np.where(known, values, np.nan)


def without_muscle(rows: Signal, fs: float, muscle_hz: float) -> Signal:
    if MUSCLE not in filter_captions(fs, muscle_hz):
        return rows
    sigma = _MUSCLE_SIGMA_PERIODS * fs / muscle_hz
    known = np.isfinite(rows).astype(float)
    smooth = _weighted_average(known, lambda x: gaussian_filter1d(x, sigma, mode="constant"))
    return rows - _subtract_twice(np.nan_to_num(rows), smooth)


def _between_long_gaps(signal: Signal, fs: float) -> list[slice]:
    runs = runs_of(np.isfinite(signal))
    is_long = runs[1:, 0] - runs[:-1, 1] >= _LONG_GAP_S * fs
    starts, stops = [*runs[:1, 0], *runs[1:, 0][is_long]], [*runs[:-1, 1][is_long], *runs[-1:, 1]]
    return list(map(slice, starts, stops))


def _subtract_twice(values: Signal, estimate: Callable[[Signal], Signal]) -> Signal:
    """Tukey's twicing: filtering the residual again flattens the pass band."""
    rest = values - estimate(values)
    return rest - estimate(rest)


def _weighted_average(weights: Signal, smooth: Callable[[Any], Any]) -> Callable[[Any], Any]:
    totals = np.maximum(smooth(weights), 1e-9)
    return lambda values: smooth(weights * values) / totals


def _fitted_sine(
    average: Callable[[Any], Any], length: int, hz: float, fs: float
) -> Callable[[Signal], Signal]:
    """The sine wave that fits nearby: shifted down to 0 Hz, averaged, and shifted back."""
    carrier = np.exp(2j * np.pi * hz / fs * np.arange(length))
    sides = 1 if fs / 2 - hz < _NEAR_NYQUIST_HZ else 2  # at Nyquist, +hz and -hz coincide
    return lambda values: sides * (average(values * carrier.conj()) * carrier).real


def _moving_average(length: float, count: int, values: Any) -> Any:
    for _ in range(count):
        values = uniform_filter1d(values, 2 * int(length / 2) + 1, mode="constant")
    return values
