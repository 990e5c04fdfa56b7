"""The power spectrum of the NN intervals."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import detrend, periodogram

from beatline.analysis.species import Species
from beatline.ecg import Signal

SEGMENT_S = 300

_DECIMALS = 9  # of a power: beyond them is the noise of arithmetic, which would make a ratio
_LEAST_COVERAGE = 0.8
_FEWEST_KNOTS = 4
_SHORTEST_VLF_S = 270
_SHORTEST_LF_S, _SHORTEST_HF_S = 115, 55  # the Task Force's 2 and 1 minutes, less a beat or two

Spectrum = tuple[Signal, Signal]
"""Frequencies in Hz, and the density at each in ms² per Hz."""


class _Segment(NamedTuple):
    """The time at which each NN interval ends, its length, and how long the segment lasts."""

    r_s: Signal
    nn_ms: Signal
    duration_s: float


def band_powers(spectra: list[Spectrum], duration_s: float, species: Species) -> dict[str, float]:
    """The mean power in each band, if segments of this duration are long enough for it."""
    powers = [
        [density[(hz >= low) & (hz < high)].sum() * hz[1] for low, high in species.bands]
        for hz, density in spectra
    ]
    means = np.mean(powers, axis=0).round(_DECIMALS) if powers else np.nan
    vlf, lf, hf = np.where(duration_s >= _shortest_s(species), means, np.nan)
    return {
        "lf_ms2": lf,
        "hf_ms2": hf,
        "lf_hf": lf / hf if hf > 0 else np.nan,
        "vlf_ms2": vlf,
        "total_power_ms2": vlf + lf + hf,
        "lf_nu": 100 * lf / (lf + hf) if hf > 0 else np.nan,
        "hf_nu": 100 * hf / (lf + hf) if hf > 0 else np.nan,
    }


def mean_spectrum(spectra: list[Spectrum]) -> Spectrum:
    """The mean of several spectra, on the first one's frequencies."""
    hz = spectra[0][0]
    return hz, np.mean([np.interp(hz, *spectrum) for spectrum in spectra], axis=0)


def spectra_and_duration(
    r_s: Signal, nn_ms: Signal, species: Species
) -> tuple[list[Spectrum], float]:
    """The spectra of the well-covered segments of about five minutes, and how long each lasts."""
    segments = _segments(r_s, nn_ms, species)
    duration_s = segments[0].duration_s if segments else 0.0
    return [_spectrum(segment, species) for segment in segments], duration_s


def segment_spectra(r_s: Signal, nn_ms: Signal, species: Species) -> list[Spectrum]:
    return spectra_and_duration(r_s, nn_ms, species)[0]


def _shortest_s(species: Species) -> Signal:
    """For VLF, LF and HF."""
    scale = species.time_scale
    return np.array([_SHORTEST_VLF_S, _SHORTEST_LF_S / scale, _SHORTEST_HF_S / scale])


def _segments(r_s: Signal, nn_ms: Signal, species: Species) -> list[_Segment]:
    """Equal parts of the time from the first NN interval to the last.

    No other beat has a say, so excluding time that gave no interval changes nothing.
    """
    known = np.isfinite(nn_ms)
    r_s, nn_ms = r_s[known], nn_ms[known]
    if len(r_s) < _FEWEST_KNOTS:
        return []
    start_s = r_s[0] - nn_ms[0] / 1000
    span_s = r_s[-1] - start_s
    if span_s < _shortest_s(species)[-1]:
        return []
    count = max(1, int(span_s / (_SHORTEST_VLF_S if span_s < 3 * SEGMENT_S else SEGMENT_S)))
    cuts = np.searchsorted(r_s, start_s + span_s / count * np.arange(1, count))
    parts = zip(np.split(r_s, cuts), np.split(nn_ms, cuts), strict=True)
    segments = [_Segment(*part, span_s / count) for part in parts]
    return list(filter(_is_covered, segments)) or _best_segment(r_s, nn_ms)


def _best_segment(r_s: Signal, nn_ms: Signal) -> list[_Segment]:
    """The best covered five minutes, for when the cuts go through every good stretch."""
    firsts = np.searchsorted(r_s, r_s - SEGMENT_S, "right")
    totals_ms = np.append(0, nn_ms.cumsum())
    last = int(np.argmax(totals_ms[1:] - totals_ms[firsts]))
    own = slice(firsts[last], last + 1)
    segment = _Segment(r_s[own], nn_ms[own], SEGMENT_S)
    return [segment] if _is_covered(segment) else []


def _is_covered(segment: _Segment) -> bool:
    covered_s = segment.nn_ms.sum() / 1000
    return len(segment.r_s) >= _FEWEST_KNOTS and covered_s > _LEAST_COVERAGE * segment.duration_s


def _spectrum(segment: _Segment, species: Species) -> Spectrum:
    r_s, nn_ms, _ = segment
    rate_hz = species.tachogram_hz
    # Holes are first filled with straight lines, as a spline would swing across them.
    steps = np.rint(np.diff(r_s) * 1000 / nn_ms[1:]).clip(min=1)
    numbers = np.append(0, steps.cumsum())
    knots_s = np.interp(np.arange(numbers[-1] + 1), numbers, r_s)
    grid_s = np.arange(r_s[0], r_s[-1], 1 / rate_hz)
    tachogram_ms = CubicSpline(knots_s, np.interp(knots_s, r_s, nn_ms))(grid_s)
    return periodogram(detrend(tachogram_ms), rate_hz, "hann", detrend=False)
