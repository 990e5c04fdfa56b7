"""Tables as CSV and summaries as JSON."""

import json
import math
from typing import Any

import pandas as pd

from beatline.plain_text import printable

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A table in UTF-8, with an empty cell for each value that is not there."""
    columns = {name: _tidy(str(name), column) for name, column in table.items()}
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n").encode()


def json_bytes(summary: dict[str, Any]) -> bytes:
    return (json.dumps(_without_nan(summary), indent=2, allow_nan=False) + "\n").encode()


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet shows as text, even one that splits cells at semicolons."""
    parts = printable(text).split(";")
    return ";".join(
        f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in parts
    )


def _tidy(name: str, column: pd.Series) -> pd.Series:
    if column.dtype.kind == "f":
        if name.endswith(("_s", "_ms")):  # to a hundredth of a millisecond
            return column.astype(float).round(5 if name.endswith("_s") else 2)
        return column.map("{:.6g}".format, na_action="ignore")
    if column.dtype.kind in "iub":
        return column
    safe = {text: spreadsheet_text(text) for text in column.unique() if isinstance(text, str)}
    return pd.Series([safe.get(cell, cell) for cell in column], column.index, dtype=object)


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
