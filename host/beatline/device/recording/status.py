"""The running figures of a recording: its link, losses, contact, heart rate and quality."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from beatline.board_quality import BoardQuality
from beatline.device.recording.reader import SourceReader
from beatline.device.source import Chunk, Gap
from beatline.formats.beat import QualityTrend
from beatline.formats.beat.channels import SampleState
from beatline_wire.heart_rate import RateMeter
from beatline_wire.words import COUNT_BITS

_CONTACT_HOLD_S = 1.0
_BEHIND_S = 2.0
_FASTEST_HZ = 1000  # the rate's meter keeps intervals in 16 bits, so faster samples are thinned

LinkState = Literal["live", "catching up", "reconnecting"]
Contact = Literal["good", "clipping", "electrode off"]


@dataclass(frozen=True)
class Status:
    """A moment of a recording. The last one is its summary.

    Attributes:
        link: Whether samples arrive as they are taken.
        recorded_s: The recording's length so far, gaps included.
        waiting_s: What the source has sampled beyond that, and has yet to send.
        heart_rate_bpm: From the mean of the last RR intervals. None without signal or recent beats.
        contact: The worst state of the last second.
        quality: By the board's own figures. None without contact, or from old firmware.
        beats: How many have been found.
        gaps: The stretches that never arrived.
        missed_ticks: Single samples that the device failed to give.
        lost_s: The gaps and missed ticks together.
        electrode_off_s: Time that was sampled but holds no ECG.
        checked_beats: The beats that the host's twin of the detector could check. None if the
            host finds them itself.
        mismatches: The beats on which the two differed.
        drift_ppm: How much faster than nominal the source samples. None until it can be told.
    """

    link: LinkState
    recorded_s: float
    waiting_s: float
    heart_rate_bpm: float | None
    contact: Contact
    quality: BoardQuality | None
    beats: int
    gaps: tuple[Gap, ...]
    missed_ticks: int
    lost_s: float
    electrode_off_s: float
    checked_beats: int | None
    mismatches: int
    drift_ppm: float | None


class Tally:
    """Keeps the running figures of a recording."""

    def __init__(self, reader: SourceReader) -> None:
        self._reader = reader
        self._rate_hz = reader.rate_hz
        self.heart_rate = LiveRate(self._rate_hz)
        self._beats = 0
        self._gaps: tuple[Gap, ...] = ()
        self._quality = LiveQuality(self._rate_hz)
        self._samples_in = dict.fromkeys(
            (SampleState.CLIPPED, SampleState.LEAD_OFF, SampleState.MISSED), 0
        )
        self._last_in = dict.fromkeys(self._samples_in, -np.inf)

    def add(self, part: Chunk | Gap) -> None:
        self._quality.add(part)
        self.heart_rate.add(part)
        if isinstance(part, Gap):
            self._gaps += (part,)
            return
        self._beats += len(part.beats)
        states = part.ecg_states
        if states.any():
            for state in self._samples_in:
                if count := np.count_nonzero(states == state):
                    self._samples_in[state] += int(count)
                    self._last_in[state] = part.end

    def status(self) -> Status:
        reader, source, rate_hz = self._reader, self._reader.source, self._rate_hz
        waiting_s = (reader.present_sample - reader.length) / rate_hz
        link: LinkState = "catching up" if waiting_s > _BEHIND_S else "live"
        missed_ticks = self._samples_in[SampleState.MISSED]
        return Status(
            link=link if source.is_connected else "reconnecting",
            recorded_s=reader.length / rate_hz,
            waiting_s=waiting_s,
            heart_rate_bpm=self.heart_rate.bpm if source.is_connected else None,
            contact=self._contact(),
            quality=self._quality.latest if source.is_connected else None,
            beats=self._beats,
            gaps=self._gaps,
            missed_ticks=missed_ticks,
            lost_s=(sum(gap.length for gap in self._gaps) + missed_ticks) / rate_hz,
            electrode_off_s=self._samples_in[SampleState.LEAD_OFF] / rate_hz,
            checked_beats=source.checked_beats,
            mismatches=source.mismatches,
            drift_ppm=source.drift_ppm,
        )

    def _contact(self) -> Contact:
        if self._seconds_since(self._last_in[SampleState.LEAD_OFF]) < _CONTACT_HOLD_S:
            return "electrode off"
        if self._seconds_since(self._last_in[SampleState.CLIPPED]) < _CONTACT_HOLD_S:
            return "clipping"
        return "good"

    def _seconds_since(self, sample: float) -> float:
        return (self._reader.length - sample) / self._rate_hz


class LiveRate:
    """Gives a source's chunks and gaps to the meter that the board also runs."""

    def __init__(self, rate_hz: float) -> None:
        self._step = math.ceil(rate_hz / _FASTEST_HZ)
        meter_hz = round(rate_hz / self._step)
        self._meter = RateMeter(meter_hz)
        self._true_share = rate_hz / self._step / meter_hz

    @property
    def bpm(self) -> float | None:
        """The heart rate, or None without signal or recent beats."""
        milli_bpm = self._meter.milli_bpm()
        return None if milli_bpm is None else milli_bpm / 1000 * self._true_share

    def add(self, part: Chunk | Gap) -> None:
        first, end = (math.ceil(index / self._step) for index in (part.first, part.end))
        if isinstance(part, Gap):
            self._meter.add_gap(end - first)
            return
        states = part.ecg_states[-part.first % self._step :: self._step].astype(np.uint16)
        self._meter.add_samples((states << COUNT_BITS).tolist(), end - first)
        for beat in part.beats:
            self._meter.add_beat(end - 1 - beat // self._step)


class LiveQuality:
    """Follows a board's quality figures. `latest` is None until a whole second had contact."""

    def __init__(self, rate_hz: float) -> None:
        self.latest: BoardQuality | None = None
        self._rate_hz = rate_hz
        self._trend = QualityTrend()
        self._valid_from = 0

    def add(self, part: Chunk | Gap) -> None:
        if isinstance(part, Gap) or np.any(part.ecg_states == SampleState.LEAD_OFF):
            self.latest, self._trend = None, QualityTrend()
            self._valid_from = part.end + self._rate_hz
            return
        for quality in part.qualities:
            if quality.sample > self._valid_from:
                self.latest = self._trend.add(quality)
