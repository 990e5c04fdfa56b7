"""Rate and HRV for each of several stretches of a recording."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.measures.blocks import until_the_next
from beatline.analysis.measures.variability import measure_hrv
from beatline.analysis.rhythm.episodes import irregular_shares
from beatline.analysis.rhythm.quality import trusted_rr_ms
from beatline.analysis.species import Species, species_of
from beatline.ecg import Event, Note, Signal
from beatline.errors import InputError
from beatline.result import DEFAULT_WINDOW_S, Analysis

Span = tuple[float, float]

_MOST_WINDOWS = 100_000
_SHORTEST_REST_S = 10
_NEARLY_WHOLE = 0.99  # a list of intervals never lasts quite its five minutes


class _Beats(NamedTuple):
    r_s: Signal
    trusted_rr_ms: Signal
    nn_ms: Signal


def hrv_of(
    analysis: Analysis,
    window_s: float | None = None,
    step_s: float | None = None,
    spans: Any = None,
) -> pd.DataFrame:
    """A row for each window of the recording, or for each span."""
    if spans is None:
        spans = _windows((0, analysis.duration_s), window_s, step_s)
    else:
        spans = _cut_spans(spans, analysis.duration_s)
        if step_s is not None:
            spans = [each for span in spans for each in _windows(span, window_s, step_s)]
    return _table(analysis, spans)


def hrv_by_notes(analysis: Analysis, notes: Iterable[Note]) -> pd.DataFrame:
    """A row from each note to the next, or to the end. Notes of one moment are joined."""
    moments = [Event(max(time_s, 0.0), 0, text) for time_s, text in sorted(notes)]
    blocks = until_the_next(moments, analysis.duration_s)
    if not (blocks := [block for block in blocks if block.onset_s < analysis.duration_s]):
        raise InputError("It has no notes for --window notes. Give --window in seconds.")
    return hrv_by_blocks(analysis, blocks)


def hrv_by_blocks(
    analysis: Analysis,
    blocks: Sequence[Event],
    window_s: float | None = None,
    step_s: float | None = None,
) -> pd.DataFrame:
    """A row for each block, or for each window within it, with its label as the `note`.

    What the recording lacks of a block counts as left out, so a block beyond it has no figures.
    """
    spans, labels = [], []
    for onset_s, duration_s, label in blocks:
        own = [(onset_s, onset_s + duration_s)]
        if window_s is not None or step_s is not None:
            own = _windows(own[0], window_s, step_s)
        spans += own
        labels += [label] * len(own)
        _check_count(len(spans))
    table = _table(analysis, spans)
    table.insert(2, "note", pd.Series(labels, dtype=str))
    return table


def _windows(span: Span, window_s: float | None, step_s: float | None) -> list[Span]:
    """The windows within a span.

    Without a step they tile it, and a rest of a few seconds joins the last. With one, all are
    equally long, unless the span is shorter.
    """
    window_s = DEFAULT_WINDOW_S if window_s is None else window_s
    for name, value in (("window", window_s), ("step", window_s if step_s is None else step_s)):
        if not isinstance(value, int | float | np.number) or not 0 < value < math.inf:
            raise InputError(f"The {name} is {value!r}. Give it as a positive number of seconds.")
    start_s, end_s = span
    least_s = _NEARLY_WHOLE * window_s if step_s else min(_SHORTEST_REST_S, window_s / 2)
    more = max(0, (end_s - start_s - least_s) / (step_s or window_s))
    _check_count(more)
    starts_s = start_s + (step_s or window_s) * np.arange(1 + int(more), dtype=float)
    if step_s:
        return [(each_s, min(each_s + window_s, end_s)) for each_s in starts_s]
    return list(pairwise([*starts_s, end_s]))


def _check_count(windows: float) -> None:
    if windows > _MOST_WINDOWS:
        raise InputError(f"That makes over {_MOST_WINDOWS:,} rows. Lengthen the window or step.")


def _cut_spans(spans: Any, duration_s: float) -> list[Span]:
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


def _table(analysis: Analysis, spans: Sequence[Span]) -> pd.DataFrame:
    beats, species = analysis.beats, species_of(analysis.summary)
    columns = (beats["r_peak_s"], trusted_rr_ms(beats), beats["nn_ms"])
    series = _Beats(*(np.asarray(column, float) for column in columns))
    share_of = irregular_shares(analysis.episodes)
    rows = [_row(series, span, share_of(*span), species) for span in spans or [(0, 0)]]
    table = pd.DataFrame(rows)[: len(spans)]  # with no spans, it still has its columns
    is_seen = (table["end_s"] > 0) & (table["start_s"] < analysis.duration_s)
    edges = ["start_s", "end_s"]
    table.loc[is_seen, edges] = table.loc[is_seen, edges].clip(0, analysis.duration_s)
    table.loc[~is_seen, "irregular_share"] = np.nan
    table.loc[~is_seen, "hrv_warning"] = "It lies outside the recording."
    # Times and intervals keep their precision. Elsewhere, what lies beyond is noise like 2e-16.
    return table.round({name: 9 if name.endswith(("_s", "_ms")) else 4 for name in table.columns})


def _row(beats: _Beats, span: Span, irregular_share: float, species: Species) -> dict[str, Any]:
    """The figures of one span. An interval counts if both its beats lie in it."""
    start_s, end_s = span
    first, stop = np.searchsorted(beats.r_s, span)
    stop += stop == len(beats.r_s) - 1 and beats.r_s[stop] <= end_s + 1e-3
    r_s, rr_ms, nn_ms = (column[first:stop].copy() for column in beats)
    rr_ms[:1] = nn_ms[:1] = np.nan
    hrv = measure_hrv(r_s, nn_ms, end_s - start_s, species)
    unreliable = [f"HRV is not reliable: {hrv.why_unreliable}."] if hrv.why_unreliable else []
    return {
        "start_s": float(start_s),
        "end_s": float(end_s),
        "beats": len(r_s),
        "heart_rate_bpm": 60_000 / np.nanmean(rr_ms) if np.isfinite(rr_ms).any() else np.nan,
        "irregular_share": irregular_share,
        "hrv_reliable": not hrv.why_unreliable,
        "hrv_left_out_share": hrv.left_out_share,
        **hrv.figures,
        "hrv_warning": " ".join([*unreliable, *hrv.warnings]),
    }
