"""The one pass over a table's rows that collects a lead and its clock."""

import csv
import io
import re
import sys
from array import array
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from beatline.ecg import Caveat, Signal
from beatline.errors import InputError
from beatline.formats.readers.text.cells import VALUES, CellKind, Notation, bare, kind_of
from beatline.formats.readers.text.dialect import SPACES, is_comment
from beatline.formats.readers.text.labchart_blocks import LabChartBlocks
from beatline.formats.readers.text.stamps import StampReader
from beatline.formats.readers.text.table import Field, TextTable
from beatline.formats.sizes import check_size
from beatline.formats.timing.clock import ClockColumn, Steps
from beatline.formats.vocabulary import is_personal
from beatline.long_signals import Growing

_WORD = -1e15  # a word is stored as a multiple of this, which no code reaches

_MOST_GARBLED_SHARE = 0.05
_HARMLESS_MESSAGE_SHARE = 0.005


class MarkerColumn:
    """Collects a column of codes or words that runs beside a lead, and may be mostly empty."""

    def __init__(self, position: int) -> None:
        self.position = position
        self._levels = Growing()
        self._words: dict[str, int] = {}

    def add(self, cells: pd.Series) -> None:
        codes, distinct = pd.factorize(cells)
        self._levels.extend(np.array([*map(self._level, distinct), 0.0])[codes])

    def finish(self, count: int) -> tuple[Signal, list[str]]:
        """The numbers, with 0 for an empty cell. If it has words, indices into a list of texts."""
        levels = self._levels.finish()[:count]
        if not self._words:
            return levels, []
        texts = {0.0: ""} | {_WORD * number: word for word, number in self._words.items()}
        texts |= {level: f"{level:g}" for level in np.unique(levels) if level not in texts}
        return pd.Index(texts).get_indexer(pd.Index(levels)).astype(float), list(texts.values())

    def _level(self, cell: str) -> float:
        if (
            kind_of(cell) in (CellKind.EMPTY, CellKind.NO_SAMPLE)
            or bare(cell).casefold() == "false"
        ):
            return 0.0
        if bare(cell).casefold() == "true":
            return 1.0
        if np.isfinite(number := Notation("," if "," in cell else ".").value(cell)):
            return number
        return _WORD * self._words.setdefault(bare(cell), len(self._words) + 1)


@dataclass
class Scan:
    """Collects blocks of lines. Arrays grow in place, so nothing is in memory twice."""

    table: TextTable
    lead: Field
    time: Field | None
    clock: ClockColumn | None
    blocks: LabChartBlocks | None = None
    markers: MarkerColumn | None = None
    _values: Growing = field(default_factory=Growing)
    _steps: array = field(default_factory=lambda: array("f"))
    _stamp_reader: StampReader = field(default_factory=StampReader)
    _last_stamp: tuple[int, float] | None = None
    _rows_before_padding: int = 0
    _lines_read: int = 0
    _odd_lines: Counter[CellKind] = field(default_factory=Counter)
    _examples: dict[CellKind, str] = field(default_factory=dict)

    def run(self) -> tuple[Signal, Steps, list[str]]:
        """A value for each row, the clock's step after each but the last, and remarks."""
        self._lines_read = self.table.first_line
        remarks = []
        for block in self.table.row_blocks():
            if not block.endswith("\n"):
                block, remarks = _without_torn_line(block)
            if block:
                self._add(block)
            check_size(len(self._values))
        count = self._rows_before_padding
        values = self._values.finish()[:count]
        steps = np.frombuffer(self._steps, np.float32)[: max(0, count - 1)]
        if count < self.table.facts.stated_rows:
            stated = f"its header counts {self.table.facts.stated_rows:,} samples"
            remarks.append(Caveat(f"The file seems truncated: {stated}, but it holds {count:,}."))
        return values, steps, self._describe_odd_lines(count) + remarks

    def _add(self, raw: str) -> None:
        block = self.table.dialect.rewrite(raw)
        fields = [self.lead, self.time] if self.time else [self.lead]
        frame = _parse(block, self.table, fields, [self.markers.position] if self.markers else [])
        values = self._numbers(frame, self.lead)
        if joined := self._rows_run_together(block):
            values = values.copy()
            values[joined] = np.nan
        stamps = self._numbers(frame, self.time) if self.time else None
        is_row, is_padding = self._sort_lines(block, frame, values, stamps)
        if len(filled := np.flatnonzero(~is_padding[is_row])):
            self._rows_before_padding = len(self._values) + int(filled[-1]) + 1
        if self.blocks:
            self.blocks.collect(raw, len(self._values) + np.cumsum(is_row))
        self._values.extend(values[is_row])
        if self.markers:
            self.markers.add(frame[str(self.markers.position)][is_row])
        if self.clock and stamps is not None:
            self._add_steps(self.clock, stamps[is_row])
        self._lines_read += len(frame)

    def _rows_run_together(self, block: str) -> list[int]:
        """The rows whose last cell runs into the next row, because a newline was lost."""
        separator, width = self.table.dialect.separator, self.table.width
        is_plain = block.count(separator) == (width - 1) * block.count("\n")
        if self.lead.position != width - 1 or width == 1 or is_plain:
            return []
        mark = re.escape(separator)
        cell, border = (r"\S+", "[ \t]+") if separator == SPACES else (rf"[^{mark}\n]*", mark)
        wide = re.finditer(
            rf"(?m)^ *(?:{cell}{border}){{{width - 1}}}({cell}){border} *[-+]?\d", block
        )
        starts = [
            match.start() for match in wide if len(match[1].strip()) > self._longest_last_cell
        ]
        return np.cumsum(
            [block.count("\n", a, b) for a, b in pairwise([0, *starts])], dtype=int
        ).tolist()

    @cached_property
    def _longest_last_cell(self) -> int:
        rows = [row for row in self.table.rows if len(row) == self.table.width]
        return max((len(row[-1].strip()) for row in rows), default=sys.maxsize)

    def _numbers(self, frame: pd.DataFrame, wanted: Field) -> Signal:
        cells = frame[str(wanted.position)]
        if wanted.column.is_clock_time:
            return self._stamp_reader.seconds(cells.fillna("").tolist())
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(float)
        codes, texts = pd.factorize(cells)
        return np.array([*(wanted.notation.value(str(text)) for text in texts), np.nan])[codes]

    def _sort_lines(
        self, block: str, frame: pd.DataFrame, values: Signal, stamps: Signal | None
    ) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which lines stand for a sample, even a missing one, and which of those end no table."""
        has_value = ~np.isnan(values)
        has_stamp = np.zeros_like(has_value) if stamps is None else np.isfinite(stamps)
        is_row, is_padding = has_value | has_stamp, np.zeros_like(has_value)
        unclear = np.flatnonzero(~is_row | self._has_unread_text(frame, has_value, has_stamp))
        lines = block.split("\n") if len(unclear) else []
        for at in unclear.tolist():
            # A number with text in its time cell is not a sample: it may be a row of totals.
            kind = CellKind.MESSAGE if has_value[at] else self._kind_of_line(lines[at])
            if kind is CellKind.MESSAGE and not has_value[at]:
                kind = self._kind_of_message(lines, at, has_stamp[at])
            is_row[at] = kind not in (None, CellKind.MESSAGE) and (stamps is None or has_stamp[at])
            is_padding[at] = kind is CellKind.GARBLED or not (
                kind is CellKind.NO_SAMPLE or has_stamp[at]
            )
            if kind in (CellKind.MESSAGE, CellKind.GARBLED):
                self._odd_lines[kind] += 1
                where = f"line {self._lines_read + at + 1:,}"
                if kind not in self._examples:
                    quote = "" if is_personal(lines[at]) else f": {lines[at].strip()[:40]!r}"
                    self._examples[kind] = where + quote
        return is_row & has_value if self.lead.is_sparse else is_row, is_padding

    def _has_unread_text(
        self, frame: pd.DataFrame, has_value: NDArray[np.bool_], has_stamp: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        unread = ~has_value & frame[str(self.lead.position)].notna().to_numpy()
        if self.time and not has_stamp.all():
            unread |= ~has_stamp & frame[str(self.time.position)].notna().to_numpy()
        return unread

    def _kind_of_line(self, line: str) -> CellKind | None:
        """What a line without a sample holds in its place, or None if it is no row at all."""
        if is_comment(line) or (not line.strip() and self.table.width > 1):
            return None
        cells = self.table.dialect.split(line)
        kinds = [kind_of(cell) for cell in cells]
        if CellKind.NO_SAMPLE in (kind_of(line), *kinds[:1]) or line == '""':
            return CellKind.NO_SAMPLE
        if CellKind.MESSAGE in kinds and not any(kind in VALUES for kind in kinds):
            return CellKind.MESSAGE
        kind = kinds[self.lead.position] if self.lead.position < len(kinds) else CellKind.EMPTY
        return CellKind.GARBLED if kind in VALUES else kind

    def _kind_of_message(self, lines: list[str], at: int, has_stamp: bool) -> CellKind:
        """What a line of text is: a lost sample if it repeats, or has a stamp in a plain table."""
        if has_stamp and not self.table.dialect.rewrites:
            return CellKind.GARBLED
        is_repeated = lines[at] in (lines[at - 1], lines[at + 1])
        return CellKind.NO_SAMPLE if is_repeated else CellKind.MESSAGE

    def _add_steps(self, clock: ClockColumn, stamps: Signal) -> None:
        """Store the clock's steps. A row without a stamp shares the next one, as in a burst."""
        rows = np.flatnonzero(np.isfinite(stamps))
        known = stamps[rows]
        rows += len(self._steps)
        self._steps.frombytes(bytes(4 * len(stamps)))
        if self._last_stamp:
            rows = np.append(self._last_stamp[0], rows)
            known = np.append(self._last_stamp[1], known)
        if len(rows):
            np.frombuffer(self._steps, np.float32)[rows[:-1]] = clock.steps(known)
            self._last_stamp = rows[-1], known[-1]

    def _describe_odd_lines(self, row_count: int) -> list[str]:
        garbled, messages = self._odd_lines[CellKind.GARBLED], self._odd_lines[CellKind.MESSAGE]
        if garbled > 10 + _MOST_GARBLED_SHARE * row_count:
            raise InputError(
                f"In {garbled:,} rows the sample is not a number written like the others, first "
                f"in {self._examples[CellKind.GARBLED]}. Save it with one notation throughout."
            )
        remarks: list[str] = []
        if garbled:
            example = self._examples[CellKind.GARBLED]
            remarks.append(f"{garbled:,} unreadable row(s) gave no sample, first {example}.")
        if messages:
            example = self._examples[CellKind.MESSAGE]
            remark = f"{messages:,} line(s) of text were skipped, first {example}."
            if not self.time and messages > 10 + _HARMLESS_MESSAGE_SHARE * row_count:
                remark = Caveat(f"{remark} If each took a sample's place, the times are too short.")
            remarks.append(remark)
        if self.lead.is_sparse:
            remarks.append("Empty rows keep coming between the samples, and were skipped.")
        return remarks


def _without_torn_line(block: str) -> tuple[str, list[str]]:
    """Ends the last block with a newline. A last line shorter than any before it was cut off."""
    *before, last = block.rsplit("\n", 500)
    lengths = [len(line) for line in before[1:] if len(bare(line)) > 1]
    if len(lengths) < 400 or len(last) >= min(lengths) or not any(map(str.isdigit, last)):
        return block + "\n", []
    remark = f"The file seems truncated: its last line, {last!r}, is cut off and was left out."
    return block.removesuffix(last), [Caveat(remark)]


def _parse(block: str, table: TextTable, fields: list[Field], worded: list[int]) -> pd.DataFrame:
    """A row for each line. A column that pandas cannot read as numbers stays text.

    So do those at the positions `worded`.
    """
    separator, decimal = table.dialect.separator, fields[0].notation.decimal
    if decimal == separator:
        decimal = "."
    as_text = [f for f in fields if f.column.is_clock_time or f.notation != Notation(decimal)]
    heading = separator.join(map(str, range(table.width)))

    def parse(text: str, quoting: int) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(f"{heading}\n{text}".encode()),
            sep=r"\s+" if separator == SPACES else separator,
            usecols=[*{each.position for each in fields}, *worded],
            index_col=False,
            dtype={str(at): object for at in (*(each.position for each in as_text), *worded)},
            decimal=decimal,
            quoting=quoting,  # pyright: ignore[reportArgumentType]
            skipinitialspace=separator != SPACES,
            skip_blank_lines=False,
            low_memory=False,
        )

    try:
        frame = parse(block, csv.QUOTE_MINIMAL)
        if len(frame) == block.count("\n"):
            return frame
    except pd.errors.ParserError:
        pass
    return parse(block, csv.QUOTE_NONE)  # a stray quote had joined lines
