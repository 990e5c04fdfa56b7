"""Version 2 of the format, which a board writes on its card."""

import json
import zlib
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beatline
from beatline.errors import InputError
from beatline.formats.beat import GapCause, layout, read_recording
from beatline_wire.frames import frame
from tests.support.command import run_beatline

# Written by the firmware on a card that was put in late, and before a host connected.
# It must never be replaced.
VERSION_2 = Path(__file__).with_name("version_2.beat")
DESCRIPTION = {"version": 2, "rate_hz": 250, "mv_per_count": None, "zero_count": 0}


def changed(tmp_path, content):
    (tmp_path / "a.beat").write_bytes(content)
    return read_recording(tmp_path / "a.beat")


def test_all_that_a_board_wrote_is_read():
    recording, ecg = read_recording(VERSION_2), beatline.read(VERSION_2)
    assert (len(recording.words), zlib.crc32(recording.words.tobytes())) == (4843, 4049650007)
    assert (len(recording.beats), *recording.beats[:2]) == (22, 73, 280)
    assert [quality.sample // 240 for quality in recording.qualities()] == [*range(20)]
    assert (ecg.fs, ecg.units, ecg.notes) == (250, "mV", ((10.964, "button"),))
    assert ecg.start_time == datetime.fromisoformat("2026-01-02T03:03:52.714+01:00")
    assert ecg.assumptions == ("The device failed to give 2 samples, which are left empty.",)


def test_blank_sectors_are_damage_only_before_the_end(tmp_path):
    whole = VERSION_2.read_bytes()
    assert changed(tmp_path, whole + bytes(5120)).damaged_bytes == 0
    recording = changed(tmp_path, whole[:2048] + bytes(512) + whole[2560:] + bytes(512))
    assert recording.damaged_bytes == 512
    assert [cause for _, _, cause in recording.gaps] == [GapCause.UNREADABLE]


def test_a_wiped_first_sector_costs_no_sample(tmp_path):
    recording = changed(tmp_path, bytes(512) + VERSION_2.read_bytes()[512:])
    np.testing.assert_array_equal(recording.words, read_recording(VERSION_2).words)


@pytest.mark.parametrize("suffix", [".edf", ".hea"])
def test_a_recording_with_no_start_time_is_exported_with_none(tmp_path, suffix):
    (tmp_path / "a.beat").write_bytes(VERSION_2.read_bytes()[: 8 * 512])
    run_beatline("export", tmp_path / "a.beat", "-o", tmp_path / f"b{suffix}")
    assert beatline.read(tmp_path / f"b{suffix}").start_time is None


def test_an_invalid_clock_costs_only_the_start_time(tmp_path):
    text = json.dumps(DESCRIPTION | {"first_index": 0, "clock": [0, 2**64 - 1, 0]})
    blocks = frame(layout.DESCRIPTION, text.encode()) + frame(layout.SAMPLES, bytes(12))
    (tmp_path / "a.beat").write_bytes(b"\x89BEAT\r\n\2" + blocks)
    assert beatline.read(tmp_path / "a.beat").start_time is None


numbers = st.none() | st.floats() | st.integers() | st.text(max_size=2)


@given(numbers, numbers | st.lists(numbers, max_size=4) | st.tuples(*[st.integers()] * 3))
def test_any_first_index_and_clock_are_used_or_refused(tmp_path_factory, first_index, clock):
    path = tmp_path_factory.getbasetemp() / "any_card.beat"
    descriptions = [DESCRIPTION | {"first_index": first_index, "clock": c} for c in (None, clock)]
    blocks = [frame(layout.DESCRIPTION, json.dumps(each).encode()) for each in descriptions]
    path.unlink(missing_ok=True)
    path.write_bytes(b"\x89BEAT\r\n\2" + b"".join(blocks) + frame(layout.SAMPLES, bytes(12)))
    try:
        assert len(beatline.read(path).signal) == 2
    except InputError as error:
        assert "any_card.beat" in str(error)  # noqa: PT017 - either outcome is right
