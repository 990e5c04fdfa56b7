"""Writes tables as CSV and summaries as JSON."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from beatline.long_signals import blocks
from beatline.plain_text import on_one_line

_FORMULA_STARTS = ("=", "+", "-", "@")
_ROWS_AT_ONCE = 1024  # each cell is a string meanwhile


def csv_bytes(table: pd.DataFrame) -> bytes:
    return b"".join(csv_pieces(table))


def csv_pieces(table: pd.DataFrame) -> Iterator[bytes]:
    """A table in UTF-8, with an empty cell for each value that is not there."""
    # Not `to_csv`, which takes 4 s over a day's beats and waves, twice as long as this.
    yield _lines([[_quoted(str(name)) for name in table.columns]])
    for block in blocks(len(table), _ROWS_AT_ONCE):
        columns = [_cells(str(name), column) for name, column in table.iloc[block].items()]
        yield _lines(zip(*columns, strict=True))


def json_bytes(summary: dict[str, Any]) -> bytes:
    return (json.dumps(_without_nan(summary), indent=2, allow_nan=False) + "\n").encode()


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet shows as text, even one that splits cells at semicolons."""
    parts = on_one_line(text).lstrip().split(";")
    return ";".join(
        f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in parts
    )


def _lines(rows: Iterable[Sequence[str]]) -> bytes:
    return ("\n".join(map(",".join, rows)) + "\n").encode()


def _cells(name: str, column: pd.Series) -> list[str]:
    if column.dtype.kind == "f":
        values, write = column.to_numpy(float), "{:.6g}".format
        if name.endswith(("_s", "_ms")):  # to a hundredth of a millisecond
            values, write = values.round(5 if name.endswith("_s") else 2), repr
        cells, is_known = np.full(len(values), "", object), ~np.isnan(values)
        cells[is_known] = list(map(write, values[is_known].tolist()))
        return cells.tolist()
    if column.dtype == object or column.dtype.kind == "i":  # 1, 1.0 and True would share a code
        return [_text(cell) for cell in column.to_numpy(object, na_value="")]
    codes, distinct = column.factorize()
    return np.array([*map(_text, distinct), ""], object)[codes].tolist()


def _text(cell: object) -> str:
    if isinstance(cell, int | float):
        return str(cell)
    return _quoted(spreadsheet_text(cell) if isinstance(cell, str) else str(cell))


def _quoted(text: str) -> str:
    needs_quotes = any(character in text for character in ',"\r\n')
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
