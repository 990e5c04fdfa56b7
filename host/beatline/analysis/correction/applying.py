"""Applies the rows of a corrections file to a worksheet, and notes what each of them did."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from beatline.analysis.correction import beats, waves
from beatline.analysis.correction.worksheet import NO_BEAT, Effect, Misfit, Worksheet
from beatline.corrections import (
    ACCEPT,
    ADD,
    DELETE,
    MOVE,
    NO_WAVE,
    OF_STRETCHES,
    TYPE,
    WAVE,
    Correction,
)
from beatline.ecg import Indices

_STEPS = {
    DELETE: beats.delete,
    MOVE: beats.move,
    ADD: beats.add,
    NO_WAVE: waves.remove_wave,
    WAVE: waves.set_wave,
}
_FOREIGN_STEPS = {
    DELETE: beats.delete_if_seen,
    MOVE: beats.move_if_elsewhere,
    ADD: beats.add_if_missed,
    NO_WAVE: waves.leave_wave,
    WAVE: waves.leave_wave,
}
_RANKS = {action: rank for rank, action in enumerate((*_STEPS, ACCEPT, TYPE, *OF_STRETCHES))}


class Applied(NamedTuple):
    """What each row of the corrections did.

    Attributes:
        order: The rows' indices, as they were taken.
        owners: The number of the beat that the row concerns, or NO_BEAT.
        is_idle: Whether it is another lead's row, which leaves this lead's marks where they are.
        misfits: Why a row could not be applied, by its index.
    """

    order: list[int]
    owners: Indices
    is_idle: np.ndarray
    misfits: dict[int, str]


def apply_rows(sheet: Worksheet, rows: Sequence[Correction]) -> Applied:
    """Apply the rows to the worksheet.

    Rows that name their recording are a set of facts: beats come first, then their marks. Any
    others are a history, and follow in their own order.
    """
    facts = [at for at, row in enumerate(rows) if row.recording]
    facts.sort(key=lambda at: (_RANKS[rows[at].action], rows[at].time_s))
    history = [at for at, row in enumerate(rows) if not row.recording]
    placing = sum(rows[at].action in (DELETE, MOVE, ADD) for at in facts)
    applied = Applied(facts + history, np.full(len(rows), NO_BEAT), np.zeros(len(rows), bool), {})
    for stage in (facts[:placing], facts[placing:], history):
        _apply(sheet, rows, stage, applied)
        # A sorted row may precede the one that makes room for it. A deletion is not tried again,
        # since it could then remove a beat that was just added.
        again = [at for at in stage if at in applied.misfits and rows[at].action != DELETE]
        for at in again:
            del applied.misfits[at]
        _apply(sheet, rows, again, applied)
    return applied


def _apply(
    sheet: Worksheet, rows: Sequence[Correction], indices: list[int], applied: Applied
) -> None:
    for action, alike in groupby(indices, lambda at: rows[at].action):
        if action in (TYPE, ACCEPT):
            _judge_beats(sheet, rows, np.array(list(alike)), applied)
            continue
        for at in alike:
            try:
                applied.owners[at], applied.is_idle[at] = _apply_one(sheet, rows[at])
            except Misfit as misfit:
                applied.is_idle[at] = rows[at].is_foreign
                if not rows[at].is_foreign:
                    applied.misfits[at] = str(misfit)


def _apply_one(sheet: Worksheet, row: Correction) -> Effect:
    scale = sheet.marked.time_scale
    row = row._replace(time_s=row.time_s * scale, end_s=row.end_s and row.end_s * scale)
    steps = _FOREIGN_STEPS if row.is_foreign else _STEPS
    return steps.get(row.action, _check_stretch)(sheet, row)


def _judge_beats(
    sheet: Worksheet, rows: Sequence[Correction], indices: Indices, applied: Applied
) -> None:
    """Type or accept many beats at once, as one family of shapes may hold a day's beats."""
    alike = [rows[at] for at in indices]
    index = sheet.nearest(sheet.marked.time_scale * np.array([row.time_s for row in alike]))
    values = np.array([row.value for row in alike])
    is_foreign, fits = np.array([row.is_foreign for row in alike]), index != NO_BEAT
    gives_type = fits & (values != "")
    sheet.types[index[gives_type]] = values[gives_type]
    if alike[0].action == ACCEPT:  # one lead's trace says nothing of the noise in another
        sheet.is_accepted[index[fits & ~is_foreign]] = True
        sheet.is_typed[index[gives_type & is_foreign]] = True
        applied.is_idle[indices] = is_foreign
    else:
        sheet.is_typed[index[fits]] = True
    applied.owners[indices[fits]] = sheet.numbers[index[fits]]
    applied.misfits.update(
        dict.fromkeys(indices[~fits & ~is_foreign].tolist(), beats.NO_BEAT_THERE)
    )


def _check_stretch(sheet: Worksheet, row: Correction) -> Effect:
    assert row.end_s is not None
    if row.end_s <= 0 or row.time_s >= sheet.marked.duration_s:
        raise Misfit("lies outside the recording")
    return Effect()
