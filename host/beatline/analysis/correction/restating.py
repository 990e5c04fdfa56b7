"""Turns a history of corrections into the facts that it led to, so that their order is free.

Each beat is left with at most one row for its place, its type, and the bounds of each wave.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from beatline.analysis.correction.applying import Applied
from beatline.analysis.correction.beats import ADDED, MOVED
from beatline.analysis.correction.worksheet import NO_BEAT, REACH_S, EditedBeat, Worksheet
from beatline.analysis.marks.rows import PARTS_OF_WAVE
from beatline.corrections import (
    ACCEPT,
    ADD,
    DELETE,
    MOVE,
    NO_WAVE,
    OF_WAVES,
    TYPE,
    WAVE,
    Correction,
)

DECIMALS = 4

Restated = dict[int, list[Correction]]
"""The rows that take the place of a row, by its index. Rows that stay as they are may be absent."""


def restate(sheet: Worksheet, rows: Sequence[Correction], applied: Applied) -> list[Correction]:
    """The rows that state what these did to this sheet. Those that did not fit stay as they are."""
    owners = applied.owners
    is_shared = np.bincount(owners + 1)[owners + 1] > 1
    by_beat: defaultdict[int, dict[int, Correction]] = defaultdict(dict)
    for at in applied.order:
        if (is_shared[at] or rows[at].action not in (TYPE, ACCEPT)) and at not in applied.misfits:
            by_beat[int(owners[at])][at] = rows[at]

    restated = _of_lone_p_waves(sheet, by_beat.pop(NO_BEAT, {}))
    deleted = {beat.number: beat for beat in sheet.deleted}
    indices = dict(zip(sheet.numbers.tolist(), range(len(sheet.r_s)), strict=True))
    for number, own in by_beat.items():
        restated |= {at: [] for at in own}
        active = {at: row for at, row in own.items() if not applied.is_idle[at]}
        if number in deleted:
            restated |= _of_deleted(sheet, deleted[number], active)
            continue
        index = indices[number]
        restated |= {at: [row] for at, row in own.items() if at not in active}
        restated |= _of_place(sheet, index, active) | _of_judgements(sheet, index, own)
        restated |= _of_waves(sheet, sheet.beat(index), active)
        for at in own:  # so that no two rows give it different types
            restated[at] = [_with_type(row, str(sheet.types[index])) for row in restated[at]]
    return [each for at, row in enumerate(rows) for each in restated.get(at, (row,))]


def _of_deleted(sheet: Worksheet, beat: EditedBeat, rows: dict[int, Correction]) -> Restated:
    if ADDED in beat.changes:
        return {}
    at = _last(rows, DELETE)
    return {at: [rows[at]._replace(time_s=_true_s(sheet, beat.found["r_peak_s"]))]}


def _of_place(sheet: Worksheet, index: int, rows: dict[int, Correction]) -> Restated:
    if (at := _last(rows, ADD, MOVE)) == NO_BEAT:
        return {}
    beat, row, r_s = sheet.beat(index), rows[at], _true_s(sheet, sheet.r_s[index])
    has_type = any(each.action == ADD and each.value for each in rows.values())
    value = str(sheet.types[index]) if has_type else ""
    if ADDED in beat.changes:
        return {at: [row._replace(action=ADD, time_s=r_s, end_s=None, value=value)]}
    if MOVED not in beat.changes:  # the program has found the beat since
        return {at: [row]}
    from_s = _true_s(sheet, beat.found["r_peak_s"])
    move = row._replace(action=MOVE, time_s=from_s, end_s=r_s, value="")
    typing = row._replace(action=TYPE, time_s=r_s, end_s=None, value=value)
    return {at: [move, typing] if value and _last(rows, TYPE) == NO_BEAT else [move]}


def _of_judgements(sheet: Worksheet, index: int, rows: dict[int, Correction]) -> Restated:
    """The last row that types it, and the last that accepts it in each lead."""
    r_s = _true_s(sheet, sheet.r_s[index])
    latest = {
        (row.action, row.lead.casefold() if row.action == ACCEPT and row.is_foreign else ""): at
        for at, row in rows.items()
        if row.action in (TYPE, ACCEPT)
    }
    return {
        at: [rows[at] if lead else rows[at]._replace(time_s=r_s)]
        for (_, lead), at in latest.items()
    }


def _of_waves(sheet: Worksheet, beat: EditedBeat, rows: dict[int, Correction]) -> Restated:
    restated: Restated = {}
    for wave, at in {row.value: at for at, row in rows.items() if row.action in OF_WAVES}.items():
        on, peak, off = PARTS_OF_WAVE[wave.lower()][:3]
        on_s, found_s, off_s = beat.marks[on], beat.found[peak], beat.marks[off]
        restated[at] = []
        if wave != "QRS" and np.isfinite(found_s) and not on_s < found_s < off_s:
            restated[at].append(
                rows[at]._replace(action=NO_WAVE, time_s=_true_s(sheet, found_s), end_s=None)
            )
        if rows[at].action == WAVE and np.isfinite(on_s + off_s):
            restated[at].append(
                rows[at]._replace(time_s=_true_s(sheet, on_s), end_s=_true_s(sheet, off_s))
            )
    return restated


def _of_lone_p_waves(sheet: Worksheet, rows: dict[int, Correction]) -> Restated:
    """Drops those whose wave has gone since, or was never the program's to be deleted."""
    adopted_s = [beat.marks["p_on_s"] for beat in sheet.touched().values()]
    onsets_s = {_true_s(sheet, on_s) for on_s in (*sheet.lone_p[:, 0], *adopted_s)}
    found_s = sheet.marked.lone_p["p_peak_s"].to_numpy(float)
    dropped: Restated = {}
    for at, row in reversed([each for each in rows.items() if not each[1].is_foreign]):
        if row.action == WAVE:
            on_s = round(row.time_s, DECIMALS)
            dropped |= {} if on_s in onsets_s else {at: []}
            onsets_s.discard(on_s)
        elif row.action == NO_WAVE:
            is_found = np.abs(found_s - row.time_s * sheet.marked.time_scale) <= REACH_S
            dropped |= {} if is_found.any() else {at: []}
    return dropped


def _with_type(row: Correction, beat_type: str) -> Correction:
    gives_type = row.action in (TYPE, ACCEPT, ADD) and row.value
    return row._replace(value=beat_type) if gives_type and beat_type else row


def _last(rows: dict[int, Correction], *actions: str) -> int:
    return next((at for at in reversed(rows) if rows[at].action in actions), NO_BEAT)


def _true_s(sheet: Worksheet, time_s: float) -> float:
    return round(float(time_s) / sheet.marked.time_scale, DECIMALS)
