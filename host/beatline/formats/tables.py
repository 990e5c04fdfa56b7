"""Tables as CSV and summaries as JSON."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from beatline.formats.numerals import (
    Cells,
    rounded_cells,
    significant_cells,
    text_cells,
    whole_cells,
)
from beatline.long_signals import blocks
from beatline.plain_text import on_one_line

_FORMULA_STARTS = ("=", "+", "-", "@")
_ROWS_AT_ONCE = 8192


def csv_bytes(table: pd.DataFrame) -> bytes:
    return b"".join(csv_pieces(table))


def csv_pieces(table: pd.DataFrame) -> Iterator[bytes]:
    """A table in UTF-8, with an empty cell for each value that is not there."""
    yield _lines([text_cells([_quoted(str(name))]) for name in table.columns])
    for block in blocks(len(table), _ROWS_AT_ONCE):
        yield _lines([_cells(str(name), column) for name, column in table.iloc[block].items()])


def json_bytes(summary: dict[str, Any]) -> bytes:
    return (json.dumps(_without_nan(summary), indent=2, allow_nan=False) + "\n").encode()


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet shows as text, even one that splits cells at semicolons."""
    parts = on_one_line(text).lstrip().split(";")
    return ";".join(
        f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in parts
    )


def _lines(columns: list[Cells]) -> bytes:
    comma = np.full((len(columns[0]), 1), ord(","), np.uint8)
    text = np.concatenate([part for cells in columns for part in (cells, comma)], axis=1)
    text[:, -1] = ord("\n")
    return text.tobytes().translate(None, b"\0")


def _cells(name: str, column: pd.Series) -> Cells:
    if column.dtype.kind == "i":
        return whole_cells(column.to_numpy(float, na_value=np.nan))
    if column.dtype.kind == "f":
        values = column.to_numpy(float)
        if name.endswith(("_s", "_ms")):  # to a hundredth of a millisecond
            return rounded_cells(values, 5 if name.endswith("_s") else 2)
        return significant_cells(values)
    if column.dtype == object:  # of mixed types, among which 1, 1.0 and True are not the same
        return text_cells([_text(cell) for cell in column.to_numpy(object, na_value="")])
    codes, distinct = column.factorize()
    return text_cells([*map(_text, distinct), ""])[codes]


def _text(cell: object) -> str:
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
