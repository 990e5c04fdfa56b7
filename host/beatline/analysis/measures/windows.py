"""Rate and HRV for each of several stretches of a recording."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.measures.variability import reliability, variability
from beatline.analysis.rhythm.episodes import irregular_shares
from beatline.analysis.rhythm.quality import trusted_rr_ms
from beatline.analysis.species import HUMAN, Species, species_named
from beatline.ecg import Note, Signal
from beatline.errors import InputError
from beatline.result import Analysis

Span = tuple[float, float]

_MOST_WINDOWS = 100_000


class _Beats(NamedTuple):
    r_s: Signal
    trusted_rr_ms: Signal
    nn_ms: Signal


def hrv_of(analysis: Analysis, window_s: float, spans: Sequence[Span] | None) -> pd.DataFrame:
    duration_s = analysis.duration_s
    species = species_named(analysis.summary.get("species", HUMAN.name))
    spans = _even_spans(window_s, duration_s) if spans is None else _cut_spans(spans, duration_s)
    beats = analysis.beats
    columns = (beats["r_peak_s"], trusted_rr_ms(beats), beats["nn_ms"])
    series = _Beats(*(np.asarray(column, float) for column in columns))
    share_of = irregular_shares(analysis.episodes)
    rows = [_row(series, span, share_of(*span), species) for span in spans or [(0, 0)]]
    return pd.DataFrame(rows)[: len(spans)]  # with no spans, it still has its columns


def hrv_by_notes(analysis: Analysis, notes: Iterable[Note]) -> pd.DataFrame:
    """From each note to the next, or to the end. Notes of one moment are joined."""
    texts: dict[float, list[str]] = {}
    for time_s, text in sorted(notes):
        if time_s < analysis.duration_s:
            texts.setdefault(max(time_s, 0.0), []).append(text)
    if not texts:
        raise InputError("It has no notes for --window notes. Give --window in seconds.")
    table = analysis.hrv(spans=list(pairwise([*texts, analysis.duration_s])))
    table.insert(2, "note", ["; ".join(own) for own in texts.values()])
    return table


def _even_spans(window_s: float, duration_s: float) -> list[Span]:
    """The last is cut short where the recording ends."""
    if not isinstance(window_s, int | float | np.number) or not 0 < window_s < math.inf:
        raise InputError(f"The window is {window_s!r}. Give it as a positive number of seconds.")
    if duration_s / window_s > _MOST_WINDOWS:
        raise InputError(
            f"A window of {window_s:g} s makes over {_MOST_WINDOWS:,} rows. Lengthen it."
        )
    starts_s = window_s * np.arange(max(1, math.ceil(duration_s / window_s - 1e-6)), dtype=float)
    return list(pairwise([*starts_s, duration_s]))


def _cut_spans(spans: Sequence[Span], duration_s: float) -> list[Span]:
    try:
        pairs = [(float(start_s), float(end_s)) for start_s, end_s in spans]
    except (TypeError, ValueError) as error:
        raise InputError("Give spans as pairs of seconds, like [(0, 300), (300, 600)].") from error
    for start_s, end_s in pairs:
        if not max(start_s, 0) < min(end_s, duration_s):
            raise InputError(
                f"The span from {start_s:g} to {end_s:g} s holds none of the recording, "
                f"which lasts {duration_s:g} s. Give each as (start_s, end_s)."
            )
    return [(max(start_s, 0), min(end_s, duration_s)) for start_s, end_s in pairs]


def _row(beats: _Beats, span: Span, irregular_share: float, species: Species) -> dict[str, Any]:
    """An interval counts if both its beats lie in the span."""
    start_s, end_s = span
    first, stop = np.searchsorted(beats.r_s, span)
    stop += stop == len(beats.r_s) - 1 and beats.r_s[stop] <= end_s + 1e-3
    r_s, rr_ms, nn_ms = (column[first:stop].copy() for column in beats)
    rr_ms[:1] = nn_ms[:1] = np.nan
    left_out_share, warning = reliability(r_s, nn_ms, end_s - start_s)
    return {
        "start_s": float(start_s),
        "end_s": float(end_s),
        "beats": len(r_s),
        "heart_rate_bpm": 60_000 / np.nanmean(rr_ms) if np.isfinite(rr_ms).any() else np.nan,
        "irregular_share": irregular_share,
        "hrv_reliable": not warning,
        "hrv_left_out_share": left_out_share,
        **variability(r_s, nn_ms, species),
    }
