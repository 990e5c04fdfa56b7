"""Reads lists of RR intervals, as chest straps and their apps export them.

ADC counts near 800 are written just like intervals in ms. So a list needs a heading that says
what it is, times that advance by its values, or values that vary as RR intervals do. In doubt it is
taken for samples, which at worst ends in a request for --fs.
"""

import os
from pathlib import Path

import numpy as np

from beatline.ecg import IntervalList
from beatline.errors import InputError
from beatline.formats.catalogue import TEXT
from beatline.formats.locating import opened, stored_files
from beatline.formats.readers.text.interval_column import find_intervals
from beatline.formats.readers.text.scan import Scan
from beatline.formats.readers.text.source import open_source
from beatline.formats.readers.text.stamps import start_time
from beatline.formats.readers.text.table import find_table

_LARGEST_BYTES = 50_000_000  # two weeks of intervals with their times; not worth unpacking beyond


def read_intervals(path: str | os.PathLike[str]) -> IntervalList | None:
    """None for a file that holds samples, is of another format or cannot be read."""
    try:
        if stored_files(Path(path))[0].stat().st_size > _LARGEST_BYTES:
            return None
        with opened(Path(path)) as (file, row):
            return _read(file) if row is TEXT else None
    except (InputError, OSError):
        return None  # `read` says what is wrong with it


def _read(path: Path) -> IntervalList | None:
    table = find_table(open_source(path))
    if not (column := find_intervals(table)):
        return None
    values, _, remarks = Scan(table, column.field, None, None).run()
    is_known = np.isfinite(values)
    if not is_known.all():
        remarks.append(f"{np.count_nonzero(~is_known):,} row(s) without an interval were left out.")
    return IntervalList(
        values[is_known] * column.unit_ms,
        start_time(" ".join(table.first_row)) or table.facts.start_time,
        (*table.assumptions, *column.assumptions, *remarks),
    )
