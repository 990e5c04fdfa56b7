"""What the board does when its answers find no room: in the link, or on the heap."""

import pytest

from beatline_wire import messages
from beatline_wire.frames import FrameReader

START = """
from beatline_board.acquisition import Acquisition
from beatline_board.link.backlog import Backlog
from beatline_board.link.commands import Commands
from beatline_board.link.port import Port
from beatline_board.link.stream import Stream
from beatline_wire import messages

class NarrowPort(Port):
    asked, heard = None, b''
    def next_commands(self):
        asked, self.asked = self.asked, None
        return asked
    def _write(self, data):
        self.heard += bytes(data[: given['width']])
        return min(len(data), given['width'])

def ask(*questions):
    port.asked = [(kind, bytes(payload)) for kind, payload in questions]
    while commands.serve(port) or port.unsent:
        pass

settings, stream, port = Settings({}), Stream(250), NarrowPort()
backlog = Backlog([memoryview(bytearray(8192))])
commands = Commands(settings, Acquisition(settings, stream), stream, backlog)
START, IDENTIFY = (messages.START, [1, 0, 0, 0, 0]), (messages.IDENTIFY, [2, 0, 0, 0])
ASK_SNAPSHOT = messages.ASK_SNAPSHOT, []
"""


def kinds_heard(on_micropython, script, width):
    heard = on_micropython(f"{START}{script}\nresult = port.heard.hex()", width=width)
    return [kind for kind, _ in FrameReader().feed(bytes.fromhex(heard))]


@pytest.mark.parametrize("width", [1, 20, 256])
def test_answers_wait_whole_and_in_order_but_only_one_snapshot_does(on_micropython, width):
    script = "ask(START, ASK_SNAPSHOT, IDENTIFY); ask(ASK_SNAPSHOT)"
    assert kinds_heard(on_micropython, script, width) == [messages.HELLO, messages.SNAPSHOT] * 2


def test_a_snapshot_waits_behind_any_short_answers(on_micropython):
    script = "ask(*[IDENTIFY] * 10, START)"
    assert kinds_heard(on_micropython, script, 20) == [messages.HELLO] * 11 + [messages.SNAPSHOT]


def test_short_answers_do_not_pile_up_either(on_micropython):
    script = "ask(*[(messages.ASK_STATUS, [])] * 100)"
    assert kinds_heard(on_micropython, script, 1) == [messages.STATUS] * 16


def test_an_answer_that_finds_no_heap_is_dropped_and_the_stream_goes_on(on_micropython):
    script = """
from beatline_board.link import commands as module
def encode_short_frames(kind, *fields, tail=b''):
    if len(tail) > 1000:
        raise MemoryError
    return messages.encode(kind, *fields, tail=tail)
module.encode = encode_short_frames
ask(START, IDENTIFY)
assert stream.id == 1
"""
    assert kinds_heard(on_micropython, script, 256) == [messages.HELLO] * 2
