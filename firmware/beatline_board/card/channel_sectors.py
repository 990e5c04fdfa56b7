"""The card's queue for a front end with channels. It writes version 3 of the format."""

import struct

from micropython import const

from beatline_board.card.sectors import SectorQueue
from beatline_board.front_ends import FrontEnd
from beatline_board.wide_ring import WideRing
from beatline_wire import beat_file
from beatline_wire.channels import WIDE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_SECTORS = const(24)  # 5 s of two channels at 250 Hz
_DRIFT_EVERY_S = const(10)
# The description must fit a sector, and the channels take the room of these.
_LEFT_OUT = "mv_per_count zero_count revision runtime lacks backlog_bytes front_end_fault"


class ChannelQueue(SectorQueue):
    """Stores the wide samples in place of the words."""

    version = beat_file.CHANNELS_VERSION
    samples_kind = beat_file.WIDE_SAMPLES
    left_out = SectorQueue.left_out + tuple(_LEFT_OUT.split())

    def __init__(self, front_end: FrontEnd, ring: WideRing) -> None:
        super().__init__(_SECTORS, WIDE_BYTES * ring.channel_count)
        self._front_end = front_end
        self._ring = ring
        self._seconds = 0

    def on_samples(self, words: "array[int]", count: int) -> None:
        SectorQueue.on_samples(self, self._ring.taken_ticks, count)

    def on_quality(self, mains_50: int, mains_60: int, qrs_band: int, kurtosis: int) -> None:
        SectorQueue.on_quality(self, mains_50, mains_60, qrs_band, kurtosis)
        self._seconds = (self._seconds + 1) % _DRIFT_EVERY_S
        if not self._seconds and (drift_ppm := self._front_end.clock_ppm) is not None:
            self._add(beat_file.DRIFT, struct.pack(beat_file.DRIFT_PPM, drift_ppm))
