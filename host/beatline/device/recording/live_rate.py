"""The heart rate, as of the latest sample."""

import math

import numpy as np

from beatline.device.source import Chunk, Gap
from beatline_wire.heart_rate import RateMeter
from beatline_wire.words import COUNT_BITS

_FASTEST_HZ = 1000  # the meter keeps intervals in 16 bits, so faster samples are thinned


class LiveRate:
    """Gives a source's chunks and gaps to the meter that the board also runs."""

    def __init__(self, rate_hz: float) -> None:
        self._step = math.ceil(rate_hz / _FASTEST_HZ)
        meter_hz = round(rate_hz / self._step)
        self._meter = RateMeter(meter_hz)
        self._true_share = rate_hz / self._step / meter_hz

    @property
    def bpm(self) -> float | None:
        """None without signal or recent beats."""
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
