"""Scores how much a signal looks like an ECG, for files that do not name their signals.

Filtered to 8 to 40 Hz, an ECG has brief, similar complexes that are far taller than the rest.
Pulse and breathing waves return to the baseline too slowly, noise and EEG have no quiet stretches
between peaks, triggers have square edges, and a stimulator's pulses have no T wave.
"""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from beatline.analysis.shannon.any_signal import detect_beats
from beatline.analysis.signal.conditioning import bridge_gaps
from beatline.ecg import Indices, Signal
from beatline.errors import InputError

SHORTEST_S = 3.0
SLOWEST_FS = 50.0
PLAUSIBLE, CLEAR = 1.0, 3.0

_WINDOW_S = 10.0
_MOST_WINDOWS = 9
_BAND_HZ = (8.0, 40.0)
_SLOWEST_BPM = 25
# The lowest values that a plausible ECG has.
_PROMINENCE = 5.5
_SHARPNESS = 0.1
_SIMILARITY = 0.7
_REBOUND = 0.75
_LEAST_T_WAVE = 0.015  # of the QRS


def ecg_likeness(signal: Signal, fs: float) -> float:
    """A score of 0 or more. It is a percentile over windows, as some may be spoilt."""
    length = min(len(signal), round(_WINDOW_S * fs))
    count = min(_MOST_WINDOWS, len(signal) // length)
    starts = np.linspace(0, len(signal) - length, count).astype(int)
    windows = [signal[start : start + length] for start in starts]
    scores = [_score(bridge_gaps(w), fs) for w in windows if np.isfinite(w).mean() > 0.5]
    return float(np.percentile(scores, 70)) if scores else 0.0


def _score(window: Signal, fs: float) -> float:
    """The lower of prominence and sharpness, each over its threshold. 0 if another test fails."""
    if len(np.unique(window)) < 8:
        return 0.0
    try:
        beats = detect_beats(window, fs)
    except InputError:
        return 0.0
    reach = round(0.1 * fs)
    beats = beats[(beats >= reach) & (beats < len(window) - reach)]
    if len(beats) < max(2, _SLOWEST_BPM / 60 * len(window) / fs - 1):
        return 0.0
    around = beats[:, None] + np.arange(-reach, reach + 1)
    sharp, whole = _band_pass(window, fs, _BAND_HZ[0]), _band_pass(window, fs, 0.7)
    height = np.median(np.ptp(sharp[around], axis=1))
    prominence = height / (2 * np.median(np.abs(sharp)) + 1e-6 * height)
    sharpness = height / np.ptp(np.percentile(whole, [0.5, 99.5]))
    typical = np.median(window[around] - window[beats, None], axis=0)
    if (
        best_match_correlation(sharp[around]) < _SIMILARITY
        or _rebound(typical) < _REBOUND
        or _is_square(typical, fs)
        or _are_bare_pulses(window, beats, fs)
    ):
        return 0.0
    return float(min(prominence / _PROMINENCE, sharpness / _SHARPNESS))


def _band_pass(window: Signal, fs: float, low_hz: float) -> Signal:
    edges_hz = min(low_hz, 0.2 * fs), min(_BAND_HZ[1], 0.45 * fs)
    return sosfiltfilt(butter(3, edges_hz, "bandpass", fs=fs, output="sos"), window - window[0])


def _rebound(complex_: Signal) -> float:
    """How far a complex returns to the baseline: about 1 for a QRS, less for a pulse or a step."""

    def fall_on_both_sides(wave: Signal) -> float:
        apex = np.argmax(wave)
        return float(wave[apex] - max(wave[: apex + 1].min(), wave[apex:].min()))

    falls = fall_on_both_sides(complex_) + fall_on_both_sides(-complex_)
    return falls / (float(np.ptp(complex_)) or 1.0)


def _is_square(complex_: Signal, fs: float) -> bool:
    """Whether it gains its full height in one sample, as a trigger does."""
    return fs >= 200 and bool(np.abs(np.diff(complex_)).max() > 0.9 * np.ptp(complex_))


def _are_bare_pulses(window: Signal, beats: Indices, fs: float) -> bool:
    """Whether nothing recurs between the complexes, or next to nothing between clockwork ones."""
    reach, width, steps = round(0.1 * fs), round(0.04 * fs), np.diff(beats)
    cycle = np.arange(-reach, int(np.median(steps)) - reach)
    beats = beats[beats + cycle[-1] < len(window)]
    if len(beats) < 2 or len(cycle) < 2 * (reach + width):
        return False
    cycles = window[beats[:, None] + cycle]
    typical = np.median(cycles - cycles.mean(axis=1, keepdims=True), axis=0)
    between = np.convolve(typical[2 * reach :], np.ones(width) / width, "valid")
    is_clockwork = np.ptp(steps) <= max(1, 0.002 * fs)
    return bool(np.ptp(between) < _LEAST_T_WAVE * (4 if is_clockwork else 1) * np.ptp(typical))


def best_match_correlation(complexes: Signal) -> float:
    """The median correlation of each complex with its best match, so two shapes may alternate."""
    unit = complexes / (np.linalg.norm(complexes, axis=1, keepdims=True) + 1e-300)
    return float(np.median(np.sort(unit @ unit.T, axis=1)[:, -2]))
