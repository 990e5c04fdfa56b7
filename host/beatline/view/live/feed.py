"""The last half minute of a recording, and what is known about it."""

from typing import NamedTuple

import numpy as np

from beatline.device.recording.observer import AddNote
from beatline.device.recording.status import Status
from beatline.device.source import Chunk, Description, Gap
from beatline.ecg import Note, Signal
from beatline.formats.beat.channels import SampleState
from beatline.view.live.notebook import Notebook
from beatline.view.scale import PaperScale

KEPT_S = 30

_KEPT_BEATS = 128
_MOST_FURTHER_CHANNELS = 3


class RecentSamples(NamedTuple):
    """A row for each channel that is shown, in its units, with NaN where there is no signal."""

    first: int
    rows: Signal

    @property
    def end(self) -> int:
        return self.first + self.rows.shape[1]

    def since(self, index: int) -> "RecentSamples":
        first = max(self.first, index)
        return RecentSamples(first, self.rows[:, first - self.first :])


class LiveBeat(NamedTuple):
    """A beat as it was found live. `rr_ms` is None after a stretch without ECG."""

    time_s: float
    rr_ms: float | None


class LiveWave(NamedTuple):
    name: str
    on_s: float
    off_s: float


class TypedBeat(NamedTuple):
    """A beat that the host found not to be of type N."""

    time_s: float
    beat_type: str


class LiveFindings(NamedTuple):
    """What the host makes of the last few seconds."""

    scale: PaperScale
    waves: tuple[LiveWave, ...] = ()
    intervals_ms: dict[str, float | None] | None = None
    mains_hz: int | None = None
    is_noisy: bool = False
    fault: str = ""
    typed_beats: tuple[TypedBeat, ...] = ()
    episode: str = ""  # the kind of the latest episode


class Feed:
    """What the page shows. One writer replaces each attribute whole, so readers need no lock."""

    def __init__(self, description: Description, add_note: AddNote) -> None:
        self.description = description
        self.channels = description.channels[: 1 + _MOST_FURTHER_CHANNELS]
        self.samples = RecentSamples(0, np.empty((len(self.channels), 0)))
        self.beats: tuple[LiveBeat, ...] = ()
        self.notebook = Notebook(add_note)
        self.status: Status | None = None
        self.findings = LiveFindings(PaperScale.standard(description.units))
        self.viewers = 0
        self.has_ended = False
        self.failure = ""
        self._kept_samples = round(KEPT_S * description.rate_hz)
        self._last_beat_s: float | None = None

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.notebook.notes

    def add_chunk(self, chunk: Chunk) -> None:
        self._extend(self.description.to_signals(chunk.ticks)[: len(self.channels)], chunk.end)
        for index, text in chunk.notes:
            self.notebook.show(Note(index / self.description.rate_hz, text))
        for index in chunk.beats:
            time_s = index / self.description.rate_hz
            rr_ms = None if self._last_beat_s is None else 1000 * (time_s - self._last_beat_s)
            self.beats = (*self.beats, LiveBeat(time_s, rr_ms))[-_KEPT_BEATS:]
            self._last_beat_s = time_s
        if np.any(chunk.ecg_states == SampleState.LEAD_OFF):
            self._last_beat_s = None

    def add_gap(self, gap: Gap) -> None:
        self._extend(
            np.full((len(self.channels), min(gap.length, self._kept_samples)), np.nan), gap.end
        )
        self._last_beat_s = None

    def _extend(self, rows: Signal, end: int) -> None:
        kept = np.hstack([self.samples.rows, rows])[:, -self._kept_samples :]
        self.samples = RecentSamples(end - kept.shape[1], kept)
