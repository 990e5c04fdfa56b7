"""Turns what a person does on the page into rows of the corrections file.

New rows go last and name no recording yet, so they apply after all the others.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from beatline.analysis.correction.restating import DECIMALS
from beatline.corrections import (
    ACCEPT,
    ADD,
    DELETE,
    EXCLUDE,
    IRREGULAR,
    MOVE,
    NO_WAVE,
    OF_STRETCHES,
    REGULAR,
    TYPE,
    WAVE,
    Correction,
    parse_correction,
)
from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.view.review.corrections_file import CorrectionRows

Snap = Callable[[float, float], float]
"""From a time and a reach to the time of the largest deflection there."""

OF_BEATS = (DELETE, TYPE, ACCEPT)

_SAME_TIME_S = 0.001


class Edit(NamedTuple):
    """The rows that stay, the new ones, and words for what was done."""

    kept: CorrectionRows
    new: CorrectionRows
    description: str


def edit_beats(request: Mapping[str, Any], rows: CorrectionRows, beats_s: Signal) -> Edit:
    """The edit that does one of OF_BEATS to each of these beats."""
    action = request["action"]
    value = request.get("value") if action == TYPE else ""
    value = parse_correction({"action": action, "time_s": 0, "value": value}).value
    if not len(beats_s):
        raise InputError("There is no beat here.")
    new = tuple(Correction(action, at_s, None, value) for at_s in beats_s.round(DECIMALS).tolist())
    beats = "the beat" if len(new) == 1 else f"{len(new):,} beats"
    wordings = {DELETE: "deleted {}", ACCEPT: "accepted {}", TYPE: "gave {} the type {}"}
    return Edit(rows, new, wordings[action].format(beats, value))


def edit_mark(request: Mapping[str, Any], rows: CorrectionRows, snap: Snap) -> Edit:
    """The edit that adds the one row whose cells `request` has."""
    cells = {name: request.get(name) for name in ("action", "time_s", "end_s", "value")}
    row = _rounded(_snapped(parse_correction(cells), request, snap))
    if row.action in OF_BEATS:  # spelt in capitals, say
        raise InputError(f"Give the action as {row.action}.")
    if row.action in (IRREGULAR, REGULAR):
        rows = _without_stretch(rows, (IRREGULAR, REGULAR), row.time_s, _end_s(row))
    return Edit(rows, (row,), _describe(row))


def include(rows: CorrectionRows, from_s: float, to_s: float) -> Edit:
    from_s, to_s = round(from_s, DECIMALS), round(to_s, DECIMALS)
    return Edit(_without_stretch(rows, (EXCLUDE,), from_s, to_s), (), "included the stretch again")


class Targets(NamedTuple):
    """For each row: the time of its beat or NaN, and whether it leaves this lead's marks alone."""

    beats_s: Signal
    is_idle: np.ndarray


def reset(
    rows: CorrectionRows, targets: Targets, from_s: float, to_s: float, reach_s: float
) -> Edit:
    """Take out the rows of the beats in a span, or else of whatever lies within reach of it.

    Exclusions stay, and so does all that belongs to another lead, apart from the type that it gave.
    """
    own_s = np.array([row.time_s for row in rows])
    is_stretch = np.array([row.action in OF_STRETCHES for row in rows], bool)
    at_s = np.where(np.isnan(targets.beats_s), own_s, targets.beats_s)
    away_s = np.where(is_stretch, np.inf, np.maximum(from_s - at_s, at_s - to_s))
    is_chosen = away_s <= np.clip(away_s.min(initial=np.inf), 0, reach_s) + _SAME_TIME_S
    kept = []
    for row, chosen, is_idle in zip(
        rows, is_chosen.tolist(), targets.is_idle.tolist(), strict=True
    ):
        is_rhythm = row.action in (IRREGULAR, REGULAR)
        if is_rhythm and from_s - _SAME_TIME_S <= row.time_s and _end_s(row) <= to_s + _SAME_TIME_S:
            continue
        if not chosen:
            kept.append(row)
        elif is_idle:
            kept.append(row._replace(value="") if row.action in (ADD, ACCEPT) else row)
    return Edit(tuple(kept), (), "gave back the program's marks")


def span_of(request: Mapping[str, Any]) -> tuple[float, float]:
    """The request's start and end in order. Without an end, the span is one moment."""
    start_s = number_in(request, "time_s")
    end_s = start_s if request.get("end_s") is None else number_in(request, "end_s")
    return min(start_s, end_s), max(start_s, end_s)


def beats_within(r_s: Signal, from_s: float, to_s: float) -> Signal:
    return r_s[slice(*np.searchsorted(r_s, [from_s - _SAME_TIME_S, to_s + _SAME_TIME_S]))]


def number_in(request: Mapping[str, Any], name: str) -> float:
    try:
        if math.isfinite(number := float(request[name])):
            return number
    except (LookupError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"The request needs a number as {name}.")


def _snapped(row: Correction, request: Mapping[str, Any], snap: Snap) -> Correction:
    """The row with its beat at the largest deflection within the request's `snap_s`, if any."""
    if row.action not in (ADD, MOVE) or not request.get("snap_s"):
        return row
    near_s = row.time_s if row.action == ADD else _end_s(row)
    at_s = snap(near_s, abs(number_in(request, "snap_s")))
    return row._replace(time_s=at_s) if row.action == ADD else row._replace(end_s=at_s)


def _rounded(row: Correction) -> Correction:
    end_s = row.end_s and round(float(row.end_s), DECIMALS)
    rounded = row._replace(time_s=round(float(row.time_s), DECIMALS), end_s=end_s)
    return parse_correction(rounded._asdict())  # so that no row is saved that could not be read


def _without_stretch(
    rows: CorrectionRows, actions: tuple[str, ...], from_s: float, to_s: float
) -> CorrectionRows:
    """The rows, with this time cut out of those that have these actions."""

    def outside(row: Correction) -> list[Correction]:
        start_s, end_s = row.time_s, _end_s(row)
        if row.action not in actions or from_s == to_s or to_s <= start_s or end_s <= from_s:
            return [row]
        return [
            row._replace(time_s=first_s, end_s=last_s)
            for first_s, last_s in ((start_s, from_s), (to_s, end_s))
            if last_s - first_s > _SAME_TIME_S
        ]

    return tuple(part for row in rows for part in outside(row))


def _describe(row: Correction) -> str:
    length_s = _end_s(row) - row.time_s
    return {
        ADD: "added a beat",
        MOVE: f"moved the beat by {1000 * length_s:+.0f} ms",
        EXCLUDE: f"excluded {length_s:.1f} s",
        IRREGULAR: f"called {length_s:.1f} s irregular",
        REGULAR: f"called {length_s:.1f} s a sinus rhythm",
        WAVE: f"set the bounds of {row.value}",
        NO_WAVE: f"deleted the {row.value} wave",
    }[row.action]


def _end_s(row: Correction) -> float:
    return row.time_s if row.end_s is None else row.end_s
