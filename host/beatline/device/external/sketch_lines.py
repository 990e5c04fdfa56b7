"""Reads the lines that a sketch prints, by the rules for text files."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from beatline.ecg import Signal
from beatline.formats.readers.text.cells import CellKind, find_notation, kind_of
from beatline.formats.readers.text.dialect import ONE_COLUMN, find_dialect, is_comment
from beatline.formats.readers.text.headings import find_headings
from beatline.formats.readers.text.layouts import find_layouts
from beatline.formats.timing.clock import Column, rises
from beatline.formats.vocabulary import split_unit

# Two lines that ran together give a number far beyond all others.
_WILD_TIMES_LARGEST, _LEAST_WILD = 50, 20_000


class LineFormat:
    """What the lines of a sketch hold, as learnt from its first ones.

    Attributes:
        columns: Those with numbers. Empty if the lines hold none.
    """

    def __init__(self, lines: list[str]) -> None:
        self._dialect = find_dialect(lines, find_layouts(lines))
        if self._dialect.separator == ONE_COLUMN:  # no sketch prints a comma within a number
            self._dialect = replace(self._dialect, separator=",")
        rewritten = self._dialect.rewrite_lines(lines)
        rows = [self._cells(line) for line in rewritten]
        shapes = Counter(shape for row in rows if CellKind.NUMBER in (shape := _shape(row)))
        self._shape = shapes.most_common(1)[0][0] if shapes else ()
        self._positions = [at for at, kind in enumerate(self._shape) if kind is CellKind.NUMBER]
        self.columns: list[Column] = []
        if not shapes:
            return

        whole = [row for row in rows if _shape(row) == self._shape]
        cells = {at: [row[at] for row in whole] for at in self._positions}
        self._notations = {at: find_notation(cells[at]) for at in cells}
        values = {at: np.array([*map(self._notations[at].value, cells[at])]) for at in cells}
        rising = [rises(values[at]) if at in cells else None for at in range(len(self._shape))]
        preamble = rewritten[: rows.index(whole[0])]
        headings = find_headings(preamble, self._dialect, list(self._shape), rising)
        for at in self._positions:
            name, unit = split_unit(headings[at]) if at < len(headings) else ("", "")
            self.columns.append(Column(name, unit or self._notations[at].unit, values[at]))
        self._limits = [_wild_limit(column.known) for column in self.columns]

    def parse(self, lines: list[str]) -> tuple[Signal, NDArray[np.bool_], NDArray[np.bool_]]:
        """For each line: its numbers, whether it is a sample, and whether it says "lead off".

        A damaged line is a sample with NaN. A message is no sample.
        """
        values = np.full((len(lines), len(self.columns)), np.nan)
        is_sample, is_off = np.zeros((2, len(lines)), bool)
        for number, line in enumerate(self._dialect.rewrite_lines(lines) if lines else ()):
            shape = _shape(cells := self._cells(line))
            is_off[number] = CellKind.NO_SAMPLE in shape
            if len(shape) == len(self._shape):
                values[number] = [self._notations[at].value(cells[at]) for at in self._positions]
            is_message = CellKind.MESSAGE in shape and shape != self._shape
            is_sample[number] = is_off[number] or (bool(shape) and not is_message)
        values[np.abs(values) > self._limits] = np.nan
        return values, is_sample, is_off

    def _cells(self, line: str) -> list[str]:
        line = line.strip().rstrip(",;")
        return self._dialect.split(line) if line and not is_comment(line) else []


def _shape(cells: list[str]) -> tuple[CellKind, ...]:
    return tuple(map(kind_of, cells))


def _wild_limit(values: Signal) -> float:
    if rises(values) or len(np.unique(values)) <= 2:  # a clock or a flag may go anywhere
        return math.inf
    return max(_WILD_TIMES_LARGEST * float(np.quantile(np.abs(values), 0.99)), _LEAST_WILD)
