"""Heart-rate variability."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.signal import detrend, periodogram

from beatline.analysis.rhythm.intervals import late, with_previous
from beatline.analysis.rhythm.quality import GOOD
from beatline.ecg import Signal

_FEWEST_INTERVALS = 5

_TACHOGRAM_HZ = 4
_SEGMENT_S = 300
_SHORTEST_SEGMENT_S = 120  # five cycles at the LF band's lower edge
_LEAST_COVERAGE = 0.8
_LF_HZ = (0.04, 0.15)
_HF_HZ = (0.15, 0.40)


def variability(beats: pd.DataFrame) -> dict[str, float]:
    """HRV from the intervals between two good beats of which neither is premature or late."""
    normal = with_previous((beats["quality"] == GOOD) & ~beats["premature"])
    nn_ms = beats["rr_ms"].where(normal & ~late(beats["rr_ms"]))
    changes_ms = nn_ms.diff().dropna().to_numpy()  # only between intervals that share a beat
    enough = len(changes_ms) >= _FEWEST_INTERVALS
    lf_ms2, hf_ms2 = _band_powers(beats["r_peak_s"].to_numpy(), nn_ms.to_numpy())
    return {
        "sdnn_ms": nn_ms.std() if enough else np.nan,
        "rmssd_ms": np.sqrt(np.mean(changes_ms**2)) if enough else np.nan,
        "pnn50_percent": 100 * np.mean(np.abs(changes_ms) > 50) if enough else np.nan,
        "lf_ms2": lf_ms2,
        "hf_ms2": hf_ms2,
        "lf_hf": lf_ms2 / hf_ms2 if hf_ms2 > 0 else np.nan,
    }


def _band_powers(r_s: Signal, nn_ms: Signal) -> tuple[float, float]:
    """LF and HF power, averaged over the stretches of about five minutes that are nearly whole."""
    span_s = r_s[-1] - r_s[0] if len(r_s) else 0.0
    if span_s < _SHORTEST_SEGMENT_S:
        return np.nan, np.nan
    count = max(1, round(span_s / _SEGMENT_S))
    cuts = np.searchsorted(r_s, r_s[0] + span_s * np.arange(1, count) / count)
    powers = [
        _segment_powers(times_s, intervals_ms)
        for times_s, intervals_ms in zip(np.split(r_s, cuts), np.split(nn_ms, cuts), strict=True)
        if np.nansum(intervals_ms) / 1000 > _LEAST_COVERAGE * span_s / count
    ]
    lf_ms2, hf_ms2 = np.mean(powers, axis=0) if powers else (np.nan, np.nan)
    return lf_ms2, hf_ms2


def _segment_powers(r_s: Signal, nn_ms: Signal) -> list[float]:
    known = np.isfinite(nn_ms)
    # Holes are first filled with straight lines, as a spline would swing across them.
    grid_s = np.arange(r_s[known][0], r_s[known][-1], 1 / _TACHOGRAM_HZ)
    times_s = np.unique(r_s)
    tachogram_ms = CubicSpline(times_s, np.interp(times_s, r_s[known], nn_ms[known]))(grid_s)
    hz, density = periodogram(detrend(tachogram_ms), _TACHOGRAM_HZ, "hann")
    return [density[(hz >= low) & (hz < high)].sum() * hz[1] for low, high in (_LF_HZ, _HF_HZ)]
