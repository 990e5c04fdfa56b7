"""Finds the table in a text: where its rows begin, and what its columns are called and hold."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile, islice, pairwise

import numpy as np

from beatline.ecg import Caveat, Signal
from beatline.errors import InputError
from beatline.formats.readers.text.cells import VALUES, CellKind, Notation, find_notation, kind_of
from beatline.formats.readers.text.decoding import DecodedText
from beatline.formats.readers.text.dialect import Dialect, find_dialect, is_comment
from beatline.formats.readers.text.headings import (
    find_headings,
    heading_shift,
    is_anchored,
    listed_headings,
    shifted,
)
from beatline.formats.readers.text.layouts import find_layouts, gather_facts
from beatline.formats.readers.text.preamble import Facts
from beatline.formats.readers.text.stamps import StampReader
from beatline.formats.sizes import check_lead_count
from beatline.formats.timing.clock import Column, rises
from beatline.formats.vocabulary import names_ecg, names_other_signal, names_time, split_unit

_LOOK_AHEAD_ROWS = 20
_ROWS_FOR_A_TREND = 600


@dataclass(frozen=True)
class Field:
    """A column of numbers or times, with its position in each row."""

    position: int
    column: Column
    notation: Notation

    @property
    def is_sparse(self) -> bool:
        """Whether empty cells recur between the values, and so do not stand for lost samples."""
        is_known = np.isfinite(self.column.excerpt)
        changes = int(np.count_nonzero(np.diff(is_known)))
        return changes > max(20, 1.5 * int(is_known.sum()))


@dataclass(frozen=True)
class TextTable:
    """The table in a text.

    `rows` are the excerpt's, and `fields` its columns of numbers or times.
    """

    decoded: DecodedText
    dialect: Dialect
    first_line: int
    first_row: list[str]
    width: int
    fields: list[Field]
    facts: Facts
    assumptions: list[str]
    headings: list[str]
    rows: list[list[str]]

    def row_blocks(self) -> Iterator[str]:
        """The text from the first row on."""
        to_skip = self.first_line
        for block in self.decoded.blocks():
            if to_skip:
                *skipped, block = block.split("\n", to_skip)
                to_skip -= len(skipped)
            if block:
                yield block


def find_table(decoded: DecodedText) -> TextTable:
    layouts = find_layouts(decoded.head)
    dialect = find_dialect(decoded.excerpt, layouts)
    excerpt = [dialect.split(line) for line in dialect.rewrite_lines(decoded.excerpt)]
    kinds = _column_kinds([row for row in excerpt if not is_comment(row[0])])
    head = dialect.rewrite_lines(decoded.head)
    first_line = _find_first_row(head, dialect, kinds)
    rows = [row for row in excerpt[first_line:] or excerpt if not is_comment(row[0])]

    rising = [_does_rise(position, kind, rows) for position, kind in enumerate(kinds)]
    facts = gather_facts(layouts, decoded.head[:first_line])
    if facts.headings is None:
        headings = _choose_headings(
            find_headings(head[:first_line], dialect, kinds, rising),
            listed_headings(decoded.head[:first_line], len(kinds)),
        )
    else:  # from a layout, which may not have foreseen these columns
        headings = _fitted(facts.headings, kinds, rows, rising)
    assumptions = decoded.assumptions + _remark_on_start(head[:first_line], dialect, kinds)
    if shift := heading_shift(headings, rising):
        headings, side = shifted(headings, shift), "right" if shift > 0 else "left"
        assumptions.append(
            Caveat(f"The headings did not fit their columns, and were moved one to the {side}.")
        )
    elif (
        len(kinds) > 1
        and any(headings[max(map(len, rows)) :])
        and not is_anchored(headings, rising)
    ):
        assumptions.append(
            Caveat("It has more headings than columns, and the last were dropped. Check the lead.")
        )
    fields, width = [], max(len(kinds), len(headings))
    for position in range(width):
        name, unit = split_unit(headings[position]) if position < len(headings) else ("", "")
        kind = kinds[position] if position < len(kinds) else CellKind.EMPTY
        if kind in (CellKind.NUMBER, CellKind.STAMP) or (
            kind is CellKind.EMPTY and names_ecg(name)
        ):
            fields.append(_field(position, name, unit, kind, rows))
    first_row = dialect.split(head[first_line])
    return TextTable(
        decoded, dialect, first_line, first_row, width, fields, facts, assumptions, headings, rows
    )


def _fitted(
    headings: list[str], kinds: list[CellKind], rows: list[list[str]], rising: list[bool | None]
) -> list[str]:
    """A layout's headings if they fit. Last columns may be empty, and the times left out."""
    with_values = (
        max(at + 1 for at, kind in enumerate([CellKind.NUMBER, *kinds]) if kind in VALUES) - 1
    )
    width = int(np.median([len(row) for row in rows]))
    if len(headings) in (len(kinds), with_values, width):
        return headings
    lacks_times = len(headings) == with_values + 1 and not any(rising[:1])
    return headings[1:] if lacks_times and headings[0].startswith("time [") else []


def _does_rise(position: int, kind: CellKind, rows: list[list[str]]) -> bool | None:
    if kind is not CellKind.NUMBER:
        return True if kind in VALUES else None
    rows = rows[:_ROWS_FOR_A_TREND]
    if any(re.fullmatch(r"0\d+", cell) for row in rows for cell in row[position:][:1]):
        return None  # it may be what follows a decimal comma
    known = _field(position, "", "", kind, rows).column.known
    return rises(known) if len(np.unique(known)) > 2 else None


def _choose_headings(above: list[str], listed: list[str]) -> list[str]:
    """The line above the table, unless it only ends a header that lists the columns' names."""
    if not above or (listed and re.search("[:=] ", above[0])):
        return listed
    short = [name for name in above if len(name.split()) < 3]
    is_heading = any(names_ecg(name) or names_time(name) or split_unit(name)[1] for name in short)
    names_signals = any(names_ecg(name) or names_other_signal(name) for name in listed)
    return listed if names_signals and not is_heading and listed != ["", *above[1:]] else above


def _column_kinds(rows: list[list[str]]) -> list[CellKind]:
    """What each column mostly holds, in the rows that have a value at all."""
    rows_of_kinds = [[kind_of(cell) for cell in row] for row in rows]
    with_values = [row for row in rows_of_kinds if any(kind in VALUES for kind in row)]
    with_words = [row for row in rows_of_kinds if set(row) <= {CellKind.MESSAGE, CellKind.GARBLED}]
    if len(with_values) < 2 or len(with_values) < len(with_words) / 2:
        raise InputError(
            "It holds no samples that Beatline can find: it is text without a column of numbers. "
            "If it should be an ECG, export it as CSV or EDF."
        )
    lengths = sorted(map(len, with_values))
    width = lengths[len(lengths) * 9 // 10]
    check_lead_count(width)
    kinds = []
    for position in range(width):
        seen = Counter(row[position] for row in with_values if position < len(row))
        del seen[CellKind.EMPTY], seen[CellKind.NO_SAMPLE]
        is_filled = seen.total() > min(5, len(with_values) / 2)
        kinds.append(seen.most_common(1)[0][0] if is_filled else CellKind.EMPTY)
    while kinds and kinds[-1] is CellKind.EMPTY:
        kinds.pop()
    return kinds


def _find_first_row(head: list[str], dialect: Dialect, kinds: list[CellKind]) -> int:
    """The first line that fits the columns, as most of the next ones do."""
    filled = [at for at, line in enumerate(head) if not _is_blank(line)]
    fitting = (not is_comment(head[at]) and _fits(dialect.split(head[at]), kinds) for at in filled)
    tested = dropwhile(lambda line: not line[1], zip(filled, fitting, strict=True))
    recent = list(islice(tested, 20 * _LOOK_AHEAD_ROWS))
    for number, ((at, fits), (_, next_fits)) in enumerate(pairwise(recent)):
        ahead = [fits for _, fits in recent[number : number + _LOOK_AHEAD_ROWS]]
        if fits and (next_fits or sum(ahead[:6]) >= 5) and sum(ahead) >= len(ahead) / 3:
            return _with_empty_rows_before(head, at)
    if recent:
        return recent[0][0]
    raise InputError(
        "It holds no samples: no table of numbers starts near its top. Check the file."
    )


def _with_empty_rows_before(head: list[str], first: int) -> int:
    """The table's first line. A few empty ones above it are spacing, and many are lost samples."""
    start = first
    while start and _is_blank(head[start - 1]):
        start -= 1
    return start if start and first - start > 5 else first


def _is_blank(line: str) -> bool:
    return not line.strip(" \t,;")


def _fits(row: list[str], kinds: list[CellKind]) -> bool:
    found = [kind_of(cell) if cell != '""' else CellKind.NO_SAMPLE for cell in row]
    if found == [CellKind.NO_SAMPLE]:
        return not row[0].strip().startswith(("--", "..", "**"))  # which underline a heading
    pairs = [(kind, usual) for kind, usual in zip(found, kinds, strict=False) if usual in VALUES]
    return (
        len(row) >= min(2, len(kinds))
        and any(kind is usual for kind, usual in pairs)
        and all(kind in (usual, CellKind.EMPTY, CellKind.NO_SAMPLE) for kind, usual in pairs)
        and not _is_pandas_heading(row)
    )


def _remark_on_start(preamble: list[str], dialect: Dialect, kinds: list[CellKind]) -> list[str]:
    """A remark if the last line above the table may be a garbled first row."""
    last = preamble[-1] if preamble else ""
    cells = dialect.split(last)
    has_value = any(kind_of(cell) in VALUES for cell in cells)
    if is_comment(last) or len(cells) != len(kinds) or not has_value:
        return []
    return [f"Line {len(preamble)} was taken to lie above the table."]


def _is_pandas_heading(row: list[str]) -> bool:
    return row == ["", *map(str, range(len(row) - 1))]


def _field(position: int, name: str, unit: str, kind: CellKind, rows: list[list[str]]) -> Field:
    cells = [row[position] if position < len(row) else "" for row in rows]
    if kind is CellKind.STAMP:
        column = Column(name, "s", StampReader().seconds(cells), is_clock_time=True)
        return Field(position, column, Notation())
    notation = find_notation(cells)
    excerpt: Signal = np.array([notation.value(cell) for cell in cells])
    return Field(position, Column(name, unit or notation.unit, excerpt), notation)
