"""Turns what a person does on the page into rows of the corrections file."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from beatline.analysis.correction.worksheet import REACH_S
from beatline.corrections import (
    ACCEPT,
    ADD,
    DELETE,
    EXCLUDE,
    MOVE,
    TYPE,
    WAVE,
    Correction,
    parse_correction,
)
from beatline.ecg import Signal
from beatline.errors import InputError

INCLUDE, RESET = "include", "reset"
"""The page's own actions, which take rows out of the file."""

Rows = tuple[Correction, ...]
Snap = Callable[[float, float], float]
"""From a time and a reach to the time of the largest deflection there."""

_DECIMALS = 4
_SAME_TIME_S = 0.001


class Edit(NamedTuple):
    """All the rows afterwards, those of them that are new, and words for what was done."""

    rows: Rows
    new: Rows
    description: str


def plan_edit(request: Mapping[str, Any], rows: Rows, beats_s: Signal, snap: Snap) -> Edit:
    """`request` has a row's cells. Delete, type and accept are for all of `beats_s`."""
    action = request.get("action")
    if action in (INCLUDE, RESET):
        return _remove_rows(rows, action, *span_of(request))
    if action in (DELETE, TYPE, ACCEPT):
        first = parse_correction({"action": action, "time_s": 0, "value": request.get("value")})
        return _edit_beats(rows, first, beats_s)
    row = _rounded(_snapped(parse_correction(request), request, snap))
    description = _describe(row)
    if rows and (joined := _joined(rows[-1], row)):
        rows, row = rows[:-1], joined
    return Edit((*rows, row), (row,), description)


def span_of(request: Mapping[str, Any]) -> tuple[float, float]:
    """Without an end, the span is one moment."""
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


def _edit_beats(rows: Rows, template: Correction, beats_s: Signal) -> Edit:
    if not len(beats_s):
        raise InputError("There is no beat here.")
    times_s = beats_s.round(_DECIMALS).tolist()
    new = tuple(Correction(template.action, time_s, None, template.value) for time_s in times_s)
    if template.action != DELETE:  # the new rows replace earlier ones for these beats
        outdated = set(times_s)
        rows = tuple(
            row for row in rows if row.action != template.action or row.time_s not in outdated
        )
    beats = "the beat" if len(new) == 1 else f"{len(new):,} beats"
    wordings = {DELETE: "deleted {}", ACCEPT: "accepted {}", TYPE: "gave {} the type {}"}
    return Edit(rows + new, new, wordings[template.action].format(beats, template.value))


def _snapped(row: Correction, request: Mapping[str, Any], snap: Snap) -> Correction:
    """With `snap_s`, a beat goes to the largest deflection within that distance."""
    if row.action not in (ADD, MOVE) or not request.get("snap_s"):
        return row
    near_s = row.time_s if row.action == ADD else _end_s(row)
    at_s = snap(near_s, abs(number_in(request, "snap_s")))
    return row._replace(time_s=at_s) if row.action == ADD else row._replace(end_s=at_s)


def _rounded(row: Correction) -> Correction:
    end_s = row.end_s and round(float(row.end_s), _DECIMALS)
    rounded = row._replace(time_s=round(float(row.time_s), _DECIMALS), end_s=end_s)
    return parse_correction(rounded._asdict())  # so that no row is saved that could not be read


def _joined(last: Correction, row: Correction) -> Correction | None:
    """One row in place of two, if the new edit adjusts the same mark as the last."""
    if (last.action, row.action) == (ADD, MOVE) and abs(last.time_s - row.time_s) < _SAME_TIME_S:
        return last._replace(time_s=_end_s(row))
    if last.action == row.action == MOVE and abs(_end_s(last) - row.time_s) < _SAME_TIME_S:
        return last._replace(end_s=row.end_s)
    is_same_wave = last.action == row.action == WAVE and last.value == row.value
    return row if is_same_wave and last.time_s < _end_s(row) and row.time_s < _end_s(last) else None


def _remove_rows(rows: Rows, action: str, from_s: float, to_s: float) -> Edit:
    from_s, to_s = round(from_s, _DECIMALS), round(to_s, _DECIMALS)
    origins_s = _origins_s(rows, from_s, to_s)
    kept: list[Correction] = []
    for row in rows:
        if row.action == EXCLUDE:
            kept += _outside(row, from_s, to_s)
        elif action == INCLUDE or not (from_s <= row.time_s <= to_s or _is_at(row, origins_s)):
            kept.append(row)
    wording = "included the stretch again" if action == INCLUDE else "gave back the program's marks"
    return Edit(tuple(kept), (), wording)


def _origins_s(rows: Rows, from_s: float, to_s: float) -> list[float]:
    """Where the beats had been that were moved into the span."""
    origins_s: list[float] = []
    for row in reversed([row for row in rows if row.action == MOVE]):
        to_here = row._replace(time_s=_end_s(row))
        if from_s <= to_here.time_s <= to_s or _is_at(to_here, origins_s):
            origins_s.append(row.time_s)
    return origins_s


def _is_at(row: Correction, times_s: Sequence[float]) -> bool:
    return any(abs(row.time_s - time_s) < REACH_S / 10 for time_s in times_s)


def _outside(exclusion: Correction, from_s: float, to_s: float) -> list[Correction]:
    start_s, end_s = exclusion.time_s, _end_s(exclusion)
    if from_s == to_s or to_s <= start_s or end_s <= from_s:
        return [exclusion]
    parts_s = [(start_s, from_s), (to_s, end_s)]
    return [
        exclusion._replace(time_s=first_s, end_s=last_s)
        for first_s, last_s in parts_s
        if last_s - first_s > _SAME_TIME_S
    ]


def _describe(row: Correction) -> str:
    wordings = {
        ADD: "added a beat",
        MOVE: f"moved the beat by {1000 * (_end_s(row) - row.time_s):+.0f} ms",
        EXCLUDE: f"excluded {_end_s(row) - row.time_s:.1f} s",
        WAVE: f"set the bounds of {row.value}",
    }
    return wordings.get(row.action, f"deleted the {row.value} wave")


def _end_s(row: Correction) -> float:
    return row.time_s if row.end_s is None else row.end_s
