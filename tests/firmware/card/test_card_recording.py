"""What the firmware writes on a healthy card, on the unix port with a modelled SPI bus."""

import json
import time
from datetime import datetime

import numpy as np
import pytest

import beatline
from beatline.device.board.queries import identify, replay
from beatline.device.board.source import BoardSource
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.board import SimulatedBoard
from beatline.formats.beat import read_recording
from beatline_wire.words import CLIPPED, COUNT_MASK, MISSED
from tests.support.cards import (
    QUICK,
    BoardLink,
    ecg_words,
    files_on,
    led_codes,
    new_card,
    recordings_on,
    span_in,
)
from tests.support.command import run_beatline
from tests.support.stand_in_chip import RUNTIMES, esp32_files, runtime_command
from tools.card.board import CardBoard
from tools.card.power_cuts import is_table


@pytest.mark.parametrize(
    ("runtime", "kind"), [*((each, "sdhc") for each in RUNTIMES), ("micropython", "sdsc-v1")]
)
def test_every_word_from_power_up_is_on_the_card(tmp_path, runtime, kind):
    image, words = new_card(tmp_path, size_mb=2000, bits=16, has_table=True), ecg_words(20)
    words[1000:1003], words[2000] = MISSED, CLIPPED | COUNT_MASK
    with CardBoard(image.path, {"kind": kind}, runtime=runtime_command(runtime)) as board:
        board.run(words)
    (recording,) = recordings_on(image)
    first, end = span_in(recording, words)
    assert (first, board.violations, led_codes(board.led_changes)) == (0, [], [])
    assert end >= len(words) - 1.3 * 250


def test_the_card_and_a_host_get_the_same_at_the_same_time(tmp_path):
    image, words = new_card(tmp_path), ecg_words(25)
    with CardBoard(image.path) as board:
        link = BoardLink(board, words)
        Recorder(BoardSource(link), tmp_path / "host.beat", duration_s=20).run()
        board.run(words[link._played :])
    (card,), host = recordings_on(image), read_recording(tmp_path / "host.beat")
    span_in(card, words)
    lead = card.words.tobytes().index(host.words.tobytes()) // 2
    assert len(host.beats) > 15
    assert set(host.beats + lead) == {b for b in card.beats if lead <= b < lead + 5000}
    assert len([*host.qualities()]) > 15
    assert {each[1:] for each in host.qualities()} <= {each[1:] for each in card.qualities()}


def test_analyze_takes_the_whole_card(tmp_path):
    image = new_card(tmp_path, has_table=True)
    for duration_s in (30, 20):
        with CardBoard(image.path, QUICK, settings={"gain": 1100}) as board:
            board.run(ecg_words(duration_s))
    card = files_on(image)["ECG00001.beat"].parent
    (card / "System Volume Information").mkdir()
    (card / "System Volume Information/WPSettings.dat").write_bytes(bytes(12))
    (card / "._ECG00001.beat").write_bytes(bytes(4096))
    run_beatline("analyze", card, "-o", tmp_path / "out", "--no-report")
    summaries = [json.loads(path.read_text()) for path in (tmp_path / "out").rglob("summary.json")]
    assert len(summaries) == 2
    assert all("start time is unknown" in json.dumps(summary) for summary in summaries)


def test_with_no_host_no_time_is_given(tmp_path):
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK) as board:
        board.run(ecg_words(5))
    assert beatline.read(files_on(image)["ECG00001.beat"]).start_time is None
    assert "1980-01-01" in image.mtool("mdir")


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="needs to set the time zone")
def test_a_late_host_dates_the_start_and_later_files_but_not_the_next_power_up(tmp_path):
    image, other = new_card(tmp_path), new_card(tmp_path, "other")
    with pytest.MonkeyPatch.context() as patch, CardBoard(image.path, QUICK) as board:
        patch.setenv("TZ", "NST3:30")
        time.tzset()
        board.run(ecg_words(10))
        link = BoardLink(board, ecg_words(5))
        power_up_s = link.now_s() - 10
        identify(link)
        link.read()
        board.run(ecg_words(2))
        board.insert(other.path, QUICK)
        board.run(ecg_words(6))
    time.tzset()
    start = beatline.read(files_on(image)["ECG00001.beat"]).start_time
    assert start.timestamp() == pytest.approx(power_up_s, abs=0.1)
    assert start.utcoffset().total_seconds() == -3.5 * 3600

    with CardBoard(other.path, QUICK) as board:
        board.run(ecg_words(3))
    later, next_time = files_on(other).values()
    since_s = read_recording(later).description["first_index"] / 250
    assert (beatline.read(later).start_time - start).total_seconds() == pytest.approx(since_s)
    modified = datetime.fromtimestamp(later.stat().st_mtime)
    assert 10 < (modified - start.replace(tzinfo=None)).total_seconds() < 20
    assert beatline.read(next_time).start_time is None


def test_each_press_of_a_bouncing_button_is_one_note(tmp_path):
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK, settings={"card_button_pin": 20}) as board:
        bounce = [(True, 0.04), (False, 0.04)]
        for is_down, duration_s in [(False, 3), *bounce, (True, 2), (False, 1.92), *bounce * 2]:
            board.do("press", is_down)
            board.run(ecg_words(duration_s))
        board.run(ecg_words(3))
    (recording,) = recordings_on(image)
    assert [note.text for note in recording.notes] == ["button"] * 2
    assert [note.time_s for note in recording.notes] == pytest.approx([3, 7], abs=0.05)
    assert not [time_s for time_s, _ in board.led_changes if 3.1 < time_s < 4]


def test_a_replay_never_reaches_the_card(tmp_path):
    image, words = new_card(tmp_path), ecg_words(12)
    with CardBoard(image.path, QUICK) as board:
        link = BoardLink(board, words)
        echoed, _ = replay(link, np.full(2000, 5000, np.uint16))
        board.run(words[link._played :])
    assert len(echoed) == 2000
    assert span_in(*recordings_on(image), words)[1] > 2700


def test_the_tables_are_rarely_written(tmp_path):
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK) as board:
        board.run(ecg_words(240))
    assert len([write for write in board.writes if is_table(write) and write.began_s > 20]) == 3


@pytest.mark.parametrize("wrap", [2**30, 2**32])
def test_it_goes_on_across_the_wraps_and_into_a_second_file(tmp_path, wrap):
    """Both of the chip's clocks wrap after 4 s, and the index 2 s later. 8 days pass at 10 s."""
    set_up = f"""
from beatline_board.card import recorder, sectors
class Queue(sectors.SectorQueue):
    def __init__(self):
        super().__init__()
        self._first = self._gap_first = {wrap - 1500}
        self._open()
recorder.SectorQueue, recorder._LONGEST_FILE_S = Queue, 10
"""
    image, words = new_card(tmp_path), ecg_words(19)
    clock_us = 1000 * (2**30 - 4000)
    with CardBoard(image.path, set_up=set_up, clock_us=clock_us) as board:
        board.run(words)
    first, second = recordings_on(image)
    assert first.description["first_index"] == wrap - 1500
    assert second.description["first_index"] == wrap - 1500 + len(first.words)
    joined = np.concatenate([first.words, second.words])
    assert 2500 <= len(first.words) < 2750 < 4400 < len(joined)
    np.testing.assert_array_equal(joined, words[: len(joined)])
    assert len(first.beats) >= 9


@pytest.mark.parametrize("profile", ["esp32", "esp32-s3"])
@pytest.mark.parametrize("driver", ["builtin", "spi"])
def test_an_esp32_records_and_marks_what_its_driver_costs(tmp_path, profile, driver):
    image, words = new_card(tmp_path), ecg_words(16).clip(1000, 11_000)
    settings = {"board": profile, "card_driver": driver}
    with CardBoard(image.path, settings=settings, extra_files=esp32_files()) as board:
        board.run(words[:2500])
        board.do("stall", 1000)
        board.run(words[2500:])
    (recording,) = recordings_on(image)
    is_taken = recording.words != MISSED
    assert len(recording.words) > 3300
    if driver == "spi":
        span_in(recording, words)
    else:
        # Sampling begins once the card has woken, and a tick that was held up is a little late.
        fed = np.stack([words[shift:][: len(is_taken)] for shift in (248, 249)])
        assert (fed == recording.words).any(axis=0)[is_taken].all()
        assert 249 <= np.count_nonzero(~is_taken[2250:]) < 750


def test_none_of_it_is_loaded_unless_it_is_set():
    refusal = {"beatline_board/card/__init__.py": "raise SystemExit('loaded')"}
    board = SimulatedBoard({}, extra_files=refusal)
    try:
        assert identify(BoardLink(board, ecg_words(1))).card is None
    finally:
        board.close()
