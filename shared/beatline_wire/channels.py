"""Further channels in a BLOCK. Each travels as an event, which older hosts skip.

A wide sample is a signed 24-bit count and then a state byte, little-endian. Its two 16-bit halves
are packed as the block's words are:

    channel (1) | first low half (2) | first high half (2) | low steps | high steps

The count's sign bit is flipped first, so that crossing zero is a small step.
"""

import struct
from array import array

from beatline_wire import blocks
from beatline_wire.beat_file import WIDE_SAMPLES
from beatline_wire.viper import micropython, ptr16
from beatline_wire.words import COUNT_BITS, COUNT_MASK

WIDE_BYTES = 4
MEASURED, CLIPPED, LEAD_OFF, MISSED = range(4)  # a word's states, in the same order
MAX_SAMPLES = 64  # of one block, as an event holds 255 bytes at most

_SIGN_BIT = 0x80  # of the high half
_FIELDS = "<BHH"
_FIELDS_BYTES = 5
_EVENT = "<BhB"
_EVENT_BYTES = 4
# The most that a group of 8 steps takes. A high half has 10 bits, so its steps have 11.
_WORD_GROUP_BYTES = 17
_CHANNEL_GROUP_BYTES = 17 + 12


def decode(payload: bytes, words: array, channel_count: int) -> bytes:
    """The wide samples of a block that `blocks.decode` has accepted, tick by tick.

    A channel that did not travel is missed, but for the first, which then equals the words.
    Raises ValueError if the channels are malformed.
    """
    channels = {}
    for kind, _, content in blocks.decode_events(payload):
        if kind == WIDE_SAMPLES:
            if len(content) < _FIELDS_BYTES or content[0] >= channel_count:
                raise ValueError("damaged channel")
            channels[content[0]] = _unpack_halves(content, len(words))
    if 0 not in channels:
        channels[0] = [word & COUNT_MASK for word in words], [w >> COUNT_BITS << 8 for w in words]
    absent = [0] * len(words), [MISSED << 8] * len(words)
    halves = [half for channel in range(channel_count) for half in channels.get(channel, absent)]
    ticks = [half[tick] for tick in range(len(words)) for half in halves]
    return struct.pack(f"<{len(ticks)}H", *ticks)


def encode(first: int, words: array, wide: bytes, channel_count: int) -> bytes:
    """The frame of a block with these words and wide samples. Two channels leave room for 48."""
    writer = ChannelWriter(channel_count)
    if len(words) > writer.room() or len(wide) != len(words) * channel_count * WIDE_BYTES:
        raise ValueError("the samples do not make one block")
    writer.begin(first)
    writer.add_wide(array("H", wide), 0, len(words))
    writer.add_words(words, len(words))
    buffer = memoryview(bytearray(blocks.MAX_FRAME_BYTES))
    return bytes(buffer[: writer.write_frame(buffer, 0)])


class ChannelWriter(blocks.BlockWriter):
    """A block writer whose frames hold the channels too, and are no longer for it.

    Channels before `first_sent` do not travel.
    """

    def __init__(self, channel_count: int, first_sent: int = 0) -> None:
        self._channels = range(first_sent, channel_count)
        self._stride = 2 * channel_count
        self._halves = [array("H", bytes(2 * MAX_SAMPLES)) for _ in range(self._stride)]
        self._firsts = array("H", bytes(2 * self._stride))
        self._lasts = array("H", bytes(2 * self._stride))
        self._wide_count = 0
        sent = len(self._channels)
        self._group_bytes = _WORD_GROUP_BYTES + sent * _CHANNEL_GROUP_BYTES
        self._spare_bytes = blocks.MAX_STEP_BYTES - sent * (_EVENT_BYTES + _FIELDS_BYTES)
        super().__init__()

    def begin(self, first: int) -> None:
        super().begin(first)
        self._wide_count = 0

    def room(self, event_bytes: int = 0) -> int:
        """How many more samples fit, whatever their values."""
        groups = (self._spare_bytes - self._events_bytes - event_bytes) // self._group_bytes
        return min(8 * groups, MAX_SAMPLES) - self.count

    def has_room_for_event(self, payload: bytes) -> bool:
        return super().has_room_for_event(payload) and self.room(_EVENT_BYTES + len(payload)) >= 0

    def add_wide(self, wide: array, start: int, count: int) -> None:
        """Add `count` ticks from tick `start` on. `wide` holds two halves for each sample."""
        for half in range(2 * self._channels.start, self._stride):
            at = start * self._stride + half
            if not self._wide_count:
                self._firsts[half] = self._lasts[half] = wide[at] ^ (half & 1) * _SIGN_BIT
            self._lasts[half] = self._take_steps(wide, at, count, self._halves[half], half)
        self._wide_count += count

    @micropython.viper
    def _take_steps(self, wide: ptr16, at: int, count: int, steps: ptr16, half: int) -> int:
        stride = int(self._stride)
        flip = (half & 1) << 7
        previous = int(self._lasts[half])
        index = int(self._wide_count)
        end = index + count
        while index < end:
            value = wide[at] ^ flip
            step = (value - previous) & 0xFFFF
            steps[index] = ((step << 1) ^ (0 - (step >> 15))) & 0xFFFF
            previous = value
            at += stride
            index += 1
        return previous

    def _write_events(self, buffer: memoryview, at: int) -> int:
        at = super()._write_events(buffer, at)
        if self._wide_count == self.count:  # a replay brings words alone
            for channel in self._channels:
                at = self._write_channel(buffer, at, channel)
        return at

    def _write_channel(self, buffer: memoryview, start: int, channel: int) -> int:
        low, high, at = 2 * channel, 2 * channel + 1, start + _EVENT_BYTES
        struct.pack_into(_FIELDS, buffer, at, channel, self._firsts[low], self._firsts[high])
        end = blocks.pack_steps(self._halves[low], self.count, buffer, at + _FIELDS_BYTES)
        end = blocks.pack_steps(self._halves[high], self.count, buffer, end)
        struct.pack_into(_EVENT, buffer, start, WIDE_SAMPLES, 0, end - at)
        return end


def _unpack_halves(content: bytes, count: int) -> tuple:
    _, first_low, first_high = struct.unpack_from(_FIELDS, content)
    lows, size = blocks.unpack_words(content[_FIELDS_BYTES:], count, first_low)
    highs, _ = blocks.unpack_words(content[_FIELDS_BYTES + size :], count, first_high)
    if max(highs) >> 8 > MISSED:
        raise ValueError("damaged channel")
    return lows, [high ^ _SIGN_BIT for high in highs]
