"""An events table's file as rows of text, from its headings on."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from beatline.errors import InputError
from beatline.formats.events.headings import find_roles
from beatline.formats.readers.text.source import open_source
from beatline.formats.sizes import Allowance

WORKBOOKS = (".xlsx", ".xlsm")
LAYOUT = "Give it the headings onset, duration and trial_type, with the times in seconds."

_SEPARATORS = "\t;,| "
_HEADING_LINES = 50
_LARGEST_BYTES = 20_000_000


class Cells(NamedTuple):
    """`rows` are keyed by their place, such as "line 3"."""

    headings: list[str]
    rows: dict[str, list[str]]
    separator: str = ","


def read_cells(path: Path) -> Cells:
    if not path.is_file():
        raise InputError("There is no such events table. Check the path.")
    if not path.stat().st_size:
        raise InputError(f"The file is empty. {LAYOUT}")
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError("It is too large for an events table. Check the path.")
    try:
        for text in _texts(path):
            if found := _table_in(list(io.StringIO(text))):
                return found
    except csv.Error as error:
        raise InputError(f"It is no plain table ({error}). Check its quotation marks.") from error
    raise InputError(f"It has no column of onsets. {LAYOUT}")


def _texts(path: Path) -> Iterator[str]:
    """That of the file, or of each sheet."""
    if path.suffix.lower() in WORKBOOKS:
        from beatline.formats.readers.xlsx import sheet_texts

        yield from sheet_texts(path, Allowance(_LARGEST_BYTES))
        return
    try:
        source = open_source(path, may_transpose=False)
    except InputError as error:
        raise InputError("It is not text. Save the events as CSV, TSV or xlsx.") from error
    yield "".join(source.blocks())


def _table_in(lines: list[str]) -> Cells | None:
    """Its headings are the line with an onset, and the separator, that name the most columns."""

    def roles(choice: tuple[int, str]) -> int:
        first, separator = choice
        found = find_roles(lines[first].split(separator))
        if separator == " " and len(found) < len(lines[first].split()) - 1:
            return 0  # a sentence
        return len(found) if "onset" in found else 0

    choices = [(at, mark) for at in range(len(lines))[:_HEADING_LINES] for mark in _SEPARATORS]
    if not choices or not roles(best := max(choices, key=roles)):
        return None
    first, separator = best
    if separator not in lines[first]:  # one column, whose commas are decimal marks
        separator = "\t"
    elif len(next(csv.reader([lines[first]], delimiter=separator))) == 1:
        lines = ["".join(next(csv.reader([line]), ())) for line in lines]  # each line is quoted
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True, strict=True)
    headings = next(reader)
    return Cells(headings, {f"line {first + reader.line_num}": row for row in reader}, separator)
