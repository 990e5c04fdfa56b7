"""The power of the NN intervals' swings, by frequency."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import detrend, periodogram

from beatline.analysis.species import Species
from beatline.ecg import Signal

SEGMENT_S = 300

_TACHOGRAM_HZ = 4
_LEAST_COVERAGE = 0.8
_SHORTEST_VLF_S = 270
_SHORTEST_LF_S, _SHORTEST_HF_S = 115, 55  # the Task Force's 2 and 1 minutes, less a beat or two

Spectrum = tuple[Signal, Signal]
"""Frequencies in Hz, and the density at each in ms² per Hz."""


def band_powers(r_s: Signal, nn_ms: Signal, species: Species) -> dict[str, float]:
    """Means over the stretches of about five minutes that are nearly whole."""
    bands = list(pairwise(species.band_edges_hz))
    powers = [
        [density[(hz >= low) & (hz < high)].sum() * hz[1] for low, high in bands]
        for hz, density in segment_spectra(r_s, nn_ms, species)
    ]
    shortest_s = [_SHORTEST_VLF_S, _SHORTEST_LF_S / species.pace, _SHORTEST_HF_S / species.pace]
    is_long_enough = _segment_s(r_s) >= np.array(shortest_s)
    vlf, lf, hf = np.where(is_long_enough, np.mean(powers, axis=0) if powers else np.nan, np.nan)
    return {
        "lf_ms2": lf,
        "hf_ms2": hf,
        "lf_hf": lf / hf if hf > 0 else np.nan,
        "vlf_ms2": vlf,
        "total_power_ms2": vlf + lf + hf,
        "lf_nu": 100 * lf / (lf + hf) if hf > 0 else np.nan,
        "hf_nu": 100 * hf / (lf + hf) if hf > 0 else np.nan,
    }


def segment_spectra(r_s: Signal, nn_ms: Signal, species: Species) -> list[Spectrum]:
    segment_s = _segment_s(r_s)
    if segment_s < _SHORTEST_HF_S / species.pace:
        return []
    cuts = np.searchsorted(r_s, np.arange(r_s[0] + segment_s, r_s[-1] - segment_s / 2, segment_s))
    return [
        _spectrum(times_s, intervals_ms, _TACHOGRAM_HZ * species.pace)
        for times_s, intervals_ms in zip(np.split(r_s, cuts), np.split(nn_ms, cuts), strict=True)
        if np.nansum(intervals_ms) / 1000 > _LEAST_COVERAGE * segment_s
    ]


def _segment_s(r_s: Signal) -> float:
    span_s = r_s[-1] - r_s[0] if len(r_s) else 0.0
    return span_s / max(1, int(span_s / _SHORTEST_VLF_S if span_s < 900 else span_s / SEGMENT_S))


def _spectrum(r_s: Signal, nn_ms: Signal, rate_hz: float) -> Spectrum:
    known = np.isfinite(nn_ms)
    # Holes are first filled with straight lines, as a spline would swing across them.
    grid_s = np.arange(r_s[known][0], r_s[known][-1], 1 / rate_hz)
    times_s = np.unique(r_s)
    tachogram_ms = CubicSpline(times_s, np.interp(times_s, r_s[known], nn_ms[known]))(grid_s)
    return periodogram(detrend(tachogram_ms), rate_hz, "hann")
