"""Packs samples, beats and quality into sectors of a .beat file, and queues them for the card.

No block straddles two sectors, so no sector is written twice and each can be read by itself.
"""

import struct

import micropython
from micropython import const

from beatline_board.card.device import clear
from beatline_wire import beat_file
from beatline_wire.beat_file import INDEX, SECTOR_BYTES
from beatline_wire.frames import HEADER_BYTES, OVERHEAD_BYTES, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_SECTORS = const(12)  # 10 s at 250 Hz
_INDEX_BYTES = const(8)
_EVENTS_BYTES = const(128)


class SectorQueue:
    """A sink of the acquisition. Indices count from power-up, and never wrap.

    Attributes:
        waiting: How many sectors are finished.
        is_claimed: A file has begun with the oldest sector. Until then, the oldest is dropped to
            make room. From then on a full queue drops the newest, and records a gap.
        lost_samples: How many samples those gaps hold.
        version: Of the file's format.
        left_out: The fields of HELLO that the file's description does without.
    """

    version = beat_file.CARD_VERSION
    samples_kind = beat_file.SAMPLES
    left_out = ("card",)

    def __init__(self, capacity: int = _SECTORS, tick_bytes: int = 2) -> None:
        self.capacity = capacity
        self.tick_bytes = tick_bytes
        self.waiting = self.lost_samples = 0
        self.is_claimed = False
        self._sectors = [memoryview(bytearray(SECTOR_BYTES)) for _ in range(capacity)]
        self._oldest = 0
        self._events = memoryview(bytearray(_EVENTS_BYTES))  # blocks that follow the samples
        self._gap_first = self._first = 0
        self._open()

    @property
    def next_index(self) -> int:
        return self._first + self._count

    def sector(self, age: int) -> memoryview:
        """A waiting sector, counted from the oldest."""
        return self._sectors[(self._oldest + age) % self.capacity]

    def first_index_of(self, age: int) -> int:
        return struct.unpack_from(INDEX, self.sector(age), HEADER_BYTES)[0]

    def release(self, count: int) -> None:
        self._oldest = (self._oldest + count) % self.capacity
        self.waiting -= count

    def on_samples(self, words: "array[int]", count: int) -> None:
        done = 0
        while done < count:
            done += self._take_words(words, done, count - done)
            if self._free_bytes < self.tick_bytes:
                self._finish()

    def on_beat(self, age: int) -> None:
        if age < self.next_index:
            self._add(beat_file.BEATS, struct.pack(INDEX, self.next_index - 1 - age))

    def on_quality(self, mains_50: int, mains_60: int, qrs_band: int, kurtosis: int) -> None:
        figures = mains_50, mains_60, qrs_band, min(kurtosis, 0xFFFF)
        self._add(
            beat_file.QUALITY, struct.pack(beat_file.QUALITY_FIELDS, self.next_index, *figures)
        )

    def on_event(self, kind: int, age: int, payload: bytes) -> None:
        if age < self.next_index:
            self._add(kind, struct.pack(INDEX, self.next_index - 1 - age) + payload)

    def add_note(self, text: bytes) -> None:
        self._add(beat_file.NOTE, struct.pack(INDEX, self.next_index) + text)

    def _take_words(self, words: "array[int]", start: int, count: int) -> int:
        count = min(count, self._free_bytes // self.tick_bytes)
        _copy_words(
            self._sector,
            self._words_at + self.tick_bytes * self._count,
            words,
            start * self.tick_bytes >> 1,
            count * self.tick_bytes >> 1,
        )
        self._count += count
        self._free_bytes -= self.tick_bytes * count
        return count

    def _add(self, kind: int, payload: bytes) -> None:
        size = len(payload) + OVERHEAD_BYTES
        if size > min(self._free_bytes, _EVENTS_BYTES - self._events_bytes):
            self._finish()
        self._events_bytes = put_block(self._events, self._events_bytes, kind, payload)
        self._free_bytes -= size

    def _open(self) -> None:
        self._sector = sector = self.sector(self.waiting)
        clear(sector)
        at = self._count = self._events_bytes = 0
        if lost := self._first - self._gap_first:
            gap = struct.pack(beat_file.GAP_FIELDS, self._gap_first, lost, beat_file.SLOW_CARD)
            at = put_block(sector, 0, beat_file.GAP, gap)
        struct.pack_into(INDEX, sector, at + HEADER_BYTES, self._first)
        self._samples_at, self._words_at = at, at + HEADER_BYTES + _INDEX_BYTES
        self._free_bytes = SECTOR_BYTES - at - _INDEX_BYTES - 2 * OVERHEAD_BYTES

    def _finish(self) -> None:
        self._first += self._count
        if self.is_claimed and self.waiting == self.capacity - 1:
            self.lost_samples += self._count
        else:
            sector, at, events_bytes = self._sector, self._samples_at, self._events_bytes
            at += seal(sector, at, self.samples_kind, _INDEX_BYTES + self.tick_bytes * self._count)
            sector[at : at + events_bytes] = self._events[:events_bytes]
            pad(sector, at + events_bytes)
            self._gap_first = self._first
            self.waiting += 1
            # The other half is for the time that a slow card takes to begin a file.
            if not self.is_claimed and self.waiting > self.capacity // 2:
                self.release(1)
        self._open()


def put_block(buffer: memoryview, at: int, kind: int, payload: bytes) -> int:
    """Write a block at `at`, and return where it ends."""
    buffer[at + HEADER_BYTES : at + HEADER_BYTES + len(payload)] = payload
    return at + seal(buffer, at, kind, len(payload))


def pad(sector: memoryview, at: int) -> None:
    seal(sector, at, beat_file.PADDING, SECTOR_BYTES - OVERHEAD_BYTES - at)


@micropython.viper
def _copy_words(sector: ptr8, at: int, words: ptr16, start: int, count: int) -> object:
    """Copy words into a sector, byte by byte as `at` may be odd."""
    for index in range(count):
        word = words[start + index]
        sector[at + 2 * index] = word & 0xFF
        sector[at + 2 * index + 1] = word >> 8
