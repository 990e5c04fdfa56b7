"""Short exchanges with a board, for `devices`, `flash`, `check` and the hardware tests."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from beatline.device.board.hello import Hello
from beatline.device.board.receiver import (
    RETRY_S,
    Block,
    Receiver,
    clock_setting,
    new_token,
    read_greeting,
)
from beatline.device.links.link import Link
from beatline.ecg import Indices
from beatline.errors import BeatlineError
from beatline.formats.beat.channels import Words
from beatline_wire import messages
from beatline_wire.frames import FrameReader

ANSWER_WAIT_S = 10.0  # opening its port restarts many an ESP32

_REPLAY_WORDS = 64  # and one such line at a time, as an ESP32's console holds only 260 bytes

Answer = TypeVar("Answer")


class NoAnswerError(BeatlineError):
    """The link is open, but no firmware answers on it."""


def no_answer(link: Link) -> NoAnswerError:
    remedy = "Reset the board, or run `beatline flash` if it has not been flashed yet."
    if link.may_be_sketch:
        remedy = (
            f"Something else is printing there. To record a sketch's numbers, give "
            f"serial:{link.name}. To replace the sketch, run `beatline flash`."
        )
    return NoAnswerError(f"No Beatline firmware answers on {link.name}. {remedy}")


def identify(link: Link, timeout_s: float = ANSWER_WAIT_S) -> Hello:
    """Ask the board what it is, and tell one with a card the time. This disturbs no recording."""
    token = new_token()

    def read_hello(kind: int, payload: bytes) -> Hello | None:
        greeting = read_greeting(payload) if kind == messages.HELLO else None
        return greeting.hello if greeting and greeting.token == token else None

    hello = _ask(link, messages.encode(messages.IDENTIFY, token), read_hello, timeout_s)
    if hello.card is not None:
        link.write(clock_setting(link.now_s()))
    return hello


def read_status(link: Link, timeout_s: float = ANSWER_WAIT_S) -> dict[str, Any]:
    """The board's STATUS. Its worst_jitter_us and cpu_permille count from the last call."""

    def read(kind: int, payload: bytes) -> dict[str, Any] | None:
        return json.loads(payload) if kind == messages.STATUS else None

    # Not asked again soon, since asking starts the figures afresh.
    return _ask(link, messages.encode(messages.ASK_STATUS), read, timeout_s, retry_s=ANSWER_WAIT_S)


def time_snapshot(link: Link) -> float:
    """The bytes a second at which a board's longest answer comes. It must have a stream."""

    def read_size(kind: int, payload: bytes) -> int | None:
        return len(payload) if kind == messages.SNAPSHOT else None

    asked_s = link.now_s()
    size = _ask(link, messages.encode(messages.ASK_SNAPSHOT), read_size, retry_s=ANSWER_WAIT_S / 2)
    return size / max(link.now_s() - asked_s, 1e-3)


def replay(link: Link, words: Words) -> tuple[Words, Indices]:
    """Run words through the board in the ADC's place. Returns them as echoed, and its beats."""
    receiver = Receiver(is_replay=True)
    chunks: list[Block] = []
    offered, offered_s, advanced_s = None, 0.0, link.now_s()
    while receiver.next_sample < len(words):
        now_s, first = link.now_s(), receiver.next_sample
        if now_s - advanced_s > ANSWER_WAIT_S:
            raise no_answer(link)
        for frame in receiver.commands(now_s):
            link.write(frame)
        if receiver.is_streaming and (first != offered or now_s - offered_s > RETRY_S):
            data = words[first : first + _REPLAY_WORDS].astype("<u2").tobytes()
            link.write(messages.encode(messages.REPLAY, first, tail=data))
            offered, offered_s = first, now_s
        for event in receiver.feed(link.read(), link.now_s()):
            if isinstance(event, Block):
                chunks.append(event)
                advanced_s = link.now_s()
    link.write(receiver.farewell())
    echoed = np.concatenate([np.empty(0, np.uint16), *(chunk.words for chunk in chunks)])
    return echoed, np.array([beat for chunk in chunks for beat in chunk.beats], np.int64)


def _ask(
    link: Link,
    question: bytes,
    read_answer: Callable[[int, bytes], Answer | None],
    timeout_s: float = ANSWER_WAIT_S,
    retry_s: float = RETRY_S,
) -> Answer:
    frames = FrameReader()
    ask_at_s = link.now_s()
    deadline_s = ask_at_s + timeout_s
    while (now_s := link.now_s()) < deadline_s:
        found = []
        if now_s >= ask_at_s:
            found = frames.give_up_waiting()  # drop any frame that was cut off earlier
            link.write(question)
            ask_at_s = now_s + retry_s
        for kind, payload in found + frames.feed(link.read()):
            if (answer := read_answer(kind, payload)) is not None:
                return answer
    raise no_answer(link)
