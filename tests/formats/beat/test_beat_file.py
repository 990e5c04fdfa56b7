import errno
import json
import os
import random
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatline.errors import BeatlineError, InputError
from beatline.formats.beat import BeatWriter, GapCause, QualityFigures, layout, read_recording
from beatline.formats.beat.channels import from_words
from beatline.formats.reading import read
from beatline_wire.frames import frame
from beatline_wire.words import CLIPPED, LEAD_OFF, MISSED

# Written by `write_example` in the first release. It must never be replaced.
VERSION_1 = Path(__file__).with_name("version_1.beat")
PREAMBLE = b"\x89BEAT\r\n\x01"
DESCRIPTION = {
    "rate_hz": 250,
    "mv_per_count": 0.001,
    "zero_count": 8192,
    "start_time": "2026-01-02T03:04:05.678+01:00",
}
QUALITY = QualityFigures(250, 12, 0, 640, 1830)

WORDS = (8192 + np.arange(1500) % 97).astype(np.uint16)
WORDS[[10, 11, 12]] = CLIPPED | 16383, LEAD_OFF | 5, MISSED
WORDS[750:1000] = MISSED


def write_example(path):
    with BeatWriter(path, DESCRIPTION) as file:
        for first in range(0, 1500, 125):
            if first == 750:
                file.add_gap(750, 250, GapCause.RESTART)
                file.add_note(700, "stood up, 立つ")
            elif first != 875:
                qualities = [QUALITY] if first == 125 else []
                file.add_samples(
                    first, from_words(WORDS[first : first + 125]), [first + 3], qualities
                )
            file.flush()
        file.drift_ppm = -21.5
        file.finish(1500, 10, 0)
    return path


def replace(path, content):
    path.unlink(missing_ok=True)  # overwriting would make many a file system wait for the disk
    path.write_bytes(content)
    return path


def forge(path, *blocks, **changes):
    description = frame(
        layout.DESCRIPTION, json.dumps({"version": 1, **DESCRIPTION, **changes}).encode()
    )
    return replace(path, PREAMBLE + description + b"".join(frame(*block) for block in blocks))


def samples(first, *words):
    return layout.SAMPLES, layout.INDEX.pack(first) + np.array(words, "<u2").tobytes()


@pytest.mark.parametrize("is_stored", [False, True])
def test_all_that_was_written_is_read(tmp_path, is_stored):
    path = VERSION_1 if is_stored else write_example(tmp_path / "a.beat")
    recording = read_recording(path)
    np.testing.assert_array_equal(recording.words, WORDS)
    assert list(recording.beats) == [n + 3 for n in range(0, 1500, 125) if n not in (750, 875)]
    assert ([*recording.qualities()], recording.gaps) == ([QUALITY], [(750, 250, GapCause.RESTART)])
    assert (recording.drift_ppm, recording.mismatches, recording.damaged_bytes) == (-21.5, 0, 0)

    ecg = read(path)
    assert (ecg.fs, ecg.units, ecg.notes) == (250, "mV", ((2.8, "stood up, 立つ"),))
    assert ecg.start_time == datetime(2026, 1, 2, 2, 4, 5, 678_000, UTC)
    np.testing.assert_allclose(ecg.signal[9:14], [0.009, 8.191, np.nan, np.nan, 0.013])
    assert "from 3.000 s to 4.000 s are missing: the board restarted" in ecg.assumptions[0]


def test_samples_without_ecg_and_clipped_ones_are_counted(tmp_path):
    words = [MISSED] * 2 + [LEAD_OFF | 5] * 25 + [CLIPPED] * 3 + [9000]
    ecg = read(forge(tmp_path / "a.beat", samples(0, *words)))
    assert ecg.assumptions[:3] == (
        "The device failed to give 2 samples, which are left empty.",
        "An electrode was off for 0.1 s in all, which is left empty.",
        "The signal was beyond the ADC's range in 3 samples.",
    )


@pytest.mark.parametrize(("off", "counts"), [(249, True), (250, False), (499, False), (500, True)])
def test_a_quality_figure_counts_unless_an_electrode_was_off_in_its_second(tmp_path, off, counts):
    words = np.full(750, 9000)
    words[off] |= LEAD_OFF
    quality = layout.QUALITY, layout.QUALITY_FIELDS.pack(*QUALITY._replace(sample=500))
    ecg = read(forge(tmp_path / "a.beat", samples(0, *words), quality))
    assert (ecg.board_quality is not None) == counts


def test_an_unknown_gain_gives_raw_counts(tmp_path):
    ecg = read(forge(tmp_path / "a.beat", samples(0, 9000, 9001), mv_per_count=None))
    assert (ecg.units, list(ecg.signal)) == ("counts", [9000, 9001])


def test_a_tail_torn_anywhere_leaves_all_whole_blocks(tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "a.beat"
    lengths = []
    for size in range(450, len(whole), 7):
        replace(path, whole[:size])
        recording = read_recording(path)
        np.testing.assert_array_equal(recording.words, WORDS[: len(recording.words)])
        assert recording.mismatches is None
        lengths.append(len(recording.words))
    assert sorted(set(lengths)) == [n for n in range(125, 1501, 125) if n != 875]


def test_a_damaged_byte_anywhere_costs_one_block_at_most(tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "a.beat"
    for at in [*range(20), *range(20, len(whole), 7)]:
        replace(path, whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        recording = read_recording(path)
        expected = WORDS.copy()
        for first, length, _ in recording.gaps:
            expected[first : first + length] = MISSED
        np.testing.assert_array_equal(recording.words, expected)
        assert np.count_nonzero(expected != WORDS) <= 125
        assert recording.damaged_bytes or at < len(PREAMBLE)


def test_a_wiped_first_sector_costs_only_what_was_in_it(tmp_path):
    (path := tmp_path / "a.beat").write_bytes(bytes(512) + VERSION_1.read_bytes()[512:])
    ecg = read(path)
    assert "from 0.000 s to 0.500 s are missing: the file is damaged" in ecg.assumptions[0]
    np.testing.assert_array_equal(ecg.signal[125:], read(VERSION_1).signal[125:])


def test_no_block_holds_more_than_a_second(tmp_path):
    with BeatWriter(path := tmp_path / "a.beat", DESCRIPTION) as file:
        file.add_samples(0, from_words(np.full(2000, 0x2121, np.uint16)))
    assert b"\x21" * 500 in path.read_bytes()
    assert b"\x21" * 503 not in path.read_bytes()


def test_fuzzed_files_are_read_or_refused(tmp_path):
    """Blocks with a valid checksum too, as plain damage never gets past that."""
    rng, path = random.Random(0), tmp_path / "a.beat"
    outcomes = set()
    for _ in range(1500):
        blocks = [samples(0, 1, 2, 3)] + [
            (rng.choice(b"DSBQGNCEx"), bytes(rng.choices(b"\0\0\0\0\0\0\0\0\0\1\3\xff", k=size)))
            for size in rng.choices([0, 7, 8, 9, 12, 16, 17, 24], k=3)
        ]
        rng.shuffle(blocks)
        forge(path, *blocks)
        try:
            outcomes.add(len(read_recording(path).words) >= 1)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


json_values = st.none() | st.floats() | st.integers() | st.text(max_size=3) | st.lists(st.none())


@given(st.sampled_from(["version", *DESCRIPTION]), json_values)
def test_any_description_is_used_or_refused(tmp_path_factory, name, value):
    path = forge(tmp_path_factory.getbasetemp() / "any.beat", samples(0, 1, 2), **{name: value})
    try:
        assert np.isfinite(read(path).signal).all()
    except InputError as error:
        assert "any.beat" in str(error)  # noqa: PT017 - either outcome is right


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"time,ecg\n0,1\n", "not a Beatline recording"),
        (PREAMBLE + b"\xbe\xa7D", "cut off"),
        (b"\x89BEAT\r\n\x04whatever comes", "version 4 .* Update Beatline"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    (tmp_path / "a.beat").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.beat")


def test_an_absurd_length_is_refused_before_memory_is_taken(tmp_path):
    with pytest.raises(InputError, match="limits are"):
        read(forge(tmp_path / "a.beat", samples(0, 1), samples(2**60, 1)))


def test_unknown_blocks_are_passed_over(tmp_path):
    path = forge(tmp_path / "a.beat", samples(0, 1), (ord("x"), b"later"), samples(1, 2))
    assert (list(read_recording(path).words), read_recording(path).damaged_bytes) == ([1, 2], 0)


def test_a_file_that_appears_at_the_last_moment_is_not_overwritten(tmp_path):
    (tmp_path / "a.beat").write_text("precious")
    with pytest.raises(InputError, match="exists already"):
        BeatWriter(tmp_path / "a.beat", DESCRIPTION)
    assert (tmp_path / "a.beat").read_text() == "precious"


def test_a_full_disk_is_named(tmp_path, monkeypatch):
    def refuse(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(BeatlineError, match="disk is full"):
        write_example(tmp_path / "a.beat")
