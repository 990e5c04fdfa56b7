"""Sniffs a text file, and splits a long-form table by the column that names each row's stream."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from beatline.formats.readers.text.cells import VALUES, bare, kind_of
from beatline.formats.readers.text.decoding import DecodedText, open_text
from beatline.formats.readers.text.table import TextTable, find_table
from beatline.formats.sizes import check_lead_count
from beatline.formats.timing.clock import rises
from beatline.formats.vocabulary import names_ecg, names_intervals, names_other_signal, words_of

_NAMES_STREAM = re.compile(
    r"((data|signal|sensor|stream|channel|lead|measurement) ?)?"
    r"(source|stream|channel|ch|chan|kanal|lead|sensor|device|signal|variable|metric|measurement"
    r"|parameter|modality|field|topic|type|name)( ?(id|no|name|type))?"
)
_NUMBERS_STREAM = re.compile(r"(stream|channel|ch|chan|kanal|lead|sensor|device)( ?(id|no))?")
_MOST_STREAMS = 64
_FEWEST_ROWS = 3
_EXCERPT_LINES = 2000


class SniffedText(NamedTuple):
    """A text file's table. If it is in long form, also the text of each stream by its label."""

    table: TextTable
    streams: dict[str, DecodedText]


def sniff_text(path: Path) -> SniffedText:
    table = find_table(open_text(path))
    return SniffedText(table, _split_streams(table))


def _split_streams(table: TextTable) -> dict[str, DecodedText]:
    position = _label_position(table)
    if position is None:
        return {}
    first_lines: dict[str, list[str]] = {}
    for block in _labelled_blocks(table, position):
        for label, line in block:
            if label and len(kept := first_lines.setdefault(label, [])) < _EXCERPT_LINES:
                kept.append(line)
        check_lead_count(len(first_lines))
    if len(first_lines) < 2:
        return {}
    strays = sum(len(lines) for lines in first_lines.values() if len(lines) < _FEWEST_ROWS)
    remarks = [f"{strays:,} row(s) with a stray label were left out."] if strays else []
    above = table.decoded.head[: table.first_line]
    return {
        label: replace(
            table.decoded,
            assumptions=table.decoded.assumptions + remarks,
            head=above + lines,
            excerpt=above + lines,
            blocks=partial(_blocks_of, table, position, label),
        )
        for label, lines in first_lines.items()
        if len(lines) >= _FEWEST_ROWS
    }


def _label_position(table: TextTable) -> int | None:
    return next((at for at in range(table.width) if _names_streams(table, at)), None)


def _names_streams(table: TextTable, position: int) -> bool:
    """Whether a column has few labels, and they or its heading speak of signals."""
    cells = [bare(row[position]) for row in table.rows if position < len(row)]
    labels = set(cells) - {""}
    is_filled = cells.count("") <= len(cells) / 10
    if not is_filled or not 0 < len(labels) <= min(_MOST_STREAMS, len(cells) / 4):
        return False
    heading = words_of(_heading(table, position))
    others = [f.column for f in table.fields if f.position != position and f.column.is_signal]
    times = [column.known for column in others if rises(column.known)]
    # Streams run at the same time. Conditions such as "rest" and "run" follow each other.
    take_turns = sum(a != b for a, b in pairwise(cells)) > len(cells) / 20
    overlap = take_turns or any(np.diff(each).min() < -np.ptp(each) / 4 for each in times)
    if all(kind_of(label) in VALUES for label in labels):
        return bool(_NUMBERS_STREAM.fullmatch(heading) and overlap and len(others) > len(times))
    if any(names_ecg(column.name) for column in others):  # where "type" marks beats
        return bool(_NUMBERS_STREAM.fullmatch(heading))
    if any(re.search("(?i)e[ck]g", label) for label in labels):
        return True
    if any(map(names_intervals, labels)) and not any(names_intervals(c.name) for c in others):
        return True
    if all(names_ecg(label) or names_other_signal(label) for label in labels):
        return True
    return bool(_NAMES_STREAM.fullmatch(heading)) and (overlap or heading not in ("type", "name"))


def _heading(table: TextTable, position: int) -> str:
    return table.headings[position] if position < len(table.headings) else ""


def _labelled_blocks(table: TextTable, position: int) -> Iterator[list[tuple[str, str]]]:
    """Each line of the rows with its label, which is empty if the line is no row."""
    for block in table.row_blocks():
        lines = block.removesuffix("\n").split("\n")
        rows = map(table.dialect.split, table.dialect.rewrite_lines(lines))
        labels = (bare(row[position]) if position < len(row) > 1 else "" for row in rows)
        yield list(zip(labels, lines, strict=False))


def _blocks_of(table: TextTable, position: int, wanted: str) -> Iterator[str]:
    """One stream's text. Other streams' rows become comments, so lines keep their numbers."""
    yield "\n" * table.first_line
    for block in _labelled_blocks(table, position):
        yield "".join(f"{line}\n" if label == wanted else "#\n" for label, line in block)
