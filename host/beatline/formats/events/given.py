"""The events that a program gives: a table, its path, or bare onsets."""

import warnings
from collections.abc import Mapping
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from beatline.ecg import Caveat, Event, Note
from beatline.errors import InputError
from beatline.formats.events.cells import LAYOUT, EventCells
from beatline.formats.events.placing import Timebase, place_events
from beatline.formats.events.table import parse_table, read_table
from beatline.result import Analysis


def is_table(spans: Any) -> bool:
    """Whether these are events, and not pairs of start and end."""
    if isinstance(spans, list | tuple):
        return any(isinstance(each, Event | Note | Mapping) for each in spans)
    return isinstance(spans, pd.DataFrame | Mapping | str | PathLike)


def given_events(events: Any, analysis: Analysis) -> list[Event]:
    """The events in the recording's time. A doubt about their table is a Python warning."""
    if isinstance(events, str | PathLike):
        table = read_table(Path(events))
    else:
        table = parse_table(_cells(events), "the table")
    if len(names := sorted({row.participant for row in table.rows} - {""})) > 1:
        raise InputError(
            f"The events are those of several participants, such as {names[0]} and {names[1]}. "
            "Give the rows of one, or drop the column that holds those names."
        )
    placed, remarks = place_events(table, Timebase.of(analysis))
    for caveat in (remark for remark in remarks if isinstance(remark, Caveat)):
        warnings.warn(caveat, stacklevel=4)
    return placed


def _cells(events: Any) -> EventCells:
    try:
        frame = pd.DataFrame([events] if np.isscalar(events) else events)
    except (TypeError, ValueError) as error:
        raise InputError(f"The events are no table ({error}). {LAYOUT}") from error
    headings = [str(name) for name in frame.columns]
    if isinstance(events, pd.Series) or headings in ([], ["0"]):
        headings = ["onset"]
    elif headings == ["0", "1", "2"] and frame.dtypes.iloc[2].kind == "O":
        headings = ["onset", "duration", "label"]
    rows = frame.itertuples(index=False, name=None)
    return EventCells(headings, {f"row {at}": [*map(_text, row)] for at, row in enumerate(rows)})


def _text(cell: Any) -> str:
    if isinstance(cell, datetime) and cell is not pd.NaT:
        return cell.isoformat()
    if cell is None or cell is pd.NA or cell is pd.NaT or str(cell) == "nan":
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, float | np.floating) else str(cell)
