"""Cuts out beats, aligned on their R peaks, and applies the display filters."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from beatline.ecg import Ecg, Signal
from beatline.long_signals import blocks
from beatline.view.display_filter import CLEAN, MUSCLE, RAW, filter_rows, without_muscle
from beatline.view.scale import samples_a_point

_CONTEXT_S = 1.0  # to either side. It is enough, since each beat's median is subtracted
_SAMPLES_AT_ONCE = 100_000
_BEATS_AT_ONCE = 8  # in a signal on disk, each brings up to 2 MB into memory


def beat_shapes(
    ecg: Ecg, r_s: Signal, offsets_s: Signal, filter_names: Sequence[str], muscle_hz: float
) -> dict[str, Signal]:
    """For each filter, a row a beat, minus its median. Missing samples are NaN."""
    count = samples_a_point(ecg.fs)
    fs, r_s = ecg.fs / count, r_s - (count - 1) / 2 / ecg.fs  # a mean lies amid its samples
    span = np.arange(round((np.ptp(offsets_s) + 2 * _CONTEXT_S) * fs) + 3)
    shapes: dict[str, list[Signal]] = {name: [] for name in filter_names}
    for some_s in np.array_split(r_s, len(r_s) * len(span) // _SAMPLES_AT_ONCE + 1):
        firsts = np.floor((some_s[:, None] + offsets_s[0] - _CONTEXT_S) * fs).astype(int)
        parts = (_samples_at(ecg.signal, (firsts + span) * count + at) for at in range(count))
        rows = {RAW: reduce(np.add, parts) / count}
        rows[CLEAN] = filter_rows(rows[RAW], fs, muscle_hz)
        if MUSCLE in filter_names:
            rows[MUSCLE] = without_muscle(rows[CLEAN], fs, muscle_hz)
        places = (some_s[:, None] + offsets_s) * fs - firsts
        for name in filter_names:
            shapes[name].append(_minus_median(_interpolated(rows[name], places)))
    return {name: np.concatenate(parts) for name, parts in shapes.items()}


def _samples_at(signal: Signal, indices: np.ndarray) -> Signal:
    samples = np.empty(indices.shape)
    for some in blocks(len(indices), _BEATS_AT_ONCE):
        samples[some] = signal.take(indices[some], mode="clip")
    return np.where(
        (indices >= 0) & (indices < len(signal)) & np.isfinite(samples), samples, np.nan
    )


def _interpolated(rows: Signal, places: Signal) -> Signal:
    left = places.astype(int)
    before, after = (np.take_along_axis(rows, left + step, axis=1) for step in (0, 1))
    return before + (places - left) * (after - before)


def _minus_median(shapes: Signal) -> Signal:
    return shapes - np.ma.median(np.ma.masked_invalid(shapes), axis=1, keepdims=True).filled(0)
