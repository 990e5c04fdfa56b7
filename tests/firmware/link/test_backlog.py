"""The ring of frames against a plain list, and the USB port against a host that misbehaves."""

import random

import pytest

from beatline.device.board.receiver import read_greeting
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import play_synthetic
from beatline_wire import messages
from beatline_wire.frames import FrameReader, frame
from beatline_wire.lines import to_line
from tests.support.stand_in_chip import RUNTIMES, run_on_chip

AGAINST_A_LIST = """
import random
from array import array
from beatline_board.link.backlog import Backlog
from beatline_wire import blocks
from beatline_wire.frames import FrameReader
from beatline_wire.messages import SAMPLE_MASK

random.seed(given)
pages = [memoryview(bytearray(size)) for size in [8192, 2048] + [2048, 8192] * 3]
writer, backlog = blocks.BlockWriter(), Backlog(pages)
writer.begin(SAMPLE_MASK - 20_000)
backlog.clear(writer.first)
kept, sent = [], 0
result = {"overflows": 0, "sent": 0, "pages given up": 0}
for _ in range(4000):
    action = random.randint(0, 199)
    if action < 110:
        bits = random.randint(1, 16)
        words = array("H", [random.getrandbits(bits) for _ in range(random.randint(1, 248))])
        kept.append((writer.first, words))
        writer.add_words(words, len(words))
        backlog.append(writer)
        if random.randint(0, 199) == 0:
            result["pages given up"] += backlog.give_up_page()
        while kept[0][0] != backlog.oldest_sample:
            room = backlog.size_bytes - (len(pages) + 2) * 637
            assert sum(29 + len(words) * 17 // 8 for _, words in kept) > room
            assert sent or backlog.has_skipped
            kept, sent = kept[1:], max(0, sent - 1)
            result["overflows"] += 1
    elif action < 195 and backlog.unsent:
        ((_, payload),) = FrameReader().feed(bytes(backlog.take_unsent()))
        assert blocks.decode(payload)[:2] == kept[sent]
        backlog.has_skipped = False
        sent += 1
        result["sent"] += 1
    elif action == 195 and kept:
        released = random.randint(0, len(kept) - 1)
        backlog.release(kept[released][0])
        kept, sent = kept[released:], max(0, sent - released)
    elif action > 195:
        backlog.rewind()
        sent = 0
    assert backlog.unsent == len(kept) - sent
    assert bool(backlog.sent_bytes) == bool(sent)
"""


@pytest.mark.parametrize("runtime", RUNTIMES)
def test_the_backlog_is_a_queue_that_drops_its_oldest_only_when_full(runtime):
    counts = run_on_chip(AGAINST_A_LIST, runtime, given=1)
    assert counts.pop("pages given up") == 6
    assert min(counts.values()) > 500


def test_fuzzed_commands_and_junk_leave_the_board_answering():
    rng, front_end = random.Random(0), play_synthetic()
    board = SimulatedBoard({})
    try:
        for _ in range(1500):
            payload = bytes(rng.choices([0, 0, 0, 1, 1, 255], k=rng.choice([0, 4, 5, 11, 40, 132])))
            junk = rng.randbytes(rng.choice([0, 0, 5, 300])).replace(b"\x03", b"")
            board.step(front_end.read(0, 20), junk + to_line(frame(rng.randrange(11), payload)))
        board.step(front_end.read(0, 500))
        answer = board.step(front_end.read(0, 50), to_line(messages.encode(messages.IDENTIFY, 9)))
    finally:
        board.close()
    (hello,) = [payload for kind, payload in FrameReader().feed(answer) if kind == messages.HELLO]
    assert read_greeting(hello).token == 9
