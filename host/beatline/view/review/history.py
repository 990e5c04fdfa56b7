"""Undo and redo, for each tab its own."""

from collections import defaultdict, deque
from typing import NamedTuple

from beatline.corrections import Correction
from beatline.errors import InputError
from beatline.view.review.corrections_file import CorrectionRows

_STEPS_KEPT = 1000

_Placed = tuple[tuple[int, Correction], ...]


class Step(NamedTuple):
    """The rows that an edit took out and put in, each with its index, and what it was."""

    removed: _Placed
    added: _Placed
    description: str
    time_s: float | None

    @classmethod
    def between(
        cls, before: CorrectionRows, after: CorrectionRows, description: str, time_s: float | None
    ) -> "Step":
        return cls(_only_in(before, after), _only_in(after, before), description, time_s)

    def reversed(self) -> "Step":
        return self._replace(removed=self.added, added=self.removed)

    def applied_to(self, rows: CorrectionRows) -> CorrectionRows:
        """The rows after this step. Whatever other tabs have done since stays."""
        removed = {row for _, row in self.removed}
        if not removed.issubset(rows):
            raise InputError(
                f"Another tab has changed the same marks since you {self.description}."
            )
        rest, merged = deque(row for row in rows if row not in removed), []
        for index, row in self.added:
            while rest and len(merged) < index:
                merged.append(rest.popleft())
            merged.append(row)
        return (*merged, *rest)


class History:
    def __init__(self) -> None:
        self.done: defaultdict[str, deque[Step]] = defaultdict(lambda: deque(maxlen=_STEPS_KEPT))
        self.undone: defaultdict[str, deque[Step]] = defaultdict(deque)

    def note(self, tab: str, step: Step) -> None:
        self.done[tab].append(step)
        self.undone[tab].clear()


def _only_in(rows: CorrectionRows, others: CorrectionRows) -> _Placed:
    known = set(others)
    return tuple((index, row) for index, row in enumerate(rows) if row not in known)
