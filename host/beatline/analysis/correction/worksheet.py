"""The marks while they are being corrected. Only rows that change are taken out of the table."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.correction.amplitudes import AmplitudeMeter, Row
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.rows import MEASURED, PARTS_OF_WAVE
from beatline.ecg import Indices, Signal

REACH_S = 0.15
"""How far from a beat a row may point: the window within which detectors are scored."""

NO_BEAT = -1


class Misfit(Exception):  # noqa: N818
    """A correction cannot be applied. The message says why, as the end of a sentence."""


class Effect(NamedTuple):
    """The number of the beat that a row concerns, and whether it left this lead as it was."""

    owner: int = NO_BEAT
    is_idle: bool = False


@dataclass(eq=False)
class EditedBeat:
    """A beat whose marks were edited.

    Attributes:
        number: Stays with it, whatever becomes of it. For the program's beats, their row.
        marks: MEASURED, and whatever else has changed.
        found: Its R as the program had it, and the waves that it has unless a row sets them.
    """

    number: int
    marks: Row
    found: Row
    changes: set[str] = field(default_factory=set)
    added_at_s: float | None = None  # where a person put it, if the program has it too


class Worksheet:
    """The marks under correction.

    Beats are known by their index in order of time, which each `insert` or `remove` shifts.

    Attributes:
        sources: Each beat's row in the table. For an added one, that of a neighbour.
        numbers: Each beat's own number.
        types: What a person called each or accepted it as, or "".
        is_typed: Whether they called it that, and did not only accept it.
    """

    def __init__(self, marked: Marked, meter: AmplitudeMeter) -> None:
        self.marked, self.meter = marked, meter
        self.r_s: Signal = marked.rows["r_peak_s"].to_numpy(float, copy=True)
        count = len(self.r_s)
        self.sources = np.arange(count)
        self.types = np.full(count, "", "U1")
        self.is_accepted, self.is_typed = np.zeros(count, bool), np.zeros(count, bool)
        self.deleted: list[EditedBeat] = []
        self.lone_p: Signal = marked.lone_p[PARTS_OF_WAVE["p"]].to_numpy(float, copy=True)
        self.numbers = np.arange(count)
        self._touched: dict[int, EditedBeat] = {}
        self._measured = {name: marked.rows[name].to_numpy(float) for name in MEASURED}
        self._next_number = count

    def nearest(self, times_s: Signal, reach_s: float = REACH_S) -> Indices:
        """The beat at each time, or NO_BEAT."""
        if not len(self.r_s):
            return np.full(len(times_s), NO_BEAT)
        after = np.searchsorted(self.r_s, times_s).clip(max=len(self.r_s) - 1)
        before = np.maximum(after - 1, 0)
        index = np.where(times_s - self.r_s[before] < self.r_s[after] - times_s, before, after)
        return np.where(np.abs(self.r_s[index] - times_s) <= reach_s, index, NO_BEAT)

    def at(self, time_s: float, reach_s: float = REACH_S) -> int:
        return int(self.nearest(np.array([time_s]), reach_s)[0])

    def beat(self, index: int) -> EditedBeat:
        number = int(self.numbers[index])
        if number not in self._touched:
            marks = {name: float(column[number]) for name, column in self._measured.items()}
            self._touched[number] = EditedBeat(number, marks, dict(marks))
        return self._touched[number]

    def new_beat(self, marks: Row) -> EditedBeat:
        self._next_number += 1
        return EditedBeat(self._next_number - 1, marks, dict(marks))

    def insert(self, beat: EditedBeat) -> int:
        r_s = beat.marks["r_peak_s"]
        index = int(np.searchsorted(self.r_s, r_s))
        source = np.searchsorted(self._measured["r_peak_s"][:-1], r_s)
        self._touched[beat.number] = beat
        self.r_s = np.insert(self.r_s, index, r_s)
        self.sources = np.insert(self.sources, index, source)
        self.types = np.insert(self.types, index, "")
        self.is_accepted = np.insert(self.is_accepted, index, False)
        self.is_typed = np.insert(self.is_typed, index, False)
        self.numbers = np.insert(self.numbers, index, beat.number)
        return index

    def remove(self, index: int) -> EditedBeat:
        beat = self.beat(index)
        del self._touched[beat.number]
        self.r_s = np.delete(self.r_s, index)
        self.sources = np.delete(self.sources, index)
        self.types = np.delete(self.types, index)
        self.is_accepted = np.delete(self.is_accepted, index)
        self.is_typed = np.delete(self.is_typed, index)
        self.numbers = np.delete(self.numbers, index)
        return beat

    def times_of(self, numbers: Indices) -> Signal:
        """Where these beats are, or were when they were deleted. NaN for NO_BEAT."""
        times_s = np.full(self._next_number + 1, np.nan)
        times_s[self.numbers] = self.r_s
        for beat in self.deleted:
            times_s[beat.number] = beat.marks["r_peak_s"]
        return times_s[numbers]

    def touched(self) -> dict[int, EditedBeat]:
        """The beats that were edited, by index."""
        indices = np.flatnonzero(np.isin(self.numbers, list(self._touched)))
        return {int(index): self._touched[int(self.numbers[index])] for index in indices}

    def rows(self) -> pd.DataFrame:
        """The table. An added beat copies the columns that were not measured from its neighbour."""
        table = self.marked.rows
        if table.empty:
            table = table.reindex([0]).fillna(0).astype(table.dtypes)
        columns = {str(name): column.to_numpy()[self.sources] for name, column in table.items()}
        for index, beat in self.touched().items():
            for name in beat.marks.keys() & columns.keys():
                columns[name][index] = beat.marks[name]
        return pd.DataFrame(columns, copy=False)
