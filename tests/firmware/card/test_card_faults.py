"""Whatever the card does, the stream stays whole, and the LED and `check` name the fault."""

import struct

import numpy as np
import pytest

from beatline.device.board.queries import identify
from beatline.device.board.source import BoardSource
from beatline.device.recording.reader import SourceReader
from beatline.device.source import Chunk
from beatline.formats.beat import GapCause, read_recording
from beatline.formats.reading import read
from beatline_wire.beat_file import MAGIC
from beatline_wire.frames import SYNC
from beatline_wire.words import MISSED
from tests.support.cards import (
    QUICK,
    BoardLink,
    card_finding,
    ecg_words,
    files_on,
    led_codes,
    new_card,
    recordings_on,
    span_in,
)
from tests.support.stand_in_chip import esp32_files
from tools.card.board import CardBoard
from tools.card.model import crc7

WORDS = ecg_words(60)


def stream(link, duration_s, after_400_samples=int):
    """The stream must be whole, and never keep the host waiting."""
    reader, words, arrivals_s = SourceReader(BoardSource(link), duration_s), [], []
    while not reader.is_finished:
        for part in reader.poll():
            assert isinstance(part, Chunk)
            words.append(part.words)
            arrivals_s += [link.now_s()] if len(part.words) else []
            if part.first <= 400 < part.end:
                after_400_samples()
    reader.source.stop()
    assert np.concatenate(words).tobytes() in WORDS.tobytes()
    assert np.diff(arrivals_s).max() < 0.2


def patched(image, at, content):
    with image.path.open("r+b") as file:
        file.seek(at)
        file.write(content)
    return image


def full(folder):
    image = new_card(folder, size_mb=16, bits=16, cluster_sectors=4)
    image.add({"BIG.BIN": bytes(image.free_bytes())})
    return image


def exfat(folder):
    boot_sector = b"\xeb\x76\x90EXFAT   ".ljust(510, b"\0") + b"\x55\xaa"
    image = patched(new_card(folder, has_table=True), 450, b"\x07")
    return patched(image, 512 * image.start, boot_sector)


def exfat_without_table(folder):
    """Its boot code lies where a partition table would."""
    boot_sector = b"\xeb\x76\x90EXFAT   ".ljust(120, b"\0").ljust(510, b"\xf4") + b"\x55\xaa"
    return patched(new_card(folder), 0, boot_sector)


def circular_root(folder):
    image = new_card(folder)
    image.add({f"{number}.TXT": b"" for number in range(1023)})
    return patched(image, 512 * 64 + 8, struct.pack("<I", 2))


UNUSABLE = {
    "missing": (None, 2, "none answers"),
    "full": (full, 4, "full"),
    "exFAT": (exfat, 5, "not formatted"),
    "exFAT, no table": (exfat_without_table, 5, "not formatted"),
    "GPT": (lambda folder: patched(new_card(folder, has_table=True), 450, b"\xee"), 5, "not form"),
    "blank": (lambda folder: patched(new_card(folder), 0, bytes(512)), 5, "not formatted"),
    "FAT12": (lambda folder: new_card(folder, size_mb=8, bits=12), 5, "not formatted"),
    "FAT too short": (lambda folder: patched(new_card(folder), 36, b"\1\0"), 5, "not formatted"),
}


@pytest.mark.parametrize("fault", UNUSABLE)
def test_an_unusable_card_is_named_and_left_alone_and_the_next_is_used(tmp_path, fault):
    make, flashes, observation = UNUSABLE[fault]
    good = new_card(tmp_path, "good")
    with CardBoard(make and make(tmp_path).path, QUICK) as board:
        link = BoardLink(board, WORDS)
        stream(link, 11)
        finding = card_finding(link)
        assert (finding.outcome, observation in finding.observation) == ("failed", True)
        assert (led_codes(board.led_changes), board.writes) == ([flashes], [])

        board.insert(good.path, QUICK)
        stream(link, 4)
        assert card_finding(link)[1:3] == ("ok", "recording to ECG00001.beat")
    first, end = span_in(*recordings_on(good), WORDS)
    assert end - first > 9 * 250  # it begins with what was still in memory


def test_a_root_folder_without_end_is_refused(tmp_path):
    with CardBoard(circular_root(tmp_path).path, QUICK | {"read_ms": (0, 0)}) as board:
        board.run(WORDS[:3000])
        assert "not formatted" in card_finding(BoardLink(board, WORDS)).observation


def test_a_stall_of_a_second_loses_nothing(tmp_path):
    image = new_card(tmp_path)
    with CardBoard(image.path) as board:
        link = BoardLink(board, WORDS)
        stream(link, 13, lambda: board.do("stall", 1000))
        assert card_finding(link).outcome == "warning"
        assert led_codes(board.led_changes)[0] == 1
        board.run(WORDS[link._played : 9000])
        assert card_finding(BoardLink(board, WORDS[9000:])).outcome == "ok"
    assert span_in(*recordings_on(image), WORDS)[1] > 9000


def test_a_stall_beyond_the_queue_leaves_an_exact_gap(tmp_path):
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK) as board:
        link = BoardLink(board, WORDS)
        stream(link, 20, lambda: board.do("stall", 14_000))
        finding = card_finding(link)
    (path,) = files_on(image).values()
    recording = read_recording(path)
    ((first, length, cause),) = recording.gaps
    assert (cause, 3 * 250 < length < 6 * 250) == (GapCause.SLOW_CARD, True)
    expected = WORDS[: len(recording.words)].copy()
    expected[first : first + length] = MISSED
    np.testing.assert_array_equal(recording.words, expected)
    assert finding.outcome == "failed"
    assert f"cost {length / 250:.1f} s" in finding.observation
    assert "the card kept the board waiting" in " ".join(read(path).assumptions)


@pytest.mark.parametrize("away_s", [0, 3, 16])
def test_a_pulled_card_is_used_again_and_a_short_absence_loses_nothing(tmp_path, away_s):
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK) as board:
        link = BoardLink(board, WORDS)
        stream(link, 3)
        if away_s:
            stream(link, away_s, lambda: board.do("pull"))
            assert "no longer answers" in card_finding(link).observation
        board.insert(image.path, QUICK)
        stream(link, 5)
    (_, first_end), (second, end) = (span_in(each, WORDS) for each in recordings_on(image))
    assert end > link._played - 300
    if away_s < 10:
        assert second == first_end
    else:
        assert second > first_end
        assert 3 in led_codes(board.led_changes)


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_the_slowest_card_put_in_late_gets_a_file_without_gaps(tmp_path, rate_hz):
    image, words = new_card(tmp_path), ecg_words(30, rate_hz)
    with CardBoard(None, settings={"rate_hz": rate_hz}) as board:
        board.run(words[: 12 * rate_hz])
        board.insert(image.path, {"slow_share": 1})
        board.run(words[12 * rate_hz :])
    assert span_in(*recordings_on(image), words)[1] > 25 * rate_hz


def test_a_card_that_fills_up_keeps_all_that_fitted(tmp_path):
    image = new_card(tmp_path, size_mb=4, bits=16, cluster_sectors=1)
    image.add({"BIG.BIN": bytes(image.free_bytes() - 2 * 256 * 512)})
    words = ecg_words(245)
    with CardBoard(image.path, QUICK) as board:
        link = BoardLink(board, words)
        while sum(write.content.startswith((SYNC, MAGIC)) for write in board.writes) < 256:
            board.run(words[link._played :][:50])
            link._played += 50
        identify(link)  # the time arrives when there is no room left to note it
        link.read()
        board.run(words[link._played :])
        assert card_finding(BoardLink(board, WORDS)).observation == "full"
    path = files_on(image)["ECG00001.beat"]
    assert path.stat().st_size == 256 * 512
    assert any(path.read_bytes()[-512:])
    span_in(read_recording(path), words)
    assert led_codes(board.led_changes)[-1] == 4


def test_a_worn_card_is_named_and_does_not_fill_with_empty_files(tmp_path):
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK) as board:
        link = BoardLink(board, WORDS)
        stream(link, 13, lambda: board.do("wear_out"))
        assert "fails to read or write" in card_finding(link).observation
    assert led_codes(board.led_changes) == [6]
    span_in(*recordings_on(image), WORDS)


def test_flipped_bits_on_the_bus_change_nothing(tmp_path):
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK | {"noise_share": 0.1}) as board:
        board.run(WORDS[:5000])
    spans = [span_in(each, WORDS) for each in recordings_on(image)]
    assert len(spans) <= 2
    assert (spans[0][0], spans[-1][1] > 4700) == (0, True)


def test_machine_sdcard_also_finds_a_card_that_comes_back(tmp_path):
    image, words = new_card(tmp_path), WORDS.clip(1000, 11_000)
    settings = {"board": "esp32", "card_driver": "builtin"}
    with CardBoard(image.path, QUICK, settings=settings, extra_files=esp32_files()) as board:
        board.run(words[:1000])
        board.do("pull")
        board.run(words[:1000])
        link = BoardLink(board, words)
        assert "no longer answers" in card_finding(link).observation
        board.insert(image.path, QUICK)
        board.run(words[:1000])
        assert card_finding(link).observation == "recording to ECG00002.beat"
    assert len(recordings_on(image)) == 2


@pytest.mark.parametrize(
    "habits",
    [
        {"busy_ms": 60},
        {"takes_crc": "never"},
        {"takes_crc": "when ready", "noise_share": 0.03},
        {"step_back_ms": 500},
    ],
    ids=str,
)
def test_a_card_with_the_habits_of_real_ones_loses_nothing(tmp_path, habits):
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK | habits) as board:
        board.run(WORDS)
        assert "recording to ECG00001.beat" in card_finding(BoardLink(board, WORDS)).observation
    assert board.violations == []
    first, end = span_in(*recordings_on(image), np.tile(WORDS, 2))
    assert (first, end > len(WORDS) - 500) == (0, True)


@pytest.mark.parametrize("partition_type", [b"\x07", b"\x83"])
def test_fat_is_found_in_a_partition_that_kept_its_old_type(tmp_path, partition_type):
    """mkfs.fat does not touch the partition table."""
    image = patched(new_card(tmp_path, size_mb=64_000, has_table=True), 450, partition_type)
    with CardBoard(image.path, QUICK) as board:
        board.run(WORDS[:1000])
    assert image.names() == ["ECG00001.beat"]


def test_a_card_left_waiting_for_a_sector_by_a_restart_is_used_again(tmp_path):
    image = new_card(tmp_path)
    write = b"\x58" + (7_000_000).to_bytes(4, "big")
    with CardBoard(image.path, QUICK) as board:
        link = BoardLink(board, WORDS)
        stream(link, 20)
        for byte in (*write, crc7(write) << 1 | 1):
            board.do("exchange", byte, True, 400_000, True)
        stream(link, 10)
        assert card_finding(link).observation == "recording to ECG00002.beat"
    (_, first_end), (second, _) = (span_in(each, WORDS) for each in recordings_on(image))
    assert second == first_end
