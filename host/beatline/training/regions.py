"""Reads a table of regions: the layout of waves.csv, so that a corrected analysis can be learnt."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd

from beatline.errors import InputError
from beatline.evaluation.annotations import MARK_COLUMNS
from beatline.formats.readers.text.cells import CellKind, bare, kind_of
from beatline.formats.readers.text.decoding import open_text
from beatline.formats.readers.text.dialect import is_comment
from beatline.formats.vocabulary import words_of
from beatline.training.labels import peak_or_middle_s

_SEPARATORS = ",;\t|"
_TIMES = MARK_COLUMNS[1:]
_LAYOUT = "Give the columns wave (P, QRS or T), on_s and off_s, and peak_s if it is known."


def read_regions(path: Path) -> pd.DataFrame:
    """A table of MARK_COLUMNS in the order of time, from a file as any spreadsheet saves it."""
    try:
        marks = _parse(_cells(path))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from error
    return marks.iloc[np.argsort(peak_or_middle_s(marks))].reset_index(drop=True)


def _cells(path: Path) -> pd.DataFrame:
    """The text in each of MARK_COLUMNS, by line number."""
    if not path.stat().st_size:
        raise InputError(f"The file is empty. {_LAYOUT}")
    lines = "".join(open_text(path).blocks()).splitlines(keepends=True)
    first, separator = _find_heading(lines)
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True)
    names = [_column_name(cell) for cell in next(reader)]
    for name in MARK_COLUMNS:
        if names.count(name) > 1 or (name not in names and name != "peak_s"):
            fault = "more than one" if name in names else "no"
            raise InputError(f"It has {fault} column {name}. {_LAYOUT}")
    rows = {}
    for row in reader:
        number, cells = first + reader.line_num, [bare(cell) for cell in row]
        if not any(cells) or is_comment(cells[0]):
            continue
        if len(cells) <= names.index("off_s") or any(cells[len(names) :]):
            raise InputError(
                f"Line {number} has {len(cells)} cells under {len(names)} headings. Correct it. "
                "With decimal commas, part the columns with semicolons."
            )
        by_name = dict(zip(names, cells, strict=False))
        rows[number] = [by_name.get(name, "") for name in MARK_COLUMNS]
    return pd.DataFrame(list(rows.values()), list(rows), MARK_COLUMNS, dtype=object)


def _find_heading(lines: list[str]) -> tuple[int, str]:
    for index, line in enumerate(lines):
        for separator in _SEPARATORS:
            if separator in line and "wave" in map(_column_name, line.split(separator)):
                return index, separator
    raise InputError(f"It has no column wave. {_LAYOUT}")


def _column_name(heading: str) -> str:
    return words_of(heading).replace(" ", "_")


def _parse(cells: pd.DataFrame) -> pd.DataFrame:
    # Times have no thousands, so a point or a comma is always a decimal mark.
    times = cells[_TIMES].map(lambda cell: cell.replace(",", "."))
    times = times.apply(pd.to_numeric, errors="coerce").astype(float)
    times = times.where(np.isfinite(times))
    blank = cells[_TIMES].map(lambda cell: kind_of(cell) in (CellKind.EMPTY, CellKind.NO_SAMPLE))
    marks = times.assign(wave=cells["wave"].map(str.upper))[MARK_COLUMNS]
    middle_s = peak_or_middle_s(marks)
    faults = {
        "names no wave P, QRS or T": ~marks["wave"].isin(["P", "QRS", "T"]),
        "has a time that is no number": (times.isna() & ~blank).any(axis=1),
        "has neither a peak nor both bounds": middle_s.isna(),
        "is not in the order on, peak, off": (marks["on_s"] > middle_s)
        | (middle_s > marks["off_s"]),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"Line {rows.idxmax()} {fault}. Correct or remove it.")
    return marks
