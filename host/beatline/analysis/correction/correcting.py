"""Runs a list of corrections over the marks, and says what a person overruled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.correction import beats, waves
from beatline.analysis.correction.amplitudes import AmplitudeMeter
from beatline.analysis.correction.applying import apply_rows
from beatline.analysis.correction.worksheet import Worksheet
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.rows import PARTS_OF_WAVE
from beatline.analysis.signal.stretches import Stretches
from beatline.corrections import EXCLUDE, IRREGULAR, OF_STRETCHES, OF_WAVES, Correction
from beatline.ecg import Signal

CHANGES = (beats.ADDED, beats.MOVED, waves.WAVES, "type", "accepted")

_WORDINGS = np.array(
    [
        " ".join(change for bit, change in enumerate(CHANGES) if bits >> bit & 1)
        for bits in range(1 << len(CHANGES))
    ],
    object,
)


class ManualOverrides(NamedTuple):
    """The types, accepted beats and stretches that a person gave.

    Attributes:
        types: For each beat its type, or "" to leave that to the program.
        is_accepted: For each beat, whether a person saw that it lies where it is marked.
        excluded: The time that must not count. It holds no beats.
        irregular: The time that is an irregular episode.
        regular: The time that is in sinus rhythm, and so is no such episode.
    """

    types: np.ndarray
    is_accepted: np.ndarray
    excluded: Stretches
    irregular: Stretches
    regular: Stretches

    @classmethod
    def none(cls, beats: int) -> "ManualOverrides":
        never = Stretches.none()
        return cls(np.full(beats, ""), np.zeros(beats, bool), never, never, never)


class Corrected(NamedTuple):
    """Marks as a person wants them. As in `marked`, an animal's times are in slow motion.

    Attributes:
        changes: For each beat, the words of CHANGES that apply to it.
        deleted_s: The program's beats that a person deleted.
        misfits: The corrections that could not be applied, each with the reason.
        foreign_bounds: Those of another lead's waves, which do not apply here.
    """

    marked: Marked
    overrides: ManualOverrides
    changes: np.ndarray
    deleted_s: Signal
    misfits: Sequence[tuple[Correction, str]] = ()
    foreign_bounds: Sequence[Correction] = ()

    def only(self, which: np.ndarray | slice) -> "Corrected":
        """The same, with just these beats."""
        rows, given = self.marked.rows[which].reset_index(drop=True), self.overrides
        return self._replace(
            marked=self.marked._replace(rows=rows),
            overrides=given._replace(
                types=given.types[which], is_accepted=given.is_accepted[which]
            ),
            changes=self.changes[which],
        )


def correct(
    marked: Marked, corrections: Sequence[Correction], meter: AmplitudeMeter | None = None
) -> Corrected:
    """Apply the corrections.

    A caller that corrects the same marks again and again keeps a `meter`, which remembers its
    results.
    """
    if not corrections:
        count = len(marked.rows)
        return Corrected(
            marked, ManualOverrides.none(count), np.full(count, "", object), np.empty(0)
        )
    sheet = Worksheet(marked, meter or AmplitudeMeter(marked))
    applied = apply_rows(sheet, corrections)
    excluded, irregular, regular = _stretches(marked, [corrections[at] for at in applied.order])
    lone_p = pd.DataFrame(sheet.lone_p, columns=PARTS_OF_WAVE["p"]).sort_values("p_peak_s")
    lone_s = lone_p["p_peak_s"].to_numpy()
    deleted_s = [
        beat.marks["r_peak_s"] for beat in sheet.deleted if beats.ADDED not in beat.changes
    ]
    corrected = Corrected(
        marked._replace(rows=sheet.rows(), lone_p=lone_p[~excluded.touch(lone_s, lone_s)]),
        ManualOverrides(sheet.types, sheet.is_accepted, excluded, irregular, regular),
        _describe_changes(sheet),
        np.sort(deleted_s),
        [(corrections[at], reason) for at, reason in sorted(applied.misfits.items())],
        [row for row in corrections if row.is_foreign and row.action in OF_WAVES],
    )
    return corrected.only(~excluded.touch(sheet.r_s, sheet.r_s)) if excluded.total_s else corrected


def _stretches(marked: Marked, rows: list[Correction]) -> tuple[Stretches, Stretches, Stretches]:
    """The excluded, irregular and regular time. Between the last two, a later row wins."""

    def time_of(own: list[Correction]) -> Stretches:
        spans_s = marked.time_scale * np.array([(row.time_s, row.end_s) for row in own])
        return Stretches.of_spans(spans_s.clip(0, marked.duration_s))

    rows = [row for row in rows if row.action in OF_STRETCHES]
    irregular = regular = time_of([])
    for row in (each for each in rows if each.action != EXCLUDE):
        own = time_of([row])
        if row.action == IRREGULAR:
            irregular, regular = irregular.union(own), regular.without(own)
        else:
            irregular, regular = irregular.without(own), regular.union(own)
    return time_of([row for row in rows if row.action == EXCLUDE]), irregular, regular


def _describe_changes(sheet: Worksheet) -> np.ndarray:
    flags = {change: np.zeros(len(sheet.r_s), bool) for change in CHANGES}
    for index, beat in sheet.touched().items():
        for change in beat.changes:
            flags[change][index] = True
    flags["type"] = sheet.is_typed
    flags[beats.MOVED] &= ~flags[beats.ADDED]
    flags["accepted"] = sheet.is_accepted & ~flags[beats.ADDED] & ~flags[beats.MOVED]
    return _WORDINGS[sum(flags[change] * (1 << bit) for bit, change in enumerate(CHANGES))]
