"""What USB and BLE have in common: a non-blocking channel to one host."""

from micropython import const

from beatline_wire.frames import FrameReader
from beatline_wire.messages import MAX_COMMAND_PAYLOAD_BYTES

_LONG_BYTES = const(700)  # only a snapshot is longer, and only one of those may wait
_MAX_UNSENT_FRAMES = const(16)  # however short, each takes some 50 bytes of the heap


class Port:
    """Sends whole frames through a channel that may take only part of one at a time.

    Attributes:
        is_open: False once this way to the host is gone for good.
        unsent: What the channel has not taken yet, frame by frame. Joining them would need
            a larger piece of the heap than the backlog leaves.
    """

    def __init__(self) -> None:
        self.is_open = True
        self.unsent: list[memoryview] = []
        self._frames = FrameReader(MAX_COMMAND_PAYLOAD_BYTES)

    def next_commands(self) -> "list[tuple[int, bytes]] | None":
        """The kind and payload of commands that have arrived, or None if nothing has."""
        raise NotImplementedError

    def send(self, frame: "bytes | memoryview") -> None:
        """Send a frame. If too many wait because the host is not reading, it is dropped."""
        taken = 0 if self.unsent else self._write(frame)
        if taken == len(frame) or len(self.unsent) == _MAX_UNSENT_FRAMES:
            return
        if len(frame) > _LONG_BYTES and any(len(other) > _LONG_BYTES for other in self.unsent):
            return
        try:
            self.unsent.append(memoryview(bytes(frame))[taken:])  # the backlog reuses its pages
        except MemoryError:
            pass  # the host asks again, whereas a restart would lose samples

    def flush(self) -> bool:
        """Offer the channel the first of what is unsent. True if it took any."""
        taken = self._write(self.unsent[0])
        if taken == len(self.unsent[0]):
            self.unsent.pop(0)
        else:
            self.unsent[0] = self.unsent[0][taken:]
        return taken > 0

    def _write(self, data: "bytes | memoryview") -> int:
        """Give the channel as much as it takes now, and return how much that was."""
        raise NotImplementedError
