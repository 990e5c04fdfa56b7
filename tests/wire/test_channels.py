"""Further channels in a block: any values come back exactly, within the size of any other frame."""

import struct
from array import array

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatline_wire import blocks, channels
from beatline_wire.beat_file import NOTE
from beatline_wire.frames import FrameReader
from beatline_wire.words import LEAD_OFF

COUNTS = st.integers(-(2**23), 2**23 - 1) | st.sampled_from([-(2**23), -1, 0, 2**23 - 1])
SAMPLES = st.tuples(COUNTS, st.integers(0, 3))
TICKS = st.lists(st.tuples(st.integers(0, 0xFFFF), SAMPLES, SAMPLES), min_size=1, max_size=48)


def wide(*samples):
    return b"".join(struct.pack("<i", count)[:3] + bytes([state]) for count, state in samples)


def payload_of(frame):
    ((_, payload),) = FrameReader().feed(frame)
    return payload


def finish(writer):
    buffer = memoryview(bytearray(blocks.MAX_FRAME_BYTES))
    return payload_of(bytes(buffer[: writer.write_frame(buffer, 0)]))


@settings(derandomize=True, max_examples=60)
@given(TICKS)
def test_any_samples_come_back_exactly(ticks):
    words = array("H", [tick[0] for tick in ticks])
    samples = wide(*(sample for tick in ticks for sample in tick[1:]))
    payload = payload_of(channels.encode(7, words, samples, 2))
    assert blocks.decode(payload)[:2] == (7, words)
    assert channels.decode(payload, words, 2) == samples


@pytest.mark.parametrize("notes", range(4))
def test_the_worst_signal_fits_a_frame_beside_notes_beats_and_qualities(notes):
    writer = channels.ChannelWriter(2)
    for _ in range(notes):
        assert writer.has_room_for_event(bytes(100))
        writer.add_event(NOTE, 0, bytes(100))
    count = writer.room()
    samples = wide(*[(-(2**23), 0)] * 2, *[(2**23 - 2**15, 3)] * 2) * (count // 2)
    words = array("H", [0, 0x8000] * (count // 2))
    writer.add_wide(array("H", samples), 0, count)
    writer.add_words(words, count)
    for _ in range(blocks.MAX_BEATS):
        writer.add_beat(0)
    for _ in range(2):
        writer.add_quality(1, 2, 3, 4)
    assert count >= 16
    assert channels.decode(finish(writer), words, 2) == samples


def test_a_first_channel_that_did_not_travel_is_the_words_and_any_other_is_missed():
    writer, words = channels.ChannelWriter(2, first_sent=1), array("H", [5, LEAD_OFF | 16383])
    writer.add_wide(array("H", wide((0, 0), (70, 0), (0, 0), (-80, 1))), 0, 2)
    writer.add_words(words, 2)
    assert channels.decode(finish(writer), words, 2) == wide((5, 0), (70, 0), (16383, 2), (-80, 1))
    writer.add_words(words, 2)
    assert channels.decode(finish(writer), words, 2) == wide((5, 0), (0, 3), (16383, 2), (0, 3))


def test_a_channel_that_was_not_announced_or_is_cut_short_is_refused():
    words = array("H", range(20))
    payload = payload_of(channels.encode(0, words, wide(*((n, 0) for n in range(40))), 2))
    with pytest.raises(ValueError, match="damaged"):
        channels.decode(payload, words, 1)
    with pytest.raises(ValueError, match="damaged"):
        channels.decode(payload, words * 2, 2)
