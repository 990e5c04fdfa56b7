"""The heart rate, as of the latest sample."""

from beatline.device.recording.events import Chunk, Gap
from beatline_wire.heart_rate import RateMeter


class LiveRate:
    """Gives a session's chunks and gaps to the meter that the board also runs."""

    def __init__(self, rate_hz: int) -> None:
        self._meter = RateMeter(rate_hz)

    @property
    def bpm(self) -> float | None:
        """None without signal or recent beats."""
        milli_bpm = self._meter.milli_bpm()
        return None if milli_bpm is None else milli_bpm / 1000

    def add(self, part: Chunk | Gap) -> None:
        if isinstance(part, Gap):
            self._meter.add_gap(part.length)
            return
        self._meter.add_samples(part.words.tolist(), len(part.words))
        for beat in part.beats:
            self._meter.add_beat(part.end - 1 - beat)
