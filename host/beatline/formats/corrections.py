"""The corrections file: a plain table that may come back from any spreadsheet."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from beatline.corrections import COLUMNS, NEEDED_COLUMNS, Correction, parse_correction
from beatline.errors import InputError
from beatline.formats.catalogue import TEXT
from beatline.formats.readers.text.decoding import open_text
from beatline.formats.readers.text.dialect import is_comment
from beatline.formats.tables import spreadsheet_text
from beatline.formats.vocabulary import words_of
from beatline.plain_text import printable

_SEPARATORS = ",;\t| "
_HEADING_LINES, _HEADING_BYTES = 30, 16_384
_LARGEST_BYTES = 50_000_000  # a row for every beat of three weeks
_LAYOUT = f"Give the columns {', '.join(NEEDED_COLUMNS)}."


def is_corrections_file(path: Path) -> bool:
    with suppress(InputError, OSError, csv.Error):
        if path.suffix.lower() in TEXT.suffixes and _mentions_action(path):
            _find_heading(open_text(path, may_transpose=False).head)
            return True
    return False


def read_corrections(path: Path) -> list[Correction]:
    try:
        return [parse_correction(cells, f"line {number}") for number, cells in _rows(path)]
    except (InputError, csv.Error) as error:
        raise InputError(f"{printable(str(path))}: {error}") from error


def corrections_bytes(corrections: Sequence[Correction]) -> bytes:
    columns = COLUMNS if any(row.lead or row.recording for row in corrections) else NEEDED_COLUMNS
    lines = (_line(correction[: len(columns)]) for correction in corrections)
    return (",".join(columns) + "\n" + "".join(lines)).encode()


@lru_cache(maxsize=1 << 18)  # a day's file is written anew at each edit
def _line(row: tuple[Any, ...]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([*row[:3], *map(spreadsheet_text, row[3:])])
    return line.getvalue()


def _mentions_action(path: Path) -> bool:
    """Whether the word occurs, in any encoding. That spares a search from parsing each table."""
    with path.open("rb") as file:
        return b"action" in file.read(_HEADING_BYTES).replace(b"\0", b"").lower()


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number, and its cells by column."""
    lines = _lines(path)
    first, separator = _find_heading(lines)
    if len(_split(lines[first], separator)) == 1:  # a spreadsheet quoted each whole line
        lines = [line.strip().strip('"') for line in lines]
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True)
    names = [_column_name(cell) for cell in next(reader)]
    if twice := [name for name in COLUMNS if names.count(name) > 1]:
        raise InputError(f"It has more than one column {twice[0]}. {_LAYOUT}")
    for row in reader:
        cells = dict(zip(names, row, strict=False))
        is_heading = cells.get("action", "").strip().lower() == "action"  # of a file pasted below
        if not "".join(row).strip() or is_comment(row[0]) or is_heading:
            continue
        number = first + reader.line_num
        if "".join(row[len(names) :]).strip():
            raise InputError(
                f"Line {number} has {len(row)} cells under {len(names)} headings. Correct it. "
                "With decimal commas, part the columns with semicolons."
            )
        yield number, cells


def _lines(path: Path) -> list[str]:
    if not path.is_file():
        raise InputError("There is no such corrections file. Check the path.")
    if not path.stat().st_size:
        raise InputError(f"The file is empty. {_LAYOUT}")
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError("It is too large for a corrections file. Check the path.")
    try:
        return list(io.StringIO("".join(open_text(path, may_transpose=False).blocks())))
    except InputError as error:
        raise InputError("It is not text. Save the corrections as CSV.") from error


def _find_heading(lines: list[str]) -> tuple[int, str]:
    for index, line in enumerate(lines[:_HEADING_LINES]):
        for separator in _SEPARATORS if "action" in line.lower() else "":
            if {"action", "time_s"} <= set(map(_column_name, line.split(separator))):
                return index, separator
    raise InputError(f"It has no columns action and time_s. {_LAYOUT}")


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator))


def _column_name(heading: str) -> str:
    return words_of(heading).replace(" ", "_")
