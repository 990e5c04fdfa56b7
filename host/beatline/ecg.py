"""The plain types of an input: a lead of ECG or a list of intervals, however it was stored."""

from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatline.board_quality import QualitySummary
from beatline.errors import InputError

Signal = NDArray[np.float64]
Indices = NDArray[np.int64]
Units = Literal["mV", "counts"]

LOWEST_WAVE_HZ = 100
"""A slower signal gives beats, but no P, QRS or T marks."""


class Caveat(str):
    """An assumption that may have changed a figure. An analysis repeats it as a warning."""


class Note(NamedTuple):
    """A remark tied to a moment of a recording."""

    time_s: float
    text: str


class Event(NamedTuple):
    """A block or a brief event of an experiment. `duration_s` is 0 for a brief one."""

    onset_s: float
    duration_s: float
    label: str


class Trace(NamedTuple):
    """A further channel of a recording, such as breathing, sampled together with the ECG."""

    name: str
    signal: Signal
    units: str


@dataclass(frozen=True, eq=False)
class Ecg:
    """Evenly spaced samples of one lead.

    Attributes:
        signal: The samples, with NaN wherever none is known.
        fs: Samples per second.
        units: "mV", or "counts" when the calibration is unknown.
        lead: The lead's name, empty if the file gives none.
        start_time: When the first sample was taken, if known.
        notes: Remarks stored with the recording.
        assumptions: What the reader had to infer or leave out, in plain sentences.
        board_quality: For the report of a board's recording. It is internal, and may change.
        board_triggers_s: When its trigger fired, less the delay that was set. Internal too.
        traces: The further channels of a recording, for the report and exports. Internal too.
        events: Those that the user gave for the recording, or else its notes that have a duration.
            For the report. Internal too.
        undated_start: The time of day at the first sample, if the file has no date. Internal too.
    """

    signal: Signal = field(repr=False)
    fs: float
    units: Units
    lead: str = field(default="", kw_only=True)
    start_time: datetime | None = field(default=None, kw_only=True)
    notes: tuple[Note, ...] = field(default=(), kw_only=True)
    assumptions: tuple[str, ...] = field(default=(), kw_only=True)
    board_quality: QualitySummary | None = field(default=None, kw_only=True, repr=False)
    board_triggers_s: Signal | None = field(default=None, kw_only=True, repr=False)
    traces: tuple[Trace, ...] = field(default=(), kw_only=True, repr=False)
    events: tuple[Event, ...] = field(default=(), kw_only=True, repr=False)
    undated_start: time | None = field(default=None, kw_only=True, repr=False)

    @property
    def duration_s(self) -> float:
        return len(self.signal) / self.fs


class IntervalList(NamedTuple):
    """RR intervals as a chest strap gives them, with nothing repaired.

    Attributes:
        gaps_s: The time lost before each interval: 0 if it shares a beat with the one before.
    """

    rr_ms: Signal
    start_time: datetime | None = None
    assumptions: tuple[str, ...] = ()
    gaps_s: Signal | None = None


def caveats_of(source: Ecg | IntervalList) -> list[str]:
    return [str(each) for each in source.assumptions if isinstance(each, Caveat)]


def as_samples(signal: ArrayLike) -> Signal:
    """Floats, with NaN wherever a masked array has its mask."""
    try:
        if type(signal) is np.ndarray:  # a masked array is slow to make
            return np.asarray(signal, np.float64)
        return np.ma.filled(np.ma.asarray(signal, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The signal must be an array of numbers: {error}.") from error
