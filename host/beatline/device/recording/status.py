"""How a recording is going."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from beatline.board_quality import BoardQuality
from beatline.device.recording.acquisition import Acquisition
from beatline.device.recording.live_quality import LiveQuality
from beatline.device.recording.live_rate import LiveRate
from beatline.device.source import Chunk, Gap
from beatline.formats.beat.channels import SampleState

_CONTACT_MEMORY_S = 1.0
_BEHIND_S = 2.0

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
    """Keeps the running figures of an acquisition."""

    def __init__(self, acquisition: Acquisition) -> None:
        self._acquisition = acquisition
        self._rate_hz = acquisition.rate_hz
        self._heart_rate = LiveRate(self._rate_hz)
        self._beats = 0
        self._gaps: tuple[Gap, ...] = ()
        self._quality = LiveQuality(self._rate_hz)
        self._samples_in = dict.fromkeys(
            (SampleState.CLIPPED, SampleState.LEAD_OFF, SampleState.MISSED), 0
        )
        self._last_in = dict.fromkeys(self._samples_in, -np.inf)

    def add(self, part: Chunk | Gap) -> None:
        self._quality.add(part)
        self._heart_rate.add(part)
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
        acquisition, source, rate_hz = self._acquisition, self._acquisition.source, self._rate_hz
        waiting_s = (acquisition.present_sample - acquisition.length) / rate_hz
        link: LinkState = "catching up" if waiting_s > _BEHIND_S else "live"
        missed_ticks = self._samples_in[SampleState.MISSED]
        return Status(
            link=link if source.is_connected else "reconnecting",
            recorded_s=acquisition.length / rate_hz,
            waiting_s=waiting_s,
            heart_rate_bpm=self._heart_rate.bpm if source.is_connected else None,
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
        if self._seconds_since(self._last_in[SampleState.LEAD_OFF]) < _CONTACT_MEMORY_S:
            return "electrode off"
        if self._seconds_since(self._last_in[SampleState.CLIPPED]) < _CONTACT_MEMORY_S:
            return "clipping"
        return "good"

    def _seconds_since(self, sample: float) -> float:
        return (self._acquisition.length - sample) / self._rate_hz
