"""Figures for a whole signal, as plain JSON values. docs/outputs.md describes each."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from beatline import __version__
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.rows import BOUNDS, PEAKS
from beatline.analysis.measures.intervals import median_intervals
from beatline.analysis.measures.variability import measure_hrv
from beatline.analysis.measures.warnings import warnings_about
from beatline.analysis.rhythm.beat_types import (
    NORMAL,
    SUPRAVENTRICULAR,
    TYPES,
    UNKNOWN,
    VENTRICULAR,
)
from beatline.analysis.rhythm.episodes import (
    NO_SIGNAL,
    PAUSE,
    irregular_shares,
    readable_time_of,
    stretches_of,
)
from beatline.analysis.rhythm.quality import GOOD, trusted_rr_ms
from beatline.analysis.signal.neighbours import known_median
from beatline.analysis.species import Species

RATE_INTERVALS = 8
"""The lowest and highest heart rate are means over this many in a row."""

_FORMAT_VERSION = 1
_MOSTLY = 0.8


def summarise(
    beats: pd.DataFrame,
    waves: pd.DataFrame,
    episodes: pd.DataFrame,
    marked: Marked,
    lacks_sinus: np.ndarray,
) -> dict[str, Any]:
    """The contents of `summary.json`."""
    origin = marked.origin
    duration_s = origin.duration_s
    usable_share = readable_time_of(GOOD, beats, episodes, duration_s).total_s / duration_s
    r_s, nn_ms = beats["r_peak_s"].to_numpy(float), beats["nn_ms"].to_numpy(float)
    hrv = measure_hrv(r_s, nn_ms, duration_s, origin.species)
    intervals = median_intervals(beats, marked, is_usual(beats).to_numpy(bool), lacks_sinus)
    figures = {
        "usable_share": usable_share,
        "irregular_share": irregular_shares(episodes)(0, duration_s),
        **_heart_rates(beats),
        **intervals.figures,
        **hrv.figures,
        "hrv_left_out_share": hrv.left_out_share,
    }
    type_counts = Counter(beats["beat_type"].tolist())
    # Timing alone shows neither, though a person may have set them.
    unseen = (
        [] if origin.ecg else [k for k in (SUPRAVENTRICULAR, VENTRICULAR) if not type_counts[k]]
    )
    pauses = episodes[episodes["kind"] == PAUSE]
    return {
        "format_version": _FORMAT_VERSION,
        "beatline_version": __version__,
        "method": origin.method,
        "model": origin.model,
        "species": origin.species.name,
        "fs_hz": origin.fs,
        "units": origin.units,
        "duration_s": rounded(duration_s),
        "missing_s": rounded(stretches_of(episodes, NO_SIGNAL).total_s),
        "beats": len(beats),
        "good_beats": int((beats["quality"] == GOOD).sum()),
        "premature_beats": int(beats["premature"].sum()),
        **{
            f"{kind.lower()}_beats": None if kind in unseen else type_counts[kind] for kind in TYPES
        },
        "p_waves_without_qrs": int(waves["beat"].isna().sum()) if origin.ecg else None,
        **{name: rounded(value) for name, value in figures.items()},
        "hrv_reliable": not hrv.why_unreliable,
        "bands_hz": _given_bands(origin.species),
        "pauses": [
            {"start_s": rounded(start_s), "duration_s": rounded(end_s - start_s)}
            for start_s, end_s in zip(pauses["start_s"], pauses["end_s"], strict=True)
        ],
        "warnings": [
            *warnings_about(beats, episodes, origin, figures, hrv.why_unreliable, lacks_sinus),
            *hrv.warnings,
            *intervals.warnings,
        ],
    }


def is_usual(beats: pd.DataFrame) -> pd.Series:
    """Which beats give the intervals and the median beat: the good N beats, or else the paced."""
    is_good, types = beats["quality"] == GOOD, beats["beat_type"]
    is_paced = (is_good & (types == UNKNOWN)).sum() > _MOSTLY * len(beats)
    return is_good & (types == (UNKNOWN if is_paced else NORMAL))


def usual_beats(beats: pd.DataFrame) -> pd.DataFrame:
    """The times of the usual beats' marks."""
    return beats[PEAKS + BOUNDS][is_usual(beats)]


def running_rates(beats: pd.DataFrame) -> pd.Series:
    """The mean rate over each few trusted intervals in a row, by the time of their middle."""
    rr_ms = pd.Series(trusted_rr_ms(beats))
    count = max(1, min(RATE_INTERVALS, rr_ms.count()))
    running_ms = rr_ms.rolling(count).mean().to_numpy()
    middles_s = beats["r_peak_s"].to_numpy(float) - count * running_ms / 2000
    return pd.Series(60_000 / running_ms, middles_s).dropna()


def _heart_rates(beats: pd.DataFrame) -> dict[str, Any]:
    rr_ms, rates_bpm = pd.Series(trusted_rr_ms(beats)), running_rates(beats)
    return {
        "heart_rate_bpm": 60_000 / rr_ms.mean(),
        "min_heart_rate_bpm": rates_bpm.min(),
        "max_heart_rate_bpm": rates_bpm.max(),
        "min_heart_rate_s": rates_bpm.idxmin() if len(rates_bpm) else np.nan,
        "max_heart_rate_s": rates_bpm.idxmax() if len(rates_bpm) else np.nan,
        "rr_ms": known_median(rr_ms),
    }


def _given_bands(species: Species) -> dict[str, list[float]] | None:
    bands = species.given_bands
    return {name: list(band) for name, band in bands._asdict().items()} if bands else None


def rounded(value: float) -> float | None:
    """A figure to three decimals, or None if it is not known."""
    return round(float(value), 3) if math.isfinite(value) else None
