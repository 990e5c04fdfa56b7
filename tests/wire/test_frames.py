import hmac
import random
from array import array
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatline_wire import authentication, blocks, lines, messages
from beatline_wire.frames import MAX_PAYLOAD_BYTES, SYNC, FrameReader, frame
from beatline_wire.messages import SAMPLE_MASK, samples_ahead

awkward_bytes = st.lists(st.sampled_from([SYNC, SYNC[:1]]) | st.binary(max_size=9)).map(b"".join)
contents = st.lists(st.tuples(st.integers(0, 255), awkward_bytes), min_size=1, max_size=6)


def read_all(data, cuts=()):
    reader = FrameReader()
    edges = [0, *sorted(cuts), len(data)]
    found = [item for start, end in pairwise(edges) for item in reader.feed(data[start:end])]
    return found + reader.give_up_waiting()


@given(contents, awkward_bytes, st.data())
def test_frames_are_found_among_junk_however_the_stream_is_cut(sent, junk, data):
    stream = junk + junk.join(frame(*content) for content in sent) + junk
    cuts = data.draw(st.lists(st.integers(0, len(stream))))
    assert read_all(stream, cuts) == sent


def test_any_flipped_bit_or_lost_byte_costs_that_frame_alone():
    sent = [(1, b"before"), (2, b"the " + SYNC + b" victim"), (3, b"after")]
    before, victim, after = (frame(*content) for content in sent)
    for at in range(len(victim)):
        flipped = (bytes([victim[at] ^ 1 << bit]) for bit in range(8))
        for replacement in (b"", *flipped):
            damaged = victim[:at] + replacement + victim[at + 1 :]
            assert read_all(before + damaged + after) == [sent[0], sent[2]]


def test_a_damaged_length_does_not_hold_up_the_next_frame():
    damaged = bytearray(frame(1, b"x"))
    damaged[4] ^= 0x08
    assert FrameReader().feed(bytes(damaged) + frame(2, b"y")) == [(2, b"y")]


def test_the_longest_payload_passes_and_a_longer_one_is_refused():
    assert read_all(frame(1, bytes(MAX_PAYLOAD_BYTES))) == [(1, bytes(MAX_PAYLOAD_BYTES))]
    with pytest.raises(ValueError, match="too long"):
        frame(1, bytes(MAX_PAYLOAD_BYTES + 1))


@given(
    st.lists(st.integers(0, 0xFFFF), min_size=1, max_size=blocks.MAX_SAMPLES)
    | st.lists(st.sampled_from([0, 0x8000]), min_size=248, max_size=248),
    st.integers(0, SAMPLE_MASK),
    st.lists(st.integers(0, 2000), max_size=blocks.MAX_BEATS),
)
def test_any_words_survive_a_block_within_its_size_limit(words, first, ages):
    writer = blocks.BlockWriter()
    writer.begin(first)
    writer.add_words(array("H", words), len(words))
    for age in ages:
        writer.add_beat(age)
    writer.add_quality(1, 2, 3, 4)
    writer.add_quality(1000, 1000, 1000, 1_000_000)
    buffer = memoryview(bytearray(blocks.MAX_FRAME_BYTES))
    ((_, payload),) = read_all(bytes(buffer[: writer.write_frame(buffer, 0)]))

    beats = tuple(len(words) - 1 - age for age in ages)
    qualities = [(1, 2, 3, 4), (1000, 1000, 1000, 0xFFFF)]
    assert blocks.decode(payload) == (first, array("H", words), beats, qualities)
    assert writer.first == (first + len(words)) & SAMPLE_MASK


def test_fuzzed_payloads_are_decoded_or_refused():
    rng = random.Random(0)
    outcomes = set()
    for _ in range(20_000):
        payload = bytes(rng.choices([0, 0, 1, 2, 8, 16, 17, 255], k=rng.randrange(40)))
        messages.decode(rng.randrange(256), payload)
        try:
            assert len(blocks.decode(payload)[1]) == payload[6]
            blocks.decode_events(payload)
            outcomes.add("decoded")
        except ValueError:
            outcomes.add("refused")
    assert outcomes == {"decoded", "refused"}


@given(st.integers(0, SAMPLE_MASK), st.integers(-(2**29), 2**29 - 1))
def test_distances_hold_across_the_wrap(number, distance):
    assert samples_ahead((number + distance) & SAMPLE_MASK, number) == distance


@given(st.binary(max_size=messages.MAX_COMMAND_PAYLOAD_BYTES))
def test_a_line_is_a_comment_without_control_characters(payload):
    line = lines.to_line(frame(3, payload))
    assert (line[0], line[-1]) == (lines.LINE_START, lines.LINE_END)
    assert line[1:-1].decode("ascii").isprintable()
    assert len(line) - 2 <= lines.MAX_TEXT_BYTES
    assert lines.from_text(line[1:-1]) == frame(3, payload)


@given(st.binary(max_size=64), st.binary())
def test_our_hmac_is_the_standard_one(key, message):
    assert authentication.hmac_sha256(key, message) == hmac.digest(key, message, "sha256")


@pytest.mark.parametrize("proof", [b"", b"ab", b"abd", b"xbc", b"abcd"])
def test_only_the_whole_proof_matches(proof):
    assert authentication.matches(b"abc", b"abc")
    assert not authentication.matches(proof, b"abc")


@given(st.lists(st.binary(max_size=blocks.MAX_EVENT_BYTES), max_size=12), st.integers(1, 64))
def test_events_take_the_room_of_samples_and_leave_the_rest_of_a_block_as_it_was(texts, count):
    writer, events = blocks.BlockWriter(), []
    words = array("H", [0x8000 * (index % 2) for index in range(count)])  # the widest steps
    writer.add_words(words, count)
    for age, text in enumerate(texts):
        if writer.has_room_for_event(text):
            writer.add_event(ord("N"), age, text)
            events.append((ord("N"), count - 1 - age, text))
    while writer.has_room(1):
        words.append(words[-1] ^ 0x8000)
        writer.add_words(words[-1:], 1)
    for _ in range(blocks.MAX_BEATS):
        writer.add_beat(0)
    for _ in range(2):
        writer.add_quality(1, 2, 3, 4)
    buffer = memoryview(bytearray(blocks.MAX_FRAME_BYTES))
    ((_, payload),) = read_all(bytes(buffer[: writer.write_frame(buffer, 0)]))

    assert blocks.decode(payload)[1] == words
    assert blocks.decode_events(payload) == events
    assert bool(events) == bool(texts)
