"""The power spectrum of the NN intervals."""

from itertools import pairwise

import numpy as np

from beatline.analysis.signal.loops import loop
from beatline.analysis.species import Species
from beatline.ecg import Signal

SEGMENT_S = 300

_TACHOGRAM_HZ = 4
_LEAST_COVERAGE = 0.8
_FEWEST_KNOTS = 4
_SHORTEST_VLF_S = 270
_SHORTEST_LF_S, _SHORTEST_HF_S = 115, 55  # the Task Force's 2 and 1 minutes, less a beat or two

Spectrum = tuple[Signal, Signal]
"""Frequencies in Hz, and the density at each in ms² per Hz."""


def band_powers(r_s: Signal, nn_ms: Signal, species: Species) -> dict[str, float]:
    """Band powers, averaged over the segments of about five minutes with few intervals missing."""
    bands = list(pairwise(species.band_edges_hz))
    powers = [
        [density[(hz >= low) & (hz < high)].sum() * hz[1] for low, high in bands]
        for hz, density in segment_spectra(r_s, nn_ms, species)
    ]
    shortest_s = [
        _SHORTEST_VLF_S,
        _SHORTEST_LF_S / species.time_scale,
        _SHORTEST_HF_S / species.time_scale,
    ]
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
    if segment_s < _SHORTEST_HF_S / species.time_scale:
        return []
    cuts = np.searchsorted(r_s, np.arange(r_s[0] + segment_s, r_s[-1] - segment_s / 2, segment_s))
    return [
        _spectrum(times_s, intervals_ms, _TACHOGRAM_HZ * species.time_scale)
        for times_s, intervals_ms in zip(np.split(r_s, cuts), np.split(nn_ms, cuts), strict=True)
        if len(times_s) >= _FEWEST_KNOTS
        and np.nansum(intervals_ms) / 1000 > _LEAST_COVERAGE * segment_s
    ]


def _segment_s(r_s: Signal) -> float:
    span_s = r_s[-1] - r_s[0] if len(r_s) else 0.0
    return span_s / max(1, int(span_s / _SHORTEST_VLF_S if span_s < 900 else span_s / SEGMENT_S))


def _spectrum(r_s: Signal, nn_ms: Signal, rate_hz: float) -> Spectrum:
    known = np.isfinite(nn_ms)
    # Holes are first filled with straight lines, as a spline would swing across them.
    grid_s = np.arange(r_s[known][0], r_s[known][-1], 1 / rate_hz)
    times_s = np.unique(r_s)
    tachogram_ms = cubic_spline(times_s, np.interp(times_s, r_s[known], nn_ms[known]), grid_s)
    return periodogram(tachogram_ms, rate_hz)


# These equal scipy's, whose imports take longer than the analysis of a minute.
def cubic_spline(knots: Signal, values: Signal, at: Signal) -> Signal:
    """Not-a-knot, so it needs four knots."""
    widths = np.diff(knots)
    secants = np.diff(values) / widths
    bands, sums = np.zeros((3, len(knots))), np.zeros(len(knots))
    bands[0, 2:], bands[1, 1:-1], bands[2, :-2] = (
        widths[:-1],
        2 * (widths[:-1] + widths[1:]),
        widths[1:],
    )
    sums[1:-1] = 3 * (widths[1:] * secants[:-1] + widths[:-1] * secants[1:])
    for end, next_in, band in ((0, 1, 0), (-1, -2, 2)):
        outer, inner = widths[end], widths[next_in]
        bands[1, end], bands[band, next_in] = inner, outer + inner
        sums[end] = (3 * outer + 2 * inner) * inner * secants[end] + outer**2 * secants[next_in]
        sums[end] /= outer + inner
    slopes = _solve_tridiagonal(bands, sums)

    piece = (np.searchsorted(knots, at, "right") - 1).clip(0, len(widths) - 1)
    share = (at - knots[piece]) / widths[piece]
    first, last = slopes[piece] - secants[piece], slopes[piece + 1] - secants[piece]
    bulge = (1 - share) * ((1 - share) * first - share * last)
    return values[piece] + (at - knots[piece]) * (secants[piece] + bulge)


@loop
def _solve_tridiagonal(bands: Signal, sums: Signal) -> Signal:
    """In place, by Gauss's elimination. A spline's equations need no pivoting."""
    above, diagonal, below = bands[0], bands[1], bands[2]
    for row in range(1, len(sums)):
        factor = below[row - 1] / diagonal[row - 1]
        diagonal[row] -= factor * above[row]
        sums[row] -= factor * sums[row - 1]
    sums[-1] /= diagonal[-1]
    for row in range(len(sums) - 2, -1, -1):
        sums[row] = (sums[row] - above[row + 1] * sums[row + 1]) / diagonal[row]
    return sums


def periodogram(values: Signal, rate_hz: float) -> Spectrum:
    """One-sided, without the linear trend, through a Hann window."""
    ramp = np.arange(len(values)) - (len(values) - 1) / 2
    window = np.hanning(len(values) + 1)[:-1]
    level = values - values.mean() - ramp * (ramp @ values) / (ramp @ ramp)
    density = np.abs(np.fft.rfft(level * window)) ** 2 / (rate_hz * window @ window)
    density[1 : (len(values) + 1) // 2] *= 2
    return np.fft.rfftfreq(len(values), 1 / rate_hz).astype(float), density
