"""Figures for a whole signal, as plain JSON values. docs/outputs.md describes each."""

import math
from typing import Any

import numpy as np
import pandas as pd

from beatline import __version__
from beatline.analysis.measures.tables import corrected_qt_ms
from beatline.analysis.measures.variability import variability
from beatline.analysis.rhythm import intervals
from beatline.analysis.rhythm.quality import GOOD
from beatline.analysis.signal.damage import Damage
from beatline.ecg import Ecg

LOWEST_WAVE_HZ = 100
LOWEST_RHYTHM_HZ = 50  # below it a QRS can fall between two samples

_FORMAT_VERSION = 1
_RATE_BEATS = 8  # the lowest and highest heart rate are means over this many intervals
_BEAT_REACH_S = 1.5  # the most time on either side that one beat vouches for
_POOR_SHARE = 0.5
_LEAST_P_SHARE = 0.25  # of the good beats: fewer P waves are likely chance, and give no PR


def summarise(
    ecg: Ecg, beats: pd.DataFrame, waves: pd.DataFrame, damage: Damage, origin: dict[str, Any]
) -> dict[str, Any]:
    usable_share = _usable_share(beats, ecg.duration_s)
    timed = beats if ecg.fs >= LOWEST_RHYTHM_HZ else beats[:0]
    figures = {
        "usable_share": usable_share,
        **_heart_rates(timed),
        **_median_intervals(beats),
        **variability(beats),
    }
    return {
        "format_version": _FORMAT_VERSION,
        "beatline_version": __version__,
        **origin,
        "fs_hz": ecg.fs,
        "units": ecg.units,
        "duration_s": _rounded(ecg.duration_s),
        "missing_s": _rounded(damage.gaps.total_s),
        "beats": len(beats),
        "good_beats": int((beats["quality"] == GOOD).sum()),
        "premature_beats": int(beats["premature"].sum()),
        "p_waves_without_qrs": int(waves["beat"].isna().sum()),
        **{name: _rounded(value) for name, value in figures.items()},
        "pauses": intervals.pauses(timed),
        "warnings": _warnings(ecg, beats, damage, usable_share),
    }


def _usable_share(beats: pd.DataFrame, duration_s: float) -> float:
    """The share of the time whose nearest beat is good and not far away."""
    r_s = beats["r_peak_s"].to_numpy()
    reach_s = np.diff(r_s, prepend=0, append=duration_s)
    reach_s[1:-1] /= 2
    reach_s = np.clip(reach_s, 0, _BEAT_REACH_S)
    return (reach_s[:-1] + reach_s[1:])[beats["quality"] == GOOD].sum() / duration_s


def _heart_rates(beats: pd.DataFrame) -> dict[str, float]:
    rr_ms = intervals.trusted_rr_ms(beats).dropna()
    running_ms = rr_ms.rolling(max(1, min(_RATE_BEATS, len(rr_ms)))).mean()
    return {
        "heart_rate_bpm": 60_000 / rr_ms.mean(),
        "min_heart_rate_bpm": 60_000 / running_ms.max(),
        "max_heart_rate_bpm": 60_000 / running_ms.min(),
        "rr_ms": _median(rr_ms),
    }


def _median_intervals(beats: pd.DataFrame) -> dict[str, float]:
    normal = beats[(beats["quality"] == GOOD) & ~beats["premature"]]
    medians = {name: _median(normal[name]) for name in ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")}
    if normal["pr_ms"].count() < _LEAST_P_SHARE * len(normal):
        medians["pr_ms"] = np.nan
    bazett_ms = corrected_qt_ms(normal["qt_ms"], normal["rr_ms"], 1 / 2)
    return {**medians, "qtc_bazett_ms": _median(bazett_ms)}


def _warnings(ecg: Ecg, beats: pd.DataFrame, damage: Damage, usable_share: float) -> list[str]:
    warnings = []
    if damage.flat:
        warnings.append(
            "No beats were found: the signal is flat or missing throughout. "
            "Check the electrodes and the choice of lead."
        )
    elif beats.empty:
        warnings.append("No beats were found. Check the electrodes, the lead and the sample rate.")
    elif ecg.fs >= LOWEST_WAVE_HZ and usable_share < _POOR_SHARE:
        faults = beats["quality"][beats["quality"] != GOOD]
        cause = f" The commonest fault is '{faults.mode()[0]}'." if len(faults) else ""
        warnings.append(
            f"Only {usable_share:.0%} of the signal has good beats.{cause} Check that it is an "
            "ECG, and check the electrodes, the gain and the sample rate."
        )
    if ecg.fs < LOWEST_RHYTHM_HZ:
        warnings.append(
            f"A sample rate of {ecg.fs:.3g} Hz is too low for an ECG: a QRS can fall between two "
            "samples. The beats are unreliable, and there are no P, QRS or T marks, intervals, "
            f"heart rate or HRV. Record at {LOWEST_WAVE_HZ} Hz or more, better 250 Hz."
        )
    elif ecg.fs < LOWEST_WAVE_HZ:
        warnings.append(
            f"A sample rate of {ecg.fs:.3g} Hz is too low to mark waves. It gives beats, timed to "
            f"about {1000 / ecg.fs:.0f} ms, and heart rate, but no P, QRS or T marks, intervals "
            f"or HRV. Record at {LOWEST_WAVE_HZ} Hz or more, better 250 Hz."
        )
    if damage.gaps.total_s and not damage.flat:
        warnings.append(f"{damage.gaps.total_s:.3g} s of the signal is missing.")
    return warnings


def _median(values: pd.Series) -> float:
    return float(values.median()) if values.count() else np.nan


def _rounded(value: float) -> float | None:
    return round(float(value), 3) if math.isfinite(value) else None
