"""Makes a source of a device that sends only samples: the host times them and finds the beats."""

from dataclasses import replace

import numpy as np

from beatline.analysis.shannon import LiveDetector
from beatline.device.external.device import Delivery, Device, StampedNote
from beatline.device.external.time_base import HOLD_S, TimeBase
from beatline.device.source import Chunk, Gap, Source
from beatline.formats.beat.channels import empty_ticks

_SILENCE_S = 2.5
_LONGEST_BRIDGED_GAP_S = 10.0  # after a longer one the detector begins anew
_NOTABLE_SLIP_S = 0.2


class ExternalSource(Source):
    """A device as a source, with gaps and beats. It owns the device from then on."""

    def __init__(self, device: Device) -> None:
        self.description = device.description
        self._device = device
        self._rate_hz = device.description.rate_hz
        self._waiting = list(device.read())
        first = next(item for item in self._waiting if isinstance(item, Delivery))
        self._time_base = TimeBase(device.timing, first)
        self.clock = self._time_base.clock
        self._detector, self._detector_origin = LiveDetector(self._rate_hz), 0
        self._heard_s = self._read_s = device.now_s()

    def read(self, end: int | None) -> list[Chunk | Gap]:
        items, self._waiting = self._waiting or self._device.read(), []
        self._read_s = self.now_s()
        parts: list[Chunk | Gap] = []
        for delivery in (item for item in items if isinstance(item, Delivery)):
            parts += self._time_base.add(delivery)
            self._heard_s = self._read_s
        if self._read_s - self._heard_s > HOLD_S:
            parts += self._time_base.flush()
        parts = [each for part in parts for each in self._with_beats(part)]
        markers = (item for item in items if isinstance(item, StampedNote))
        notes = [(self._time_base.index_of(marker), marker.text) for marker in markers]
        if notes := tuple(note for note in notes if end is None or note[0] < end):
            parts.append(replace(self._empty_chunk(self._time_base.next_sample), notes=notes))
        return parts

    @property
    def is_connected(self) -> bool:
        return self._read_s - self._heard_s < _SILENCE_S

    @property
    def drift_ppm(self) -> float | None:
        return self._time_base.drift_ppm(self._rate_hz)

    def now_s(self) -> float:
        return self._device.now_s()

    def warnings(self) -> list[str]:
        warnings = list(self.description.caveats)
        if jumps := self._time_base.clock_jumps:
            warnings.append(
                f"The device's clock jumped {'once' if jumps == 1 else f'{jumps} times'}. There "
                "the computer's clock kept the time, which cannot see a loss of under 0.35 s."
            )
        if (slipped_s := self._time_base.slipped_s) > _NOTABLE_SLIP_S:
            warnings.append(
                f"The device's rate wandered, by {slipped_s:.1f} s in all. Times follow its mean "
                "rate, so intervals are less exact. Have it sample by a timer."
            )
        return warnings

    def stop(self) -> None:
        """Do nothing: such a device stops when it is closed."""

    def close(self) -> None:
        self._device.close()

    def _with_beats(self, part: Chunk | Gap) -> list[Chunk | Gap]:
        if isinstance(part, Chunk):
            return [replace(part, beats=self._detect(self.description.to_signal(part.ticks)))]
        longest = round(_LONGEST_BRIDGED_GAP_S * self._rate_hz)
        beats = self._detect(np.full(min(part.length, longest), np.nan))
        if part.length > longest:
            self._detector, self._detector_origin = LiveDetector(self._rate_hz), part.end
        return [replace(self._empty_chunk(part.first), beats=beats), part] if beats else [part]

    def _detect(self, signal: np.ndarray) -> tuple[int, ...]:
        beats = np.floor(self._detector.feed(signal) * self._rate_hz + 0.5).astype(int)
        return tuple((self._detector_origin + beats).tolist())

    def _empty_chunk(self, first: int) -> Chunk:
        ticks = empty_ticks(0, len(self.description.channels))
        return Chunk(first, ticks, (), (), self.clock.time_of(first))
