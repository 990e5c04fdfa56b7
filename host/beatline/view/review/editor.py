"""Works an edit into the rows, so that each row stays a fact about one beat of one lead."""

from collections.abc import Callable

import numpy as np

from beatline.analysis.correction.amplitudes import AmplitudeMeter
from beatline.analysis.correction.applying import Applied, apply_rows
from beatline.analysis.correction.correcting import Corrected, correct
from beatline.analysis.correction.restating import restate
from beatline.analysis.correction.worksheet import REACH_S, Worksheet
from beatline.analysis.marks.marked import Marked
from beatline.analysis.rhythm.beat_types import UNKNOWN
from beatline.analysis.signal.pairing import partners
from beatline.corrections import ACCEPT, DELETE, OF_STRETCHES, TYPE, Correction
from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.result import Analysis
from beatline.view.review import edits
from beatline.view.review.corrections_file import CorrectionRows
from beatline.view.review.edits import Edit
from beatline.view.review.partial_analysis import analyse_part

Seen = Callable[[float, float], Analysis]
"""Gives the analysis that the person sees between two times."""

_FURTHEST_SNAP_S = 0.1
_MOST_PASSES = 4


class Editor:
    def __init__(self, marked: Marked, lead: str, recording: str) -> None:
        self._marked, self._lead, self._recording = marked, lead, recording
        self._meter, self._time_scale = AmplitudeMeter(marked), marked.time_scale

    def correct(self, rows: CorrectionRows) -> Corrected:
        """Apply the rows. One that does not fit is named by its line, as read or as to be saved."""
        corrected = correct(self._marked, rows, self._meter)
        lines = {id(row): at + 2 for at, row in enumerate(rows if corrected.misfits else ())}
        misfits = [
            (row._replace(place=row.place or f"line {lines[id(row)]}"), reason)
            for row, reason in corrected.misfits
        ]
        return corrected._replace(misfits=misfits)

    def as_facts(self, rows: CorrectionRows, seen: Seen) -> CorrectionRows:
        """The rows without those that later ones supersede, as a file that was read may have."""
        if not any(row.place for row in rows):
            return rows
        return self._with_types_fixed(self.restated(rows), seen)

    def after(self, edit: Edit, seen: Seen) -> CorrectionRows:
        """The rows after an edit. Raises InputError if it is of one mark, and does not fit."""
        new = tuple(row._replace(lead=self._lead) for row in edit.new)
        rows = self.restated(edit.kept + new, must_fit_last=len(new) == 1)
        return self._with_types_fixed(rows, seen)

    def restated(self, rows: CorrectionRows, *, must_fit_last: bool = False) -> CorrectionRows:
        sheet, applied = self._applied(rows)
        if must_fit_last and (reason := applied.misfits.get(len(rows) - 1)):
            raise InputError(f"That {reason}.")
        facts = self._stamped(restate(sheet, rows, applied))
        # With the beats placed first, rows can meet anew: a wave that one deletes may be gone.
        unfit = set(self._stamped([rows[at] for at in applied.misfits]))
        is_plain = all(row.action in (TYPE, ACCEPT, DELETE, *OF_STRETCHES) for row in facts)
        for _ in range(0 if is_plain else _MOST_PASSES):
            if facts == rows:
                break
            rows = facts
            sheet, applied = self._applied(rows)
            dead = {rows[at] for at in applied.misfits} - unfit
            facts = self._stamped([row for row in restate(sheet, rows, applied) if row not in dead])
        return facts

    def reset(self, rows: CorrectionRows, r_s: Signal, from_s: float, to_s: float) -> Edit:
        """The edit that resets a span.

        With no beat there, the nearest deleted beat or loose row.
        """
        sheet, applied = self._applied(rows)
        targets = edits.Targets(sheet.times_of(applied.owners) / self._time_scale, applied.is_idle)
        is_pointing = from_s == to_s and not len(edits.beats_within(r_s, from_s, to_s))
        return edits.reset(rows, targets, from_s, to_s, is_pointing * REACH_S / self._time_scale)

    def snap(self, near_s: float, reach_s: float) -> float:
        """The largest deflection within reach. In a list, a beat that was taken out of it."""
        origin, at_s = self._marked.origin, near_s * self._time_scale
        reach_s = min(reach_s * self._time_scale, _FURTHEST_SNAP_S)
        if origin.ecg is None:
            near = (own_s for own_s in self._marked.doubled_s if abs(own_s - at_s) <= reach_s)
            return next(near, at_s) / self._time_scale
        if not 0 <= near_s <= origin.duration_s:
            return near_s
        return self._meter.strongest_deflection(at_s, reach_s) / self._time_scale

    def _applied(self, rows: CorrectionRows) -> tuple[Worksheet, Applied]:
        sheet = Worksheet(self._marked, self._meter)
        return sheet, apply_rows(sheet, rows)

    def _stamped(self, rows: list[Correction]) -> CorrectionRows:
        """The rows with the recording, without the line that each had, and none of them twice."""
        stamp = {"recording": self._recording, "place": ""}
        stamped = (row._replace(**stamp) if row.place or not row.recording else row for row in rows)
        return tuple(dict.fromkeys(stamped))

    def _with_types_fixed(self, rows: CorrectionRows, seen: Seen) -> CorrectionRows:
        """The rows with a type for each accepted beat: the one seen, or else its new one."""
        bare = [
            at
            for at, row in enumerate(rows)
            if row.action == ACCEPT and not row.value and not row.is_foreign
        ]
        if not bare:
            return rows
        bare.sort(key=lambda at: rows[at].time_s)
        times_s = np.array([rows[at].time_s for at in bare])
        types = self._types_at(times_s, seen(times_s[0], times_s[-1]))
        if (types == UNKNOWN).any():
            now = analyse_part(self.correct(rows), times_s[0], times_s[-1])
            types = np.where(types == UNKNOWN, self._types_at(times_s, now), types)
        fixed = {
            at: rows[at]._replace(value=own) for at, own in zip(bare, types.tolist(), strict=True)
        }
        return tuple(fixed.get(at, row) for at, row in enumerate(rows))

    def _types_at(self, times_s: Signal, analysis: Analysis) -> np.ndarray:
        """The type of the beat at each time, or "" where there is none."""
        beats = analysis.beats
        index = partners(times_s, beats["r_peak_s"].to_numpy(float), REACH_S / self._time_scale)
        return np.append(beats["beat_type"].to_numpy(str), "")[index]
