"""The one source of the protocol gives the reference frames, on both of its interpreters."""

import json

import pytest

from tests.support.stand_in_chip import RUNTIMES, run_on_chip
from tools import frame_vectors

VECTORS = json.loads(frame_vectors.PATH.read_text(encoding="utf-8"))

WRITE_AND_READ = """
from array import array
from beatline_wire import authentication, blocks, frames, messages

def write_block(vector):
    writer, words = blocks.BlockWriter(), vector["words"]
    writer.begin(vector["first"])
    for start in range(0, len(words), 7):
        writer.add_words(array("H", words[start : start + 7]), min(7, len(words) - start))
    for beat in vector["beats"]:
        writer.add_beat(len(words) - 1 - beat)
    for quality in vector["qualities"]:
        writer.add_quality(*quality)
    buffer = memoryview(bytearray(3 + blocks.MAX_FRAME_BYTES))
    return bytes(buffer[3 : 3 + writer.write_frame(buffer, 3)]).hex()

def read_block(vector):
    ((_, payload),) = frames.FrameReader().feed(bytes.fromhex(vector["frame"]))
    first, words, beats, qualities = blocks.decode(payload)
    return {"first": first, "words": list(words), "beats": beats, "qualities": qualities}

def write_message(vector):
    kind = getattr(messages, vector["name"])
    return messages.encode(kind, *vector["fields"], tail=bytes.fromhex(vector["tail"])).hex()

def read_message(vector):
    ((kind, payload),) = frames.FrameReader().feed(bytes.fromhex(vector["frame"]))
    fields = messages.decode(kind, payload)
    return {"fields": fields[:-1], "tail": fields[-1].hex()}

def redo(vector, write, read):
    return dict(read(vector), name=vector["name"], frame=write(vector))

inputs = [bytes.fromhex(given["proofs"][name]) for name in ("key", "board_nonce", "host_nonce")]
result = {
    "messages": [redo(vector, write_message, read_message) for vector in given["messages"]],
    "blocks": [redo(vector, write_block, read_block) for vector in given["blocks"]],
    "proofs": dict(
        given["proofs"],
        host=authentication.prove(inputs[0], authentication.HOST, *inputs[1:]).hex(),
        board=authentication.prove(inputs[0], authentication.BOARD, *inputs[1:]).hex(),
    ),
}
"""


def test_the_stored_vectors_are_the_generators():
    assert frame_vectors.PATH.read_text(encoding="utf-8") == frame_vectors.render()


@pytest.mark.parametrize("runtime", RUNTIMES)
def test_frames_are_written_and_read_bit_for_bit(runtime):
    assert run_on_chip(WRITE_AND_READ, runtime, given=VECTORS) == VECTORS
