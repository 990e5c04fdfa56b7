"""One review: the corrections as they stand, their history, and what follows from them."""

import threading
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.marks.marked import Marked
from beatline.analysis.measures.measuring import measure
from beatline.analysis.rhythm.interpretation import interpret
from beatline.corrections import ADD, MOVE, for_lead
from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.result import Analysis
from beatline.threads import using_threads
from beatline.view.review import edits, splits
from beatline.view.review.corrections_file import Conflict, CorrectionRows, CorrectionsFile
from beatline.view.review.editor import Editor
from beatline.view.review.edits import Edit, number_in, span_of
from beatline.view.review.families import Family, Templates
from beatline.view.review.history import History, Step
from beatline.view.review.partial_analysis import analyse_part
from beatline.view.review.suspects import Suspect, find_suspects

Request = Mapping[str, Any]
EditAnswer = dict[str, Any]


class ReviewState(NamedTuple):
    """The corrections at one revision. `r_s` is in true seconds, `splits` by their family's key."""

    revision: int
    rows: CorrectionRows
    corrected: Corrected
    r_s: Signal
    splits: Mapping[str, splits.FamilySplit]


class Results(NamedTuple):
    """What follows from one revision for the whole recording."""

    state: ReviewState
    analysis: Analysis
    families: list[Family]
    suspects: list[Suspect]


class ReviewSession:
    """Applies edits, and saves each before it shows. The results follow on their own thread."""

    def __init__(self, marked: Marked, lead: str, corrections_file: CorrectionsFile) -> None:
        self.marked, self.corrections_file, self.history = marked, corrections_file, History()
        self._lead, self._editor = lead, Editor(marked, lead, corrections_file.recording)
        self.state = self._state_of(self._load(), revision=0, parted={})
        self._templates = Templates(marked)
        self.results = self._results_of(self.state)
        self.notice = ""
        self._editing = threading.RLock()
        self._worker = ThreadPoolExecutor(1, "review")

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)
        with self._editing, suppress(InputError, OSError):
            if self.corrections_file.has_changed():  # with no page open, nobody has looked
                self.corrections_file.load()

    def edit(self, revision: int, request: Request) -> EditAnswer:
        """Apply and save one edit. Says what was done, and where."""
        with self._editing:
            self.follow_the_file()
            if revision != self.state.revision:
                raise Conflict("The marks were changed in another tab or program meanwhile.")
            match request.get("action"):
                case "undo" | "redo" as action:
                    return self._undo_or_redo(tab_of(request), is_undo=action == "undo")
                case "split" | "join":
                    return self._split_or_join(request)
                case "dismiss":
                    self.corrections_file.overwritten, self.notice = None, ""
                    return {"message": "", "time": None}
                case _:
                    return self._change(request)

    def follow_the_file(self) -> None:
        """Reload the file if a spreadsheet or a second review has saved it."""
        with self._editing:
            if self.corrections_file.has_changed():
                self._show(self._load())
                self.history, self.notice = History(), self._describe_overwriting()

    def current_results(self) -> Future[Results]:
        """The results to come. One computation covers all edits made while the previous one ran."""
        return self._worker.submit(self._renew_results)

    def analysis_around(self, state: ReviewState, from_s: float, to_s: float) -> Analysis:
        """The analysis of these times: the whole recording's, or until that is done, of a part."""
        if (results := self.results).state.corrected is state.corrected:
            return results.analysis
        return analyse_part(state.corrected, from_s, to_s)

    def family(self, key: object) -> Family:
        for family in self.results.families:
            if family.key == key:
                return family
        raise InputError("That family has no beats any more.")

    def _change(self, request: Request) -> EditAnswer:
        state, action = self.state, request.get("action")
        seen = partial(self.analysis_around, state)
        before = self._editor.as_facts(state.rows, seen)
        edit = self._plan(request, before)
        after = self._editor.after(edit, seen)
        corrected = self._editor.correct(after)
        time_s = span_of(request)[0] if "time_s" in request and "family" not in request else None
        if action in (ADD, MOVE):
            time_s = edit.new[0].end_s or edit.new[0].time_s
            if len(corrected.changes) < len(state.r_s) + (action == ADD):
                raise InputError("There is a beat there already, or that time is excluded.")
        step = Step.between(before, after, edit.description, time_s)
        if not step.added and not step.removed:
            raise InputError("That would change nothing.")
        remark = self.corrections_file.save(after)
        self._show(after, corrected)
        self.history.note(tab_of(request), step)
        if action == "restore":
            self.corrections_file.overwritten, self.notice = None, ""
        words = edit.description
        return {"message": f"{words[0].upper()}{words[1:]}.{remark}", "time": time_s}

    def _plan(self, request: Request, rows: CorrectionRows) -> Edit:
        r_s = self.state.r_s
        match request.get("action"):
            case action if action in edits.OF_BEATS and "family" in request:
                own_s = r_s[np.isin(r_s, self.family(request["family"]).r_s)]
                return edits.edit_beats(request, rows, own_s)
            case action if action in edits.OF_BEATS:
                return edits.edit_beats(request, rows, edits.beats_within(r_s, *span_of(request)))
            case "include":
                return edits.include(rows, *span_of(request))
            case "reset":
                return self._editor.reset(rows, r_s, *span_of(request))
            case "restore":
                return self._restoring(rows)
            case _:
                return edits.edit_mark(request, rows, self._editor.snap)

    def _restoring(self, rows: CorrectionRows) -> Edit:
        if not (overwritten := self.corrections_file.overwritten):
            raise InputError("No edits were saved over.")
        lacking, revived = self.corrections_file.undone_in(rows, overwritten.rows)
        gone = set(revived)
        kept = (*(row for row in rows if row not in gone), *lacking)
        return Edit(kept, (), "put back the edits that were saved over")

    def _describe_overwriting(self) -> str:
        file = self.corrections_file
        if not file.overwritten:
            return ""
        count = max(map(len, file.undone_in(self.state.rows, file.overwritten.rows)))
        return (
            f"Another program has saved {file.path.name} without {count:,} of the changes made "
            f"here. The file as it was is kept as {file.overwritten.copy.name}."
        )

    def _undo_or_redo(self, tab: str, *, is_undo: bool) -> EditAnswer:
        stacks = self.history.done[tab], self.history.undone[tab]
        source, target = stacks if is_undo else stacks[::-1]
        if not source:
            raise InputError(f"There is nothing to {'undo' if is_undo else 'redo'} in this tab.")
        step = source[-1]
        try:
            rows = (step.reversed() if is_undo else step).applied_to(self.state.rows)
        except InputError:
            source.pop()  # or it would bar the way to the earlier ones
            raise
        rows = self._editor.restated(rows)
        remark = self.corrections_file.save(rows)
        self._show(rows)
        target.append(source.pop())
        message = f"{'Undone' if is_undo else 'Redone'}: {step.description}.{remark}"
        return {"message": message, "time": step.time_s}

    def _split_or_join(self, request: Request) -> EditAnswer:
        """Split or join a family, which changes how it is shown and no mark."""
        state, key = self.state, self.family(request.get("family")).key
        if request["action"] == "split":
            split = splits.FamilySplit(
                splits.checked_measure(request.get("value")), number_in(request, "at")
            )
            parted, message = {**state.splits, key: split}, "Split the family."
        elif splits.is_part(key):
            parted, message = splits.without_split_of(state.splits, key), "Joined the family again."
        else:
            raise InputError("That family is whole.")
        self.state = state._replace(revision=state.revision + 1, splits=parted)
        return {"message": message, "time": None}

    def _load(self) -> CorrectionRows:
        return tuple(for_lead(self.corrections_file.load(), self._lead))

    def _show(self, rows: CorrectionRows, corrected: Corrected | None = None) -> None:
        self.state = self._state_of(rows, self.state.revision + 1, self.state.splits, corrected)

    def _state_of(
        self,
        rows: CorrectionRows,
        revision: int,
        parted: Mapping[str, splits.FamilySplit],
        corrected: Corrected | None = None,
    ) -> ReviewState:
        corrected = corrected or self._editor.correct(rows)
        r_s = corrected.marked.rows["r_peak_s"].to_numpy(float) / self.marked.time_scale
        return ReviewState(revision, rows, corrected, r_s, parted)

    def _renew_results(self) -> Results:
        if self.results.state is not (state := self.state):
            self.results = self._results_of(state)
        return self.results

    @using_threads()
    def _results_of(self, state: ReviewState) -> Results:
        analysis = measure(state.corrected, interpret(state.corrected))
        is_early = analysis.beats["premature"].to_numpy(bool)
        shapes = self._templates.families(state.corrected.marked.rows, state.r_s, is_early)
        families = splits.split_families(
            shapes, state.splits, analysis.beats, self.marked.time_scale
        )
        return Results(state, analysis, families, find_suspects(analysis, state.corrected))


def tab_of(request: Request) -> str:
    return str(request.get("tab", ""))
