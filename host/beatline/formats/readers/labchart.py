"""Reads LabChart's MAT layout, in which all channels of all blocks lie end to end in one vector.

Matrices of channels by blocks say where each starts and ends (from 1, or -1 if it is empty).
"""

from datetime import datetime, timedelta
from functools import partial

import numpy as np

from beatline.ecg import Caveat, Note, Signal
from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.variables import Array, Variables
from beatline.formats.sizes import MAX_GAP_SAMPLES, check_size
from beatline.formats.timing.gaps import RESTART_GAP_ROWS
from beatline.formats.vocabulary import voltage_factor

_DAY_S = 86_400
_DAY_NUMBER_OF_1970 = 719_529  # in MATLAB's count


def is_labchart(variables: Variables) -> bool:
    needed = ("data", "datastart", "dataend", "samplerate")
    return all(isinstance(variables.get(name), Array) for name in needed)


def labchart_leads(variables: Variables) -> list[StoredLead]:
    export = _Export(variables)
    return [
        StoredLead(title, export.unit(channel, blocks[0]), partial(export.load, channel, blocks))
        for channel, title in enumerate(export.titles)
        if (blocks := np.flatnonzero(export.starts[channel] > 0).tolist())
    ]


def describe_blocks(count: int, *, are_timed: bool) -> str:
    if are_timed:
        return f"Its {count} blocks lie where their times say, with gaps between."
    return Caveat(
        f"Not all of its {count} blocks have a usable time. A gap of {RESTART_GAP_ROWS} samples "
        "stands for the time before such a one, so later times are off."
    )


class _Export:
    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._block_days = self._numbers("blocktimes").ravel()
        count = self._numbers("datastart").size // max(1, len(self._block_days))
        self.titles = self._texts("titles") or [""] * count
        self.starts = self._by_channel("datastart")

    def unit(self, channel: int, block: int) -> str:
        units = dict(enumerate(self._texts("unittext"), start=1))
        return units.get(int(self._at("unittextmap", channel, block, -1)), "")

    def load(self, channel: int, blocks: list[int], _given_fs: float | None) -> LoadedLead:
        rates = {self._at("samplerate", channel, block, 0) for block in blocks}
        if len(rates) > 1:
            raise InputError("Its blocks differ in their rates. Export them one by one.")
        fs = rates.pop()
        with as_input_error("It", "LabChart"):
            parts = [self._part(channel, block, self.unit(channel, blocks[0])) for block in blocks]
            firsts, remarks = self._first_rows(blocks, [len(part) for part in parts], fs)
            check_size(firsts[-1] + len(parts[-1]))
            signal = np.full(firsts[-1] + len(parts[-1]), np.nan)
            for first, part in zip(firsts, parts, strict=True):
                signal[first : first + len(part)] = part
            notes = self._notes(
                {block: first / fs for block, first in zip(blocks, firsts, strict=True)}
            )
            return LoadedLead(signal, fs, self._start_time(blocks[0]), notes, remarks)

    def _part(self, channel: int, block: int, wanted_unit: str) -> Signal:
        data = self._variables["data"]
        assert isinstance(data, Array)
        start, end = int(self.starts[channel, block]), int(self._at("dataend", channel, block, 0))
        if not start <= end <= max(data.shape):
            raise ValueError("a channel lies outside its data")
        index = tuple(slice(start - 1, end) if size > 1 else 0 for size in data.shape)
        # Only a 16-bit export has an offset and a scale.
        part = np.asarray(data.fetch(index), float) + self._at("scaleoffset", channel, block, 0)
        part *= self._at("scaleunits", channel, block, 1)
        if (unit := self.unit(channel, block)) != wanted_unit:
            if (factor := voltage_factor(unit, wanted_unit)) is None:
                raise InputError("Its blocks differ in their units. Export them one by one.")
            part *= factor
        return part

    def _first_rows(
        self, blocks: list[int], lengths: list[int], fs: float
    ) -> tuple[list[int], list[str]]:
        """Where each block starts: at its time of day if that is usable, else after a short gap."""
        if len(blocks) == 1:
            return [0], []
        in_a_row = np.cumsum([0, *lengths[:-1]])
        if len(self._block_days) > blocks[-1]:
            days = self._block_days[blocks] - self._block_days[blocks[0]]
            delays = np.round(days * _DAY_S * fs) - in_a_row
            if np.all(np.diff(delays) >= 0) and delays[-1] <= MAX_GAP_SAMPLES:
                remark = describe_blocks(len(blocks), are_timed=True)
                return (in_a_row + delays).astype(int).tolist(), [remark]
        remark = describe_blocks(len(blocks), are_timed=False)
        return (in_a_row + RESTART_GAP_ROWS * np.arange(len(blocks))).tolist(), [remark]

    def _notes(self, block_starts_s: dict[int, float]) -> list[Note]:
        """The comments as notes.

        Each is a row of channel, block, tick, type and its text's number.
        """
        texts, tick_rates = self._texts("comtext"), self._numbers("tickrate").ravel()
        return [
            Note(float(block_starts_s[block - 1] + tick / tick_rates[block - 1]), texts[text - 1])
            for _, block, tick, _, text in self._numbers("com").reshape(-1, 5).astype(int)
            if block - 1 in block_starts_s and 0 < text <= len(texts) and block <= len(tick_rates)
        ]

    def _start_time(self, block: int) -> datetime | None:
        days = self._block_days[block] - _DAY_NUMBER_OF_1970 if block < len(self._block_days) else 0
        seconds = round(days * _DAY_S, 3)
        return datetime(1970, 1, 1) + timedelta(seconds=seconds) if 0 < days < 1e5 else None

    def _at(self, name: str, channel: int, block: int, default: float) -> float:
        return float(self._by_channel(name)[channel, block]) if name in self._variables else default

    def _by_channel(self, name: str) -> Signal:
        return self._numbers(name).reshape(len(self.titles), -1)

    def _numbers(self, name: str) -> Signal:
        array = self._variables.get(name)
        return np.asarray(array.fetch(()) if isinstance(array, Array) else [], float)

    def _texts(self, name: str) -> list[str]:
        texts = self._variables.get(name)
        return texts if isinstance(texts, list) else []
