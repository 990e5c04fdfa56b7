"""Figures for a whole signal, as plain JSON values. docs/outputs.md describes each."""

import math
from typing import Any

import numpy as np
import pandas as pd

from beatline import __version__
from beatline.analysis.measures.tables import corrected_qt_ms
from beatline.analysis.measures.variability import variability
from beatline.analysis.measures.warnings import warnings_about
from beatline.analysis.rhythm.episodes import NO_SIGNAL, PAUSE, readable_time_of, stretches_of
from beatline.analysis.rhythm.interpretation import LOWEST_RHYTHM_HZ
from beatline.analysis.rhythm.intervals import with_previous
from beatline.analysis.rhythm.quality import GOOD, TIMED
from beatline.ecg import Ecg

_FORMAT_VERSION = 1
_RATE_BEATS = 8  # the lowest and highest heart rate are means over this many intervals
_LEAST_P_SHARE = 0.25  # of the good beats: fewer P waves are likely chance, and give no PR


def summarise(
    ecg: Ecg,
    beats: pd.DataFrame,
    waves: pd.DataFrame,
    episodes: pd.DataFrame,
    origin: dict[str, Any],
) -> dict[str, Any]:
    usable_share = readable_time_of(GOOD, beats, episodes, ecg.duration_s).total_s / ecg.duration_s
    figures = {
        "usable_share": usable_share,
        **_heart_rates(beats if ecg.fs >= LOWEST_RHYTHM_HZ else beats[:0]),
        **_median_intervals(beats),
        **variability(beats),
    }
    pauses = episodes[episodes["kind"] == PAUSE]
    return {
        "format_version": _FORMAT_VERSION,
        "beatline_version": __version__,
        **origin,
        "fs_hz": ecg.fs,
        "units": ecg.units,
        "duration_s": _rounded(ecg.duration_s),
        "missing_s": _rounded(stretches_of(episodes, NO_SIGNAL).total_s),
        "beats": len(beats),
        "good_beats": int((beats["quality"] == GOOD).sum()),
        "premature_beats": int(beats["premature"].sum()),
        "p_waves_without_qrs": int(waves["beat"].isna().sum()),
        **{name: _rounded(value) for name, value in figures.items()},
        "pauses": [
            {"start_s": _rounded(start_s), "duration_s": _rounded(end_s - start_s)}
            for start_s, end_s in zip(pauses["start_s"], pauses["end_s"], strict=True)
        ],
        "warnings": warnings_about(ecg, beats, episodes, usable_share),
    }


def trusted_rr_ms(beats: pd.DataFrame) -> pd.Series:
    """The intervals between beats whose times can be trusted; NaN for the rest."""
    return beats["rr_ms"].where(with_previous(beats["quality"].isin(TIMED)))


def _heart_rates(beats: pd.DataFrame) -> dict[str, float]:
    rr_ms = trusted_rr_ms(beats).dropna()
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


def _median(values: pd.Series) -> float:
    return float(values.median()) if values.count() else np.nan


def _rounded(value: float) -> float | None:
    return round(float(value), 3) if math.isfinite(value) else None
