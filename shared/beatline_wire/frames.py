"""The envelope of every message. It stays the same in all versions of the protocol.

    sync (2) | kind (1) | payload length (2) | header check (1) | payload | CRC-32 (4)

Numbers are little-endian, and the CRC covers everything before it.
"""

import struct
from binascii import crc32

SYNC = b"\xbe\xa7"
HEADER_BYTES = 6
CRC_BYTES = 4
OVERHEAD_BYTES = HEADER_BYTES + CRC_BYTES
MAX_PAYLOAD_BYTES = 4608

_HEADER = "<2sBHB"


def _header_check(kind: int, length: int) -> int:
    """The byte that exposes a damaged length at once. The CRC would, but only after so many."""
    return ~(kind + length + (length >> 8)) & 0xFF


def seal(buffer: memoryview, start: int, kind: int, length: int) -> int:
    """Write header and CRC around a payload that is already in place. Returns the frame's size."""
    end = start + HEADER_BYTES + length
    struct.pack_into(_HEADER, buffer, start, SYNC, kind, length, _header_check(kind, length))
    struct.pack_into("<I", buffer, end, crc32(buffer[start:end]))
    return length + OVERHEAD_BYTES


def frame(kind: int, payload: bytes, tail: bytes = b"") -> bytes:
    """Build a frame. `tail` follows the payload. Joining them first would cost one more copy."""
    length = len(payload) + len(tail)
    if length > MAX_PAYLOAD_BYTES:
        raise ValueError("payload too long for a frame")
    buffer = memoryview(bytearray(length + OVERHEAD_BYTES))
    tail_at = HEADER_BYTES + len(payload)
    buffer[HEADER_BYTES:tail_at] = payload
    buffer[tail_at : HEADER_BYTES + length] = tail
    seal(buffer, 0, kind, length)
    return bytes(buffer)


def frame_kind(buffer: bytes, start: int = 0) -> int:
    return buffer[start + 2]


def frame_size(buffer: bytes | memoryview, start: int) -> int:
    """The size of the frame whose header lies at `start`."""
    return (buffer[start + 3] | buffer[start + 4] << 8) + OVERHEAD_BYTES


class FrameReader:
    """Finds the intact frames in a stream of bytes, however it was cut, and skips all else."""

    def __init__(self, max_payload_bytes: int = MAX_PAYLOAD_BYTES) -> None:
        self._max_payload_bytes = max_payload_bytes
        self._unread = b""

    def feed(self, data: bytes) -> list[tuple[int, bytes]]:
        """The kind and payload of each frame that these bytes complete."""
        data = self._unread + data
        frames = []
        start = 0
        while True:
            found = data.find(SYNC, start)
            if found < 0:
                start = max(start, len(data) - 1)  # the last byte may be half a sync
                break
            size = self._measure(data, found)
            if size is None:
                start = found
                break
            if size:
                payload = data[found + HEADER_BYTES : found + size - CRC_BYTES]
                frames.append((frame_kind(data, found), payload))
            start = found + (size or 1)
        self._unread = data[start:]
        return frames

    def give_up_waiting(self) -> list[tuple[int, bytes]]:
        """Drop a frame whose end never came, and return the frames that were held up behind it."""
        frames = []
        while self._unread:
            self._unread = self._unread[1:]
            frames += self.feed(b"")
        return frames

    def _measure(self, data: bytes, start: int) -> int | None:
        """The size of the frame at `start`: 0 if it is damaged, None if more has to arrive."""
        if len(data) < start + HEADER_BYTES:
            return None
        size = frame_size(data, start)
        length = size - OVERHEAD_BYTES
        if length > self._max_payload_bytes:
            return 0
        if data[start + 5] != _header_check(frame_kind(data, start), length):
            return 0
        if len(data) < start + size:
            return None
        end = start + size - CRC_BYTES
        return size if crc32(data[start:end]) == struct.unpack_from("<I", data, end)[0] else 0
