"""The host's side of the protocol: bytes and the time go in, events and commands come out."""

import secrets
import time
from array import array
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple, Self

import numpy as np

from beatline.device.board.hello import Hello
from beatline.device.clock import CRYSTAL, RC_OSCILLATOR, SampleClock
from beatline.device.source import Chunk, Gap
from beatline.errors import BeatlineError
from beatline.formats.beat import GapCause, QualityFigures
from beatline.formats.beat.channels import Ticks, Words, from_wide_samples, from_words
from beatline.plain_text import printable
from beatline_wire import beat_file, blocks, channels, messages
from beatline_wire.frames import OVERHEAD_BYTES, FrameReader
from beatline_wire.messages import NO_STREAM, SAMPLE_MASK, encode, samples_ahead

_CREDIT_BYTES = 2048  # fits the buffers of every system, so a stalled host never blocks a board
_ACK_EVERY_S = 1.0  # each costs the board about 3 ms
RETRY_S = 0.75
_CUT_OFF_S = 0.5  # a frame that pauses for so long will not be finished
_SILENCE_S = 2.5
_NO_VALID_FRAME_S = 15.0  # bytes but no frame. A snapshot over slow BLE can take some seconds
_LONGEST_RESUME_SAMPLES = SAMPLE_MASK // 4  # any later, and wrapped numbers could mislead


@dataclass(frozen=True, eq=False)
class Block(Chunk):
    """A chunk from a board, with the words that its detector was given."""

    words: Words = field(repr=False, kw_only=True)

    def before(self, end: int, clock: SampleClock) -> Self | None:
        part = super().before(end, clock)
        return part and replace(part, words=self.words[: len(part.ticks)])


class Snapshot(NamedTuple):
    """The state of the board's detector just before the sample with this index."""

    next_sample: int
    state: bytes


Event = Block | Gap | Snapshot


class Greeting(NamedTuple):
    """A HELLO: the board's description, and the state of its stream."""

    hello: Hello
    token: int
    stream_id: int
    next_sample: int
    is_busy: bool


def read_greeting(payload: bytes) -> Greeting | None:
    """Decode a HELLO. Raises BeatlineError for another version of the protocol."""
    if payload and payload[0] != messages.VERSION:
        raise BeatlineError(
            f"The board speaks version {payload[0]} of the protocol, and this Beatline version "
            f"{messages.VERSION}. Run `beatline flash` to give it the matching firmware."
        )
    if (fields := messages.decode(messages.HELLO, payload)) is None:
        return None
    _, token, stream_id, next_sample, is_busy, description = fields
    return Greeting(Hello.from_json(description), token, stream_id, next_sample, bool(is_busy))


def new_token() -> int:
    """A random number that identifies a request or a stream. Never NO_STREAM."""
    return 1 + secrets.randbelow(SAMPLE_MASK)


def clock_setting(now_s: float) -> bytes:
    """The SET_CLOCK frame. It is sent just after a HELLO, so that it cannot wait in a buffer."""
    offset_minutes = round(time.localtime(now_s).tm_gmtoff / 60)
    return encode(messages.SET_CLOCK, round(1000 * now_s), offset_minutes)


class _Phase(Enum):
    IDENTIFYING = auto()
    STARTING = auto()
    STREAMING = auto()


class Receiver:
    """Turns whatever a link delivers into chunks and gaps that cover the recording exactly.

    Attributes:
        hello: The board's description, from when its stream has started.
        clock: Its clock, from then on too.
        next_sample: The index up to which everything has been delivered.
        is_board_busy: The board refuses to start, as another host is recording from it.
    """

    def __init__(self, *, is_replay: bool = False) -> None:
        self.hello: Hello | None = None
        self.clock: SampleClock
        self.next_sample = 0
        self.is_board_busy = False
        self._is_replay = is_replay
        self._frames = FrameReader()
        self._stream_id = NO_STREAM
        self._origin = 0  # the index of the stream's sample 0
        self._out_of_order: dict[int, Block] = {}
        self._unacknowledged_bytes = 0
        self._must_resend = self._is_repeated = self._must_set_clock = False
        self._last_byte_s = self._last_frame_s = self._sent_s = self._resent_s = -np.inf
        self._enter(_Phase.IDENTIFYING)

    @property
    def is_streaming(self) -> bool:
        return self._phase is _Phase.STREAMING

    def feed(self, data: bytes, now_s: float) -> list[Event]:
        """Take in what a link has read, also if that is nothing."""
        frames = []
        if data:
            frames, self._last_byte_s = self._frames.feed(data), now_s
        elif now_s - self._last_byte_s > _CUT_OFF_S:
            frames = self._frames.give_up_waiting()
        events: list[Event] = []
        for kind, payload in frames:
            if kind == messages.HELLO:
                events += self._on_hello(payload, now_s)
            elif self.is_streaming:
                self._last_frame_s = now_s
                events += self._on_stream_message(kind, payload, now_s)
        is_lost = (
            now_s - self._last_byte_s > _SILENCE_S or now_s - self._last_frame_s > _NO_VALID_FRAME_S
        )
        if self.is_streaming and is_lost:
            self._enter(_Phase.IDENTIFYING)
        return events

    def commands(self, now_s: float) -> list[bytes]:
        """The frames that are due to be sent."""
        must_set_clock, self._must_set_clock = self._must_set_clock, False
        return ([clock_setting(now_s)] if must_set_clock else []) + self._stream_commands(now_s)

    def farewell(self) -> bytes:
        """The frame that lets the board drop its backlog."""
        return encode(messages.STOP, self._stream_id)

    def _stream_commands(self, now_s: float) -> list[bytes]:
        if self.is_streaming:
            return self._acknowledgement(now_s)
        if now_s - self._sent_s < RETRY_S:
            return []
        self._is_repeated, self._sent_s = self._sent_s > -np.inf, now_s
        if self._phase is _Phase.STARTING:
            return [encode(messages.START, self._token, self._is_replay)]
        return [encode(messages.IDENTIFY, self._token)]

    def _enter(self, phase: _Phase) -> None:
        self._phase = phase
        self._token = new_token()  # only an answer to the present question is believed
        self._sent_s = self._resent_s = -np.inf

    def _acknowledgement(self, now_s: float) -> list[bytes]:
        is_stuck = self._must_resend or self._out_of_order or now_s - self._last_byte_s > RETRY_S
        resend = bool(is_stuck) and now_s - self._resent_s >= RETRY_S
        is_due = (
            self._unacknowledged_bytes >= _CREDIT_BYTES // 2 or now_s - self._sent_s >= _ACK_EVERY_S
        )
        if not (resend or is_due):
            return []
        if resend:
            self._must_resend, self._resent_s = False, now_s
        self._sent_s, self._unacknowledged_bytes = now_s, 0
        number = (self.next_sample - self._origin) & SAMPLE_MASK
        return [encode(messages.ACK, self._stream_id, number, _CREDIT_BYTES, resend)]

    def _on_hello(self, payload: bytes, now_s: float) -> list[Event]:
        greeting = read_greeting(payload)
        if self.is_streaming or greeting is None or greeting.token != self._token:
            return []
        if self.hello and greeting.hello.board_id != self.hello.board_id:
            return []  # another board has taken the port's name
        self._must_set_clock = greeting.hello.card is not None
        self.is_board_busy = greeting.is_busy and greeting.stream_id != self._stream_id
        if self._phase is _Phase.STARTING:
            return self._begin_stream(greeting, now_s) if greeting.stream_id == self._token else []
        if self._can_resume(greeting, now_s):
            self._resume(now_s)
        elif not self.is_board_busy:
            self._enter(_Phase.STARTING)
        return []

    def _can_resume(self, greeting: Greeting, now_s: float) -> bool:
        return (
            greeting.stream_id == self._stream_id != NO_STREAM
            and self.clock.sample_at(now_s) - self.next_sample < _LONGEST_RESUME_SAMPLES
        )

    def _resume(self, now_s: float) -> None:
        self._enter(_Phase.STREAMING)
        self._last_frame_s = now_s
        self._must_resend = True

    def _begin_stream(self, greeting: Greeting, now_s: float) -> list[Event]:
        """Begin the stream. After a restart, the host's clock tells how long the gap was."""
        events: list[Event] = []
        last_taken = greeting.next_sample - 1
        if self.hello is None:
            self.hello = greeting.hello
            tolerance = CRYSTAL if self.hello.clock_ppm is None else RC_OSCILLATOR
            self.clock = SampleClock(self.hello.true_rate_hz, last_taken, now_s, tolerance)
        else:
            _require_same_scale(self.hello, greeting.hello)
            # START is short and HELLO long, so START's send time is the better estimate. That
            # holds only if START was sent once.
            greeted_s = now_s if self._is_repeated else self._sent_s
            self._origin = max(self.clock.sample_at(greeted_s) - last_taken, self.next_sample + 1)
            self.clock.restart(self._origin + last_taken, now_s)
            self._out_of_order.clear()
            events = self._skip_to(self._origin, GapCause.RESTART)
        self._stream_id = greeting.stream_id
        self._resume(now_s)
        return events

    def _on_stream_message(self, kind: int, payload: bytes, now_s: float) -> list[Event]:
        if kind == messages.BLOCK:
            return self._on_block(payload, now_s)
        if (fields := messages.decode(kind, payload)) is None:
            return []
        if kind == messages.OLDEST:
            return self._skip_to(self._index_of(fields[0]), GapCause.OUTAGE)
        if kind == messages.SNAPSHOT:
            return [Snapshot(self._index_of(fields[0]), fields[1])]
        return []

    def _on_block(self, payload: bytes, now_s: float) -> list[Event]:
        try:
            number, words, beats, qualities = blocks.decode(payload)
            ticks = self._ticks_in(payload, words)
        except ValueError:
            return []
        first = self._index_of(number)
        end = first + len(words)
        if first < self.next_sample:
            return []
        self.clock.observe(end - 1, now_s)
        self._unacknowledged_bytes += len(payload) + OVERHEAD_BYTES
        events = [
            (kind, first + sample, content)
            for kind, sample, content in blocks.decode_events(payload)
            if first + sample >= self._origin
        ]
        self._out_of_order[first] = Block(
            first,
            ticks,
            tuple(first + beat for beat in beats if first + beat >= 0),
            tuple(QualityFigures(end, *figures) for figures in qualities),
            self.clock.time_of(first),
            notes=tuple(
                (index, printable(text.decode(errors="ignore")))  # the board may cut a letter
                for kind, index, text in events
                if kind == beat_file.NOTE
            ),
            pulses=tuple(
                (index, int.from_bytes(delay_ms[:2], "little"))
                for kind, index, delay_ms in events
                if kind == beat_file.TRIGGER
            ),
            words=np.frombuffer(words, np.uint16),
        )
        return self._take_ready()

    def _ticks_in(self, payload: bytes, words: "array[int]") -> Ticks:
        if count := len(self.hello.channels if self.hello else ()):
            return from_wide_samples(channels.decode(payload, words, count), count)
        return from_words(np.frombuffer(words, np.uint16))

    def _skip_to(self, index: int, cause: GapCause) -> list[Event]:
        """Give up on all that is still missing before this index."""
        events: list[Event] = []
        while self.next_sample < index:
            end = min([index, *self._out_of_order])
            events.append(Gap(self.next_sample, end - self.next_sample, cause))
            self.next_sample = end
            events += self._take_ready()
        return events

    def _take_ready(self) -> list[Event]:
        chunks: list[Event] = []
        while chunk := self._out_of_order.pop(self.next_sample, None):
            chunks.append(chunk)
            self.next_sample = chunk.end
        return chunks

    def _index_of(self, number: int) -> int:
        expected = (self.next_sample - self._origin) & SAMPLE_MASK
        return self.next_sample + samples_ahead(number, expected)


def _require_same_scale(before: Hello, after: Hello) -> None:
    scales = {(hello.rate_hz, hello.words_channel, hello.channels) for hello in (before, after)}
    if len(scales) > 1:
        raise BeatlineError(
            "The board came back with another rate or calibration, so the recording ends here. "
            "Start a new one."
        )
