"""Runs a list of corrections over the marks of one lead, of several, or of a list of intervals."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.correction import beats, waves
from beatline.analysis.correction.amplitudes import AmplitudeMeter
from beatline.analysis.correction.overrides import ManualOverrides
from beatline.analysis.correction.worksheet import NO_BEAT, Misfit, Worksheet
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.rows import PARTS_OF_WAVE
from beatline.analysis.signal.stretches import Stretches
from beatline.corrections import ACCEPT, ADD, DELETE, EXCLUDE, MOVE, NO_WAVE, TYPE, WAVE, Correction
from beatline.ecg import Signal

CHANGES = (beats.ADDED, beats.MOVED, waves.WAVES, "type", "accepted")

_STEPS = {
    ADD: beats.add,
    DELETE: beats.delete,
    MOVE: beats.move,
    WAVE: waves.set_wave,
    NO_WAVE: waves.remove_wave,
}
_WORDINGS = np.array(
    [
        " ".join(change for bit, change in enumerate(CHANGES) if bits >> bit & 1)
        for bits in range(1 << len(CHANGES))
    ],
    object,
)


class Corrected(NamedTuple):
    """Marks as a person wants them. As in `marked`, an animal's times are in slow motion.

    Attributes:
        changes: For each beat, the words of CHANGES that apply to it.
        deleted_s: The program's beats that a person deleted.
        misfits: The corrections that could not be applied, each with the reason.
    """

    marked: Marked
    overrides: ManualOverrides
    changes: np.ndarray
    deleted_s: Signal
    misfits: list[tuple[Correction, str]]

    def only(self, which: np.ndarray | slice) -> "Corrected":
        """With just these beats."""
        rows = self.marked.rows[which].reset_index(drop=True)
        types, is_accepted, excluded = self.overrides
        return self._replace(
            marked=self.marked._replace(rows=rows),
            overrides=ManualOverrides(types[which], is_accepted[which], excluded),
            changes=self.changes[which],
        )


def correct(
    marked: Marked, corrections: Sequence[Correction], meter: AmplitudeMeter | None = None
) -> Corrected:
    """Apply the corrections in order.

    Those that do not fit are tried again at the end, as a spreadsheet may have sorted the rows.
    Deletions are not, since they could then remove a beat that was just added. A caller
    that corrects the same marks again and again keeps a `meter`, which remembers its results.
    """
    if not corrections:
        count = len(marked.rows)
        return Corrected(
            marked, ManualOverrides.none(count), np.full(count, "", object), np.empty(0), []
        )
    sheet = Worksheet(marked, meter or AmplitudeMeter(marked))
    unfitted = list(_apply(sheet, corrections))
    misfits = [each for each in unfitted if each[0].action == DELETE]
    misfits += _apply(sheet, [row for row, _ in unfitted if row.action != DELETE])

    spans_s = [(each.time_s, each.end_s) for each in corrections if each.action == EXCLUDE]
    excluded = Stretches.of_spans(
        np.clip(marked.time_scale * np.array(spans_s), 0, marked.duration_s)
    )
    lone_p = pd.DataFrame(sheet.lone_p, columns=PARTS_OF_WAVE["p"]).sort_values("p_peak_s")
    lone_s = lone_p["p_peak_s"].to_numpy()
    deleted_s = [
        beat.marks["r_peak_s"] for beat in sheet.deleted if beats.ADDED not in beat.changes
    ]
    corrected = Corrected(
        marked._replace(rows=sheet.rows(), lone_p=lone_p[~excluded.touch(lone_s, lone_s)]),
        ManualOverrides(sheet.types, sheet.is_accepted, excluded),
        _describe_changes(sheet),
        np.sort(deleted_s),
        misfits,
    )
    return corrected.only(~excluded.touch(sheet.r_s, sheet.r_s)) if spans_s else corrected


def _apply(sheet: Worksheet, corrections: Sequence[Correction]) -> Iterator[tuple[Correction, str]]:
    """Apply the corrections, and yield those that do not fit, each with the reason."""
    time_scale = sheet.marked.time_scale
    for action, alike in groupby(corrections, lambda correction: correction.action):
        if action in (TYPE, ACCEPT):
            yield from _judge_beats(sheet, list(alike))
            continue
        for correction in alike:
            time_s, end_s = (
                correction.time_s * time_scale,
                correction.end_s and correction.end_s * time_scale,
            )
            try:
                _STEPS.get(action, _check_stretch)(
                    sheet, correction._replace(time_s=time_s, end_s=end_s)
                )
            except Misfit as misfit:
                yield correction, str(misfit)


def _judge_beats(sheet: Worksheet, alike: list[Correction]) -> list[tuple[Correction, str]]:
    """Type or accept many beats at once, as one family of shapes may hold a day's beats."""
    index = sheet.nearest(sheet.marked.time_scale * np.array([each.time_s for each in alike]))
    fits = index != NO_BEAT
    if alike[0].action == ACCEPT:
        sheet.is_accepted[index[fits]] = True
    else:
        sheet.types[index[fits]] = np.array([each.value for each in alike])[fits]
    return [(alike[row], beats.NO_BEAT_THERE) for row in np.flatnonzero(~fits)]


def _check_stretch(sheet: Worksheet, correction: Correction) -> None:
    assert correction.end_s is not None
    if correction.end_s <= 0 or correction.time_s >= sheet.marked.duration_s:
        raise Misfit("lies outside the recording")


def _describe_changes(sheet: Worksheet) -> np.ndarray:
    flags = {change: np.zeros(len(sheet.r_s), bool) for change in CHANGES}
    for index, beat in sheet.touched().items():
        for change in beat.changes:
            flags[change][index] = True
    flags["type"] = sheet.types != ""
    flags[beats.MOVED] &= ~flags[beats.ADDED]
    flags["accepted"] = sheet.is_accepted & ~flags[beats.ADDED] & ~flags[beats.MOVED]
    return _WORDINGS[sum(flags[change] * (1 << bit) for bit, change in enumerate(CHANGES))]
