"""Heart-rate variability, as the Task Force of 1996 defines it. docs/hrv.md has each figure."""

from typing import NamedTuple

import numpy as np

from beatline.analysis.measures.breathing import Breathing, find_breathing
from beatline.analysis.measures.complexity import LONG_TERM, SHORT_TERM, dfa_alpha, sample_entropy
from beatline.analysis.measures.spectrum import (
    SEGMENT_S,
    band_powers,
    mean_spectrum,
    spectra_and_duration,
)
from beatline.analysis.species import Species
from beatline.ecg import Signal
from beatline.result import MOST_LEFT_OUT

_FEWEST_CHANGES = 5
_FEWEST_SEGMENTS = 3
_LEAST_SEGMENT_SHARE = 0.5
_SHORTEST_HISTOGRAM_S = 1200
_HISTOGRAM_BIN_MS = 1000 / 128

_MOST_FROM_JUMPS = 1.4  # times the RMSSD without them
_JUMP_SHARE = 0.02
_HARMLESS_MS = 4
_RESTING_ON_HF = ("hf_ms2", "lf_hf", "lf_nu", "hf_nu", "total_power_ms2")


class Reliability(NamedTuple):
    """The share of the time left out, and why the figures are unreliable, if they are."""

    left_out_share: float
    warning: str


class Hrv(NamedTuple):
    """The figures of one stretch of time.

    Attributes:
        why_unreliable: Why they are not to be relied on. Empty if they are.
        warnings: Sentences on breathing that the HF band misses.
    """

    figures: dict[str, float]
    left_out_share: float
    why_unreliable: str
    warnings: list[str]


def measure_hrv(r_s: Signal, with_holes_ms: Signal, duration_s: float, species: Species) -> Hrv:
    """All HRV figures, from each beat's time and NN interval. Too few intervals give NaN."""
    nn_ms = with_holes_ms[np.isfinite(with_holes_ms)]
    spectra, segment_s = spectra_and_duration(r_s, with_holes_ms, species)
    breathing = Breathing()
    if spectra:
        breathing = find_breathing(mean_spectrum(spectra), 1000 / nn_ms.mean(), species)
    figures = {
        **_beat_to_beat(nn_ms, with_holes_ms),
        **band_powers(spectra, segment_s, species),
        **_long_term(r_s, with_holes_ms, species),
        "dfa_alpha1": dfa_alpha(nn_ms, SHORT_TERM),
        "dfa_alpha2": dfa_alpha(nn_ms, LONG_TERM),
        "sample_entropy": sample_entropy(nn_ms),
        "hf_peak_hz": breathing.peak_hz,
    }
    if breathing.is_outside and not species.given_bands:
        figures |= dict.fromkeys(_RESTING_ON_HF, np.nan)
    left_out_share, why_unreliable = reliability(r_s, with_holes_ms, duration_s)
    return Hrv(figures, left_out_share, why_unreliable, _about_breathing(breathing, species))


def reliability(r_s: Signal, nn_ms: Signal, duration_s: float) -> Reliability:
    """The share of the time that NN intervals do not cover, and any reason to doubt the HRV.

    Up to one interval before the first beat, and one after the last, does not count as left out.
    """
    changes_ms = _changes_ms(nn_ms)
    ends_s = 2 * np.nanmedian(nn_ms) / 1000 if np.isfinite(nn_ms).any() else 0
    span_s = float(np.ptp(r_s)) if len(r_s) else 0.0
    counted_s = max(span_s, duration_s - ends_s, np.finfo(float).tiny)
    left_out = float(np.clip(1 - np.nansum(nn_ms) / 1000 / counted_s, 0, 1))
    if left_out > MOST_LEFT_OUT:
        return Reliability(left_out, f"{left_out:.0%} of the time was left out")
    if len(changes_ms) < _FEWEST_CHANGES:
        return Reliability(left_out, "there are too few normal intervals")
    squares = np.sort(changes_ms**2)
    calm_ms = np.sqrt(squares[: len(squares) - int(_JUMP_SHARE * len(squares))].mean())
    if np.sqrt(squares.mean()) > max(_MOST_FROM_JUMPS * calm_ms, calm_ms + _HARMLESS_MS):
        return Reliability(left_out, "a few sudden jumps, perhaps early beats, make much of it")
    return Reliability(left_out, "")


def _about_breathing(breathing: Breathing, species: Species) -> list[str]:
    if breathing.is_outside:
        low, high = species.bands.hf
        effect = "HF misses it" if species.given_bands else "HF and its ratios are left out"
        return [
            f"The breathing peak at {breathing.peak_hz:.2f} Hz lies outside the HF band of {low:g} "
            f"to {high:g} Hz, so {effect}. Set a band that holds it with --bands."
        ]
    if np.isnan(breathing.slow_hz):
        return []
    return [
        f"Nearly all the variability is one peak at {breathing.slow_hz:.2f} Hz, below the HF band. "
        "If that is slow breathing, it counts as LF: use RMSSD, or move HF with --bands."
    ]


def _changes_ms(with_holes_ms: Signal) -> Signal:
    """The differences between successive intervals that share a beat."""
    changes_ms = np.diff(with_holes_ms)
    return changes_ms[np.isfinite(changes_ms)]


def _beat_to_beat(nn_ms: Signal, with_holes_ms: Signal) -> dict[str, float]:
    changes_ms = _changes_ms(with_holes_ms)
    sums_ms = with_holes_ms[1:] + with_holes_ms[:-1]
    figures = {
        "mean_nn_ms": nn_ms.mean,
        "sdnn_ms": lambda: nn_ms.std(ddof=1),
        "rmssd_ms": lambda: np.sqrt(np.mean(changes_ms**2)),
        "sdsd_ms": lambda: changes_ms.std(ddof=1),
        # Rounding must not lift a change of exactly 50 ms over the limit.
        "pnn50_percent": lambda: 100 * np.mean(np.abs(changes_ms) > 50 + 1e-6),
        "sd1_ms": lambda: changes_ms.std(ddof=1) / np.sqrt(2),
        "sd2_ms": lambda: np.nanstd(sums_ms, ddof=1) / np.sqrt(2),
    }
    is_enough = len(changes_ms) >= _FEWEST_CHANGES
    return {name: float(figure()) if is_enough else np.nan for name, figure in figures.items()}


def _long_term(r_s: Signal, with_holes_ms: Signal, species: Species) -> dict[str, float]:
    known = np.isfinite(with_holes_ms)
    nn_ms, numbers = with_holes_ms[known], (r_s[known] - r_s[:1].sum()) // SEGMENT_S
    segments = [
        segment_ms
        for segment_ms in np.split(nn_ms, np.flatnonzero(np.diff(numbers)) + 1)
        if len(segment_ms) > 1 and segment_ms.sum() / 1000 >= _LEAST_SEGMENT_SHARE * SEGMENT_S
    ]
    figures = {"sdann_ms": np.nan, "sdnn_index_ms": np.nan, "triangular_index": np.nan}
    if len(segments) >= _FEWEST_SEGMENTS:
        figures["sdann_ms"] = float(np.std([each.mean() for each in segments], ddof=1))
        figures["sdnn_index_ms"] = float(np.mean([each.std(ddof=1) for each in segments]))
    if nn_ms.sum() / 1000 >= _SHORTEST_HISTOGRAM_S / species.time_scale:
        _, counts = np.unique(nn_ms * species.time_scale // _HISTOGRAM_BIN_MS, return_counts=True)
        figures["triangular_index"] = len(nn_ms) / counts.max()
    return figures
