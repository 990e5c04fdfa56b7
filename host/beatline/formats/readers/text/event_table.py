"""Knows a table of events by its rows. Read as milliseconds, its seconds would pass for samples."""

import re

import numpy as np

from beatline.formats.readers.text.table import Table
from beatline.formats.timing.clock import Clock
from beatline.formats.vocabulary import names_ecg, words_of

_NAMES_EVENTS = re.compile(r"onset|stim|trial|event|marker|trigger")
_SHORTEST_STEP_S = 0.25
_MOST_CODES = 12
_MOST_ROWS = 2000
_UNEVEN = 0.05


def lists_events(table: Table, clock: Clock) -> bool:
    """Its times have no unit and are named for events, or step by odd fractions beside codes."""
    times = table.fields[clock.index].column
    others = [field.column for field in table.fields if field.column is not times]
    if clock.unit_s or clock.is_counter or any(names_ecg(column.name) for column in others):
        return False
    steps = np.diff(times.known)
    if not len(steps) or (step := np.median(steps)) < _SHORTEST_STEP_S:
        return False
    if _NAMES_EVENTS.search(words_of(times.name)):
        return True
    if np.array_equal(steps, np.round(steps)):  # as a board's milliseconds are
        return False
    are_codes = all(len(np.unique(column.known)) <= _MOST_CODES for column in others)
    is_uneven = np.median(np.abs(steps - step)) > _UNEVEN * step
    return are_codes or bool(is_uneven and len(table.rows) < _MOST_ROWS)
