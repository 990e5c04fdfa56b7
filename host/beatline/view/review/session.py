"""One review: the corrections as they stand, their history, and what follows from them."""

import threading
from collections import deque
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from beatline.analysis.correction.amplitudes import AmplitudeMeter
from beatline.analysis.correction.correcting import Corrected, correct
from beatline.analysis.marks.marked import Marked
from beatline.analysis.measures.measuring import measure
from beatline.analysis.rhythm.interpretation import interpret
from beatline.corrections import ADD, MOVE
from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.result import Analysis
from beatline.view.review.corrections_file import Conflict, CorrectionsFile
from beatline.view.review.doubts import Doubt, find_doubts
from beatline.view.review.edits import Rows, beats_within, plan_edit, span_of
from beatline.view.review.families import Family, Templates
from beatline.view.review.partial_analysis import analyse_part

_STEPS_KEPT = 1000
_FURTHEST_SNAP_S = 0.1


class State(NamedTuple):
    """`r_s` is in true seconds, also for an animal."""

    revision: int
    rows: Rows
    corrected: Corrected
    r_s: Signal


class Results(NamedTuple):
    """Of the whole recording, at one revision."""

    state: State
    analysis: Analysis
    families: list[Family]
    doubts: list[Doubt]


class _Step(NamedTuple):
    """Only the rows from `first` on differ, which keeps a long history small."""

    first: int
    before: Rows
    after: Rows
    description: str
    time_s: float | None


class Session:
    """An edit is saved before it shows. The results follow on a thread of their own."""

    def __init__(self, marked: Marked, corrections_file: CorrectionsFile) -> None:
        self.marked, self.corrections_file = marked, corrections_file
        self._meter = AmplitudeMeter(marked)
        self.done: deque[_Step] = deque(maxlen=_STEPS_KEPT)
        self.undone: list[_Step] = []
        self.state = self._state_of(corrections_file.load(), revision=0)
        self._templates = Templates(marked)
        self.results = self._results_of(self.state)
        self._editing = threading.RLock()
        self._worker = ThreadPoolExecutor(1, "review")

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def edit(self, revision: int, request: Mapping[str, Any]) -> dict[str, Any]:
        """Apply and save one edit. Says what was done, and where."""
        with self._editing:
            self.follow_the_file()
            if revision != self.state.revision:
                raise Conflict("The marks were changed in another tab or program meanwhile.")
            action, state = request.get("action"), self.state
            if action in ("undo", "redo"):
                return self._undo_or_redo(is_undo=action == "undo")
            edit = plan_edit(request, state.rows, self._beats_meant(request), self._snap)
            if edit.rows == state.rows:
                raise InputError("That would change nothing.")
            time_s = None if "family" in request else span_of(request)[0]
            least_beats = 0
            if action in (ADD, MOVE):
                time_s = edit.new[0].end_s or edit.new[0].time_s
                least_beats = len(state.r_s) + (action == ADD)
            remark = self._commit(edit.rows, edit.new, least_beats)
            self.done.append(_step(state.rows, edit.rows, edit.description, time_s))
            self.undone.clear()
            return {"message": f"{_sentence(edit.description)}{remark}", "time": time_s}

    def follow_the_file(self) -> None:
        """Reload the file if a spreadsheet or a second review has saved it."""
        with self._editing:
            if self.corrections_file.has_changed():
                self.state = self._state_of(self.corrections_file.load(), self.state.revision + 1)
                self.done.clear()
                self.undone.clear()

    def current_results(self) -> Future[Results]:
        """One computation covers all the edits made while the previous one ran."""
        return self._worker.submit(self._renew_results)

    def analysis_around(self, state: State, from_s: float, to_s: float) -> Analysis:
        """Until a long recording's results are there, the same steps run on this part of it."""
        if (results := self.results).state is state:
            return results.analysis
        return analyse_part(state.corrected, from_s, to_s)

    def family(self, key: object) -> Family:
        for family in self.results.families:
            if family.key == key:
                return family
        raise InputError("That family has no beats any more.")

    def _beats_meant(self, request: Mapping[str, Any]) -> Signal:
        r_s = self.state.r_s
        if "family" in request:
            return r_s[np.isin(r_s, self.family(request["family"]).r_s)]
        return beats_within(r_s, *span_of(request))

    def _snap(self, near_s: float, reach_s: float) -> float:
        """The largest deflection within reach, if there is a signal at that time."""
        origin, time_scale = self.marked.origin, self.marked.time_scale
        if origin.ecg is None or not 0 <= near_s <= origin.duration_s:
            return near_s
        reach_s = min(reach_s * time_scale, _FURTHEST_SNAP_S)
        return self._meter.strongest_deflection(near_s * time_scale, reach_s) / time_scale

    def _undo_or_redo(self, *, is_undo: bool) -> dict[str, Any]:
        source, target = (self.done, self.undone) if is_undo else (self.undone, self.done)
        if not source:
            raise InputError(f"There is nothing to {'undo' if is_undo else 'redo'}.")
        step = source[-1]
        self._commit(self.state.rows[: step.first] + (step.before if is_undo else step.after))
        target.append(source.pop())
        message = f"{'Undone' if is_undo else 'Redone'}: {step.description}."
        return {"message": message, "time": step.time_s}

    def _commit(self, rows: Rows, new: Rows = (), least_beats: int = 0) -> str:
        state = self._state_of(rows, self.state.revision + 1)
        for row, reason in state.corrected.misfits:
            if len(new) == 1 and row is new[0]:
                raise InputError(f"That {reason}.")
        if len(state.r_s) < least_beats:
            raise InputError("There is a beat there already, or that time is excluded.")
        kept = self.corrections_file.save(rows)
        self.state = state
        return f" The file as you had saved it is kept as {kept.name}." if kept else ""

    def _state_of(self, rows: Rows, revision: int) -> State:
        corrected = correct(self.marked, rows, self._meter)
        r_s = corrected.marked.rows["r_peak_s"].to_numpy(float) / self.marked.time_scale
        return State(revision, rows, corrected, r_s)

    def _renew_results(self) -> Results:
        if self.results.state is not (state := self.state):
            self.results = self._results_of(state)
        return self.results

    def _results_of(self, state: State) -> Results:
        analysis = measure(state.corrected, interpret(state.corrected))
        is_early = analysis.beats["premature"].to_numpy(bool)
        families = self._templates.families(state.corrected.marked.rows, state.r_s, is_early)
        return Results(state, analysis, families, find_doubts(analysis, state.corrected))


def _step(before: Rows, after: Rows, description: str, time_s: float | None) -> _Step:
    differing = (
        at for at, (old, new) in enumerate(zip(before, after, strict=False)) if old is not new
    )
    first = next(differing, min(len(before), len(after)))
    return _Step(first, before[first:], after[first:], description, time_s)


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
