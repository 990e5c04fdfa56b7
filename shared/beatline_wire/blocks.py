"""The payload of BLOCK: a run of samples with the beats and quality decided during it.

    first sample (4) | first word (2) | samples (1) | beats (1) | qualities (1)
    beats: R peaks, counted from the block's first sample, signed (2 each)
    qualities: mains at 50 Hz, mains at 60 Hz, QRS band, kurtosis (8 each)
    steps from word to word, in groups of 8: a width (1), then that many bits for each step
    events, up to the end: kind (1) | sample, counted like a beat (2) | length (1) | payload

A step is the difference modulo 2^16, zigzag-encoded so that 0, -1, 1, -2 become 0, 1, 2, 3.
"""

import struct
from array import array

from beatline_wire import frames
from beatline_wire.messages import BLOCK, SAMPLE_MASK
from beatline_wire.viper import micropython, ptr8, ptr16

MAX_SAMPLES = 248
MAX_BEATS = 32
MAX_EVENT_BYTES = 100  # of one payload

_HEAD = "<IHBBB"
_HEAD_BYTES = 9
_QUALITY = "<4H"
_QUALITY_BYTES = 8
_MAX_QUALITIES = 2
_EVENT = "<BhB"
_EVENT_BYTES = 4
_MAX_EVENTS_BYTES = 320  # they take the place of samples, and leave room for 64
MAX_STEP_BYTES = MAX_SAMPLES // 8 * 17
MAX_FRAME_BYTES = (
    frames.OVERHEAD_BYTES
    + _HEAD_BYTES
    + 2 * MAX_BEATS
    + _QUALITY_BYTES * _MAX_QUALITIES
    + MAX_STEP_BYTES
)


@micropython.viper
def _take_steps(words: ptr16, count: int, previous: int, steps: ptr16, at: int):  # noqa: ANN202
    i = 0
    while i < count:
        word = words[i]
        step = (word - previous) & 0xFFFF
        steps[at + i] = ((step << 1) ^ (0 - (step >> 15))) & 0xFFFF
        previous = word
        i += 1


@micropython.viper
def pack_steps(steps: ptr16, count: int, out: ptr8, at: int) -> int:
    start = 0
    while start < count:
        end = start + 8
        if end > count:
            end = count
        used_bits = 0
        i = start
        while i < end:
            used_bits |= steps[i]
            i += 1
        width = 0
        while used_bits >> width:
            width += 1
        out[at] = width
        at += 1

        bits = 0
        bit_count = 0
        while start < end:
            bits |= steps[start] << bit_count
            bit_count += width
            start += 1
            while bit_count >= 8 or (start == end and bit_count > 0):
                out[at] = bits & 0xFF
                at += 1
                bits >>= 8
                bit_count -= 8
    return at


def unpack_words(packed: bytes, count: int, word: int) -> tuple[array, int]:
    """The words that follow from a first one and the steps, and how many bytes those took."""
    words = array("H")
    at = 0
    for start in range(0, count, 8):
        if at >= len(packed) or packed[at] > 16:
            raise ValueError("damaged block")
        width = packed[at]
        group = min(8, count - start)
        end = at + 1 + (group * width + 7) // 8
        bits = int.from_bytes(packed[at + 1 : end], "little")
        mask = (1 << width) - 1
        for _ in range(group):
            step = bits & mask
            bits >>= width
            word = (word + ((step >> 1) ^ -(step & 1))) & 0xFFFF
            words.append(word)
        at = end
    if at > len(packed):
        raise ValueError("damaged block")
    return words, at


def decode(payload: bytes) -> tuple[int, array, tuple[int, ...], list[tuple[int, ...]]]:
    """A block's first sample number, words, beats and qualities. ValueError if it is none."""
    if len(payload) < _HEAD_BYTES:
        raise ValueError("damaged block")
    first, word, count, beat_count, quality_count = struct.unpack_from(_HEAD, payload)
    qualities_at = _HEAD_BYTES + 2 * beat_count
    steps_at = qualities_at + _QUALITY_BYTES * quality_count
    if not count or len(payload) < steps_at:
        raise ValueError("damaged block")
    beats = struct.unpack_from(f"<{beat_count}h", payload, _HEAD_BYTES) if beat_count else ()
    qualities = [
        struct.unpack_from(_QUALITY, payload, at)
        for at in range(qualities_at, steps_at, _QUALITY_BYTES)
    ]
    return first, unpack_words(payload[steps_at:], count, word)[0], beats, qualities


def decode_events(payload: bytes) -> list[tuple[int, int, bytes]]:
    """The kind, sample and payload of each event in a block that `decode` has accepted."""
    _, _, count, beat_count, quality_count = struct.unpack_from(_HEAD, payload)
    at = _HEAD_BYTES + 2 * beat_count + _QUALITY_BYTES * quality_count
    for start in range(0, count, 8):
        at += 1 + (min(8, count - start) * payload[at] + 7) // 8
    events = []
    while at + _EVENT_BYTES <= len(payload):
        kind, sample, length = struct.unpack_from(_EVENT, payload, at)
        at += _EVENT_BYTES + length
        if at <= len(payload):
            events.append((kind, sample, payload[at - length : at]))
    return events


def sample_count(buffer: memoryview, start: int) -> int:
    """How many samples the block holds whose frame lies at `start`."""
    return buffer[start + frames.HEADER_BYTES + 6]


class BlockWriter:
    """Gathers one block after another in buffers that are allocated once.

    Attributes:
        first: The number of the open block's first sample.
        count: The samples in the open block.
    """

    def __init__(self) -> None:
        self._steps = array("H", bytes(2 * MAX_SAMPLES))
        self._beats = array("h", bytes(2 * MAX_BEATS))
        self._qualities = bytearray(_QUALITY_BYTES * _MAX_QUALITIES)
        self._events: bytearray | None = None  # made when the first one comes
        self._first_word = self._last_word = 0
        self.begin(0)

    def begin(self, first: int) -> None:
        self.first = first & SAMPLE_MASK
        self.count = self._beat_count = self._quality_bytes = self._events_bytes = 0

    def has_room(self, count: int) -> bool:
        """Whether so many more samples fit, and whatever may be decided during them."""
        return (
            2 * (self.count + count) + self._events_bytes <= 2 * MAX_SAMPLES
            and self._beat_count <= MAX_BEATS // 2
            and self._quality_bytes < len(self._qualities)
        )

    def add_words(self, words: array, count: int) -> None:
        if not self.count:
            self._first_word = self._last_word = words[0]
        _take_steps(words, count, self._last_word, self._steps, self.count)
        self._last_word = words[count - 1]
        self.count += count

    def add_beat(self, age: int) -> None:
        """Add an R peak that lies `age` samples before the last word added."""
        self._beats[self._beat_count] = self.count - 1 - age
        self._beat_count += 1

    def add_quality(self, mains_50: int, mains_60: int, qrs_band: int, kurtosis: int) -> None:
        at = self._quality_bytes
        kurtosis = min(kurtosis, 0xFFFF)
        struct.pack_into(_QUALITY, self._qualities, at, mains_50, mains_60, qrs_band, kurtosis)
        self._quality_bytes += _QUALITY_BYTES

    def has_room_for_event(self, payload: bytes) -> bool:
        size = self._events_bytes + _EVENT_BYTES + len(payload)
        return size <= _MAX_EVENTS_BYTES and 2 * self.count + size <= 2 * MAX_SAMPLES

    def add_event(self, kind: int, age: int, payload: bytes) -> None:
        """Add a note or a pulse that lies `age` samples before the last word added."""
        if self._events is None:
            self._events = bytearray(_MAX_EVENTS_BYTES)
        at = self._events_bytes
        struct.pack_into(_EVENT, self._events, at, kind, self.count - 1 - age, len(payload))
        at += _EVENT_BYTES
        for index in range(len(payload)):
            self._events[at + index] = payload[index]
        self._events_bytes = at + len(payload)

    def write_frame(self, buffer: memoryview, start: int) -> int:
        """Write the open block at `start`, begin the next one, and return the frame's size."""
        payload_at = start + frames.HEADER_BYTES
        beats, quality_bytes = self._beat_count, self._quality_bytes
        qualities = quality_bytes // _QUALITY_BYTES
        struct.pack_into(
            _HEAD, buffer, payload_at, self.first, self._first_word, self.count, beats, qualities
        )
        at = payload_at + _HEAD_BYTES
        for index in range(beats):
            struct.pack_into("<h", buffer, at, self._beats[index])
            at += 2
        for index in range(quality_bytes):
            buffer[at] = self._qualities[index]
            at += 1
        at = self._write_events(buffer, pack_steps(self._steps, self.count, buffer, at))
        self.begin(self.first + self.count)
        return frames.seal(buffer, start, BLOCK, at - payload_at)

    def _write_events(self, buffer: memoryview, at: int) -> int:
        if self._events_bytes and self._events:
            buffer[at : at + self._events_bytes] = self._events[: self._events_bytes]
        return at + self._events_bytes
