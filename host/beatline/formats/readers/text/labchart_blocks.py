"""Puts the blocks of a LabChart text export at their times. Each begins with its own header."""

import re
from dataclasses import dataclass, field

import numpy as np

from beatline.ecg import Caveat, Indices, Signal
from beatline.errors import InputError
from beatline.formats.readers.labchart import describe_blocks
from beatline.formats.sizes import MAX_GAP_SAMPLES
from beatline.formats.timing.clock import Steps
from beatline.formats.timing.gaps import RESTART_GAP_ROWS
from beatline.formats.timing.timeline import Timeline

_DAY_S = 86_400
_FIRST_KEY = "Interval"
_OVERLAP_S = 1.0  # the times of day are the computer's, and not exact

BlockHeader = dict[str, str]


def header_of(lines: list[str]) -> BlockHeader:
    pairs = (re.match(r"(\w+)=\s*(.*?)\s*$", line) for line in lines)
    return {pair[1]: pair[2] for pair in pairs if pair}


def excel_seconds(header: BlockHeader) -> float:
    """A block's start in seconds since Excel's day 0, 30 December 1899. NaN if it has none."""
    try:
        return _DAY_S * float(header["ExcelDateTime"].split()[0].replace(",", "."))
    except (LookupError, ValueError):
        return np.nan


@dataclass
class LabChartBlocks:
    """The header of each block, and the number of rows before it."""

    first: BlockHeader
    later: dict[int, BlockHeader] = field(default_factory=dict)

    def collect(self, text: str, rows_before: Indices) -> None:
        """Note the headers among some lines, given the number of rows that come before each."""
        if "=" in text:
            for line, row in zip(text.split("\n"), rows_before.tolist(), strict=False):
                if "=" in line and (pair := header_of([line])):
                    self.later.setdefault(row, {}).update(pair)

    def join(self, steps: Steps, row_count: int) -> None:
        """Make the clock run on from block to block, in place."""
        self.later = {r: h for r, h in self.later.items() if 0 < r < row_count and _FIRST_KEY in h}
        if any(h[_FIRST_KEY] != self.first.get(_FIRST_KEY) for h in self.later.values()):
            raise InputError("Its blocks differ in their rates. Export them one by one.")
        if self.later and len(steps):
            steps[np.array([*self.later]) - 1] = np.median(steps[:1000])

    def set_apart(self, timeline: Timeline, fs: float, first_s: float) -> None:
        """Add the time between the blocks. `first_s` is how far into its block the file begins."""
        if not self.later:
            return
        rows, headers = np.array([0, *self.later]), [self.first, *self.later.values()]
        before = np.append(0, np.cumsum(timeline.gap_lengths))
        lengths = np.diff(rows + before[np.searchsorted(timeline.gap_rows, rows)])
        between: Signal = np.diff([excel_seconds(each) for each in headers]) * fs - lengths
        if between[0] >= first_s * fs:
            between[0] -= first_s * fs
        is_known = between > -_OVERLAP_S * fs
        is_known &= np.cumsum(np.where(is_known, between, 0)) < MAX_GAP_SAMPLES
        missing = np.where(is_known, np.round(between).clip(1), RESTART_GAP_ROWS)
        timeline.add_gaps(rows[1:] - 1, missing.astype(np.int64))
        timeline.assumptions.append(describe_blocks(len(rows), are_timed=bool(is_known.all())))
        keys = ("ChannelTitle", "UnitName")
        if any(each.get(key) != self.first.get(key) for each in headers for key in keys):
            timeline.assumptions.append(
                Caveat("Its blocks differ in their channels or units. The first block's were used.")
            )
