"""One host's recording as the board sees it: numbered samples, kept until acknowledged."""

from time import ticks_diff, ticks_ms

from micropython import const

from beatline_board.link.backlog import Backlog
from beatline_board.link.port import Port
from beatline_wire.blocks import BlockWriter
from beatline_wire.messages import NO_STREAM, OLDEST, SAMPLE_MASK, encode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_LIVE_BLOCK_MS = const(70)
_MAX_CREDIT_BYTES = const(4096)
_HOST_TIMEOUT_MS = const(5000)


class Stream:
    """The acquisition's sink that packs samples into blocks, and sends them to one host.

    While the host keeps up, blocks are short and so is the delay. Otherwise they grow to full
    size, which costs fewer bytes a sample just when the backlog and the link need that.

    Attributes:
        id: What the host named the stream, or NO_STREAM.
    """

    def __init__(self, rate_hz: int, writer: "BlockWriter | None" = None) -> None:
        self.id = NO_STREAM
        self._live_block_samples = rate_hz * _LIVE_BLOCK_MS // 1000
        self._block = writer or BlockWriter()
        self._backlog: Backlog
        self._port: Port
        self._credit_bytes = 0
        self._must_name_oldest = False
        self._heard_ms = 0

    @property
    def next_sample(self) -> int:
        return (self._block.first + self._block.count) & SAMPLE_MASK

    def start(self, stream_id: int, port: Port, backlog: Backlog) -> None:
        """Number the next sample 0. Nothing is sent before the first acknowledgement."""
        self.id = stream_id
        self._backlog = backlog
        backlog.clear(0)
        self._block.begin(0)
        self._hear(port)
        self._credit_bytes = 0
        self._must_name_oldest = False

    def stop(self) -> None:
        self.id = NO_STREAM

    def is_held_against(self, port: Port) -> bool:
        """Whether a host on another port is receiving this stream right now."""
        return (
            self.id != NO_STREAM
            and port is not self._port
            and self._port.is_open
            and 0 <= ticks_diff(ticks_ms(), self._heard_ms) < _HOST_TIMEOUT_MS
        )

    def acknowledge(self, port: Port, next_sample: int, credit_bytes: int, resend: int) -> None:
        self._hear(port)
        self._backlog.release(next_sample)
        if resend:
            self._backlog.rewind()
            self._must_name_oldest = True
        self._credit_bytes = min(credit_bytes, _MAX_CREDIT_BYTES) - self._backlog.sent_bytes

    def end_block(self) -> None:
        if self._block.count:
            self._backlog.append(self._block)

    def send(self) -> bool:
        """Send one block, if there is one and the host wants it. True if more are waiting."""
        if self.id == NO_STREAM or self._credit_bytes <= 0 or self._port.unsent:
            return False
        backlog = self._backlog
        if not backlog.unsent:
            if self._block.count < self._live_block_samples:
                return False
            self.end_block()
        if self._must_name_oldest or backlog.has_skipped:
            self._must_name_oldest = backlog.has_skipped = False
            self._port.send(encode(OLDEST, backlog.oldest_sample))
        frame = backlog.take_unsent()
        self._credit_bytes -= len(frame)
        self._port.send(frame)
        return backlog.unsent > 0 or bool(self._port.unsent)

    def on_samples(self, words: "array[int]", count: int) -> None:
        if self.id != NO_STREAM:
            if not self._block.has_room(count):
                self.end_block()
            self._block.add_words(words, count)

    def on_beat(self, age: int) -> None:
        if self.id != NO_STREAM:
            self._block.add_beat(age)

    def on_quality(self, mains_50: int, mains_60: int, qrs_band: int, kurtosis: int) -> None:
        if self.id != NO_STREAM:
            self._block.add_quality(mains_50, mains_60, qrs_band, kurtosis)

    def on_event(self, kind: int, age: int, payload: bytes) -> None:
        if self.id != NO_STREAM:
            if not self._block.has_room_for_event(payload):
                self.end_block()
            self._block.add_event(kind, age, payload)

    def _hear(self, port: Port) -> None:
        self._port = port
        self._heard_ms = ticks_ms()
