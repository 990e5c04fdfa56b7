"""The channels of a recording, and their samples: a value and a state for each, at each tick."""

import math
from enum import IntEnum
from functools import cache
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatline.ecg import Signal, Units
from beatline.formats.vocabulary import COUNTS, voltage_factor
from beatline.plain_text import printable
from beatline_wire.words import COUNT_BITS, COUNT_MASK

MOST_CHANNELS = 512  # one tick must fit a block

Words = NDArray[np.uint16]
Ticks = NDArray[np.void]
"""`ticks["value"]` and `ticks["state"]` have a column for each channel. float32 holds 24 bits."""


class SampleState(IntEnum):
    """Whether a sample was measured, coded as in the two high bits of a board's word."""

    MEASURED = 0
    CLIPPED = 1
    LEAD_OFF = 2
    MISSED = 3


class Channel(NamedTuple):
    """What a channel's values mean. Without `units_per_count`, they are taken as they are."""

    name: str
    kind: Literal["ecg", "respiration", "aux"]
    units: str = COUNTS
    units_per_count: float | None = None
    zero_count: float = 0

    @classmethod
    def of_words(cls, mv_per_count: float | None, zero_count: int) -> Self:
        """The only channel of a board that sends just words."""
        return cls("", "ecg", COUNTS if mv_per_count is None else "mV", mv_per_count, zero_count)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        """Parse a channel's fields.

        Raises ValueError, KeyError or TypeError if they make no sense.
        """
        scale, zero_count = fields["units_per_count"], float(fields["zero_count"])
        if not (math.isfinite(zero_count) and (scale is None or 1e-12 < abs(scale) < 1e12)):
            raise ValueError(f"a scale of {scale} from {zero_count}")
        kind = fields["kind"] if fields["kind"] in ("ecg", "respiration") else "aux"
        name, units = (printable(str(fields[key])) for key in ("name", "units"))
        return cls(name, kind, units, scale, zero_count)

    @property
    def label(self) -> str:
        return self.name or "ECG"

    @property
    def ecg_units(self) -> Units:
        return "mV" if voltage_factor(self.units, "mV") else "counts"

    @property
    def signal_units(self) -> str:
        """The units of `to_signal`: mV for an ECG's voltage, and for all else those stated."""
        return self.ecg_units if self.kind == "ecg" else self.units

    def to_signal(self, ticks: Ticks, column: int = 0) -> Signal:
        """This channel's column of the ticks, with NaN where it holds no signal."""
        signal = ticks["value"][:, column].astype(np.float64)
        scale = voltage_factor(self.units, self.signal_units) or 1.0
        if self.units_per_count is not None:
            signal -= self.zero_count
            scale *= self.units_per_count
        signal /= 1 / scale  # as WFDB does it, so that an export reads back exactly
        signal[ticks["state"][:, column] >= SampleState.LEAD_OFF] = np.nan
        return signal


def channels_from_json(listed: list[dict[str, Any]]) -> tuple[Channel, ...]:
    """Parse a list of channels, of which the first is the ECG in which beats were found."""
    channels = tuple(map(Channel.from_json, listed))
    if not (0 < len(channels) <= MOST_CHANNELS and channels[0].kind == "ecg"):
        raise ValueError(f"{len(channels)} channels, or no ECG as the first")
    return channels


@cache
def tick_type(channel_count: int) -> np.dtype[np.void]:
    return np.dtype([("value", "<f4", (channel_count,)), ("state", "u1", (channel_count,))])


def make_ticks(values: ArrayLike, states: ArrayLike = SampleState.MEASURED) -> Ticks:
    """Make ticks from a row of values for each. A value that is not finite counts as missed."""
    with np.errstate(over="ignore"):
        stored = np.asarray(values).astype(np.float32)
    ticks = np.empty(len(stored), tick_type(stored.shape[1]))
    ticks["value"], ticks["state"] = stored, states
    if not (is_finite := np.isfinite(stored)).all():
        ticks["value"][~is_finite] = 0
        ticks["state"][~is_finite & (ticks["state"] != SampleState.LEAD_OFF)] = SampleState.MISSED
    return ticks


def empty_ticks(length: int, channel_count: int, state: SampleState = SampleState.MISSED) -> Ticks:
    return make_ticks(np.zeros((length, channel_count)), state)


def from_words(words: Words) -> Ticks:
    return make_ticks(words[:, None] & COUNT_MASK, words[:, None] >> COUNT_BITS)


def to_words(ticks: Ticks) -> Words:
    """The inverse of `from_words`."""
    counts, states = (ticks[name][:, 0].astype(np.uint16) for name in ("value", "state"))
    return counts | states << np.uint16(COUNT_BITS)


def from_wide_samples(data: bytes, channel_count: int) -> Ticks:
    """Make ticks from 24-bit counts, each followed by its state. ValueError if the last is cut."""
    wide = np.frombuffer(data, "<u4").reshape(-1, channel_count)
    return make_ticks((wide << 8).view(np.int32) >> 8, np.minimum(wide >> 24, SampleState.MISSED))
