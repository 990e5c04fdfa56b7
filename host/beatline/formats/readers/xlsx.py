"""Offers each sheet of a workbook that has a long table as a text file, for the text reader."""

import csv
import io
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import openpyxl

from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.xml_limits import check_xml
from beatline.formats.readers.zip import check_member, open_archive
from beatline.formats.sizes import Allowance

_FEWEST_NUMBERED_ROWS = 100
_LOOK_ROWS = 2000


def list_members(path: Path, allowance: Allowance) -> dict[str, bool]:
    _check(path, allowance)
    with _workbook(path) as book:
        return {sheet.title: False for sheet in book.worksheets if _has_long_table(sheet)}


def unpack(path: Path, member: str, folder: Path, allowance: Allowance) -> Path:
    target = folder / "sheet.tsv"
    with _workbook(path) as book, target.open("x", encoding="utf-8", newline="") as file:
        _write(book[member], file, allowance)
    return target


def sheet_texts(path: Path, allowance: Allowance) -> list[str]:
    """Every sheet, however short, with tabs between its cells."""
    _check(path, allowance)
    with _workbook(path) as book:
        texts = [io.StringIO() for _ in book.worksheets]
        for sheet, text in zip(book.worksheets, texts, strict=True):
            _write(sheet, text, allowance)
    return [text.getvalue() for text in texts]


def _check(path: Path, allowance: Allowance) -> None:
    with open_archive(path, allowance) as archive:
        allowance.check(sum(entry.file_size for entry in archive.infolist()))
        for entry in archive.infolist():
            check_member(entry)
            if entry.filename.endswith((".xml", ".rels")):
                with archive.open(entry) as part:
                    check_xml(part)


def _write(sheet: Any, file: TextIO, allowance: Allowance) -> None:
    table = csv.writer(file, delimiter="\t", lineterminator="\n")
    for row in _rows(sheet):
        allowance.spend(table.writerow(map(_text, row)))


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    with as_input_error("It", "xlsx"), path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            yield book


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return sheet.iter_rows(values_only=True)


def _has_long_table(sheet: Any) -> bool:
    """Whether a sheet has many numbers, which may be stored as text or run along a row."""
    rows = islice(_rows(sheet), _LOOK_ROWS)
    counts = [sum(_text(cell).lstrip("-")[:1].isdigit() for cell in row) for row in rows]
    return sum(map(bool, counts)) >= _FEWEST_NUMBERED_ROWS or max(counts, default=0) > 300


def _text(cell: Any) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="milliseconds")
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds():.3f} s"
    return "" if cell is None else " ".join(str(cell).split())
