"""Stalls and unplugging, through pyserial. The ADC is fed a ramp, so any lost sample shows."""

import threading
import time

import numpy as np
import pytest

from beatline.device.board.queries import identify, read_status
from beatline.device.board.source import BoardSource
from beatline.device.flashing.repl import open_repl
from beatline.device.links import usb_ports
from beatline.device.links.serial_link import SerialLink
from beatline.device.recording.observer import Observer
from beatline.device.recording.recorder import Recorder
from beatline.formats.beat import GapCause, read_recording
from beatline_wire import messages
from beatline_wire.frames import FrameReader
from hil_tests.support import skip_ahead

RAMP = range(160, 3940)  # clear of the limits at which a sample counts as clipped
COUNTS_PER_CODE = 4


class Trouble(Observer):
    """Does something to the board once the first second has arrived."""

    def __init__(self, action, *, blocks_the_recorder):
        self._thread = threading.Thread(target=action)
        self._blocks_the_recorder = blocks_the_recorder

    def on_chunk(self, chunk):
        if chunk.first <= 250 < chunk.end:
            self._thread.start()
            if self._blocks_the_recorder:
                self._thread.join()

    def on_stop(self):
        self._thread.join()


@pytest.fixture
def record(tmp_path):
    def run(port, duration_s, action, *, blocks_the_recorder=False):
        trouble = Trouble(action, blocks_the_recorder=blocks_the_recorder)
        with SerialLink(port) as link:
            Recorder(
                BoardSource(link), tmp_path / "a.beat", duration_s=duration_s, observers=[trouble]
            ).run()
        return read_recording(tmp_path / "a.beat")

    return run


def assert_is_ramp(words):
    """One code a sample, exactly."""
    codes = (int(words[0]) // COUNTS_PER_CODE - RAMP.start + np.arange(len(words))) % len(RAMP)
    np.testing.assert_array_equal(words, COUNTS_PER_CODE * (RAMP.start + codes))


def assert_is_whole(recording, duration_s):
    assert (len(recording.words), recording.gaps) == (250 * duration_s, [])
    assert_is_ramp(recording.words)
    assert recording.mismatches == 0


def test_the_ramp_shows_one_tick_that_the_board_skips_without_saying_so(pico):
    with open_repl(pico.port) as repl:
        pico.play_in_step(RAMP, 250)
        repl.run(
            """
import machine, time
adc, words = machine.ADC(26), []
for periods in [1, 1, 1, 1, 1, 1, 2, 1, 1]:
    time.sleep_ms(4 * periods)
    words.append(adc.read_u16() >> 4 << 2)
"""
        )
        words = np.array(repl.evaluate("words"))
        repl.restart()
    assert_is_ramp(words[:6])
    with pytest.raises(AssertionError):
        assert_is_ramp(words)


def test_a_recorder_that_hangs_loses_nothing_and_costs_no_tick(port, record):
    recording = record(port, 8, lambda: time.sleep(6), blocks_the_recorder=True)
    assert (len(recording.words), recording.gaps) == (8 * 250, [])
    assert (recording.words < 0xC000).all()


def test_a_port_that_takes_no_bytes_does_not_stall_the_sampling(pico, record):
    def stall():
        pico.set_stalled(True)
        skip_ahead(pico, 12)  # longer than the sampler's ring and the watchdog
        pico.set_stalled(False)

    pico.play_in_step(RAMP, 250)
    assert_is_whole(record(pico.port, 14, stall), 14)


def test_a_minute_unplugged_and_a_new_port_name_lose_nothing(pico, record, monkeypatch):
    def unplug():
        pico.unplug()
        skip_ahead(pico, 61)
        pico.plug("ttyACM1")

    # A pseudo-terminal is in no list of USB devices, so we supply the list.
    monkeypatch.setattr(
        usb_ports, "board_ports", lambda: [usb_ports.UsbPort(pico.port, "Pico", "E661")]
    )
    pico.play_in_step(RAMP, 250)
    assert_is_whole(record(pico.port, 63, unplug), 63)


def test_a_reset_becomes_a_gap(pico, record):
    pico.play_in_step(RAMP, 250)
    recording = record(pico.port, 20, lambda: (pico.reset(), pico.set_speed(4)))
    ((first, length, cause),) = recording.gaps
    assert cause is GapCause.RESTART
    assert_is_ramp(recording.words[:first])
    assert_is_ramp(recording.words[first + length :])


def test_questions_that_pile_up_do_not_exhaust_the_heap(port):
    """Questions pile up after a restart, when the host has been repeating them."""
    with SerialLink(port) as link:
        for stream_id in range(1, 13):
            for _ in range(stream_id % 5):
                link.write(messages.encode(messages.IDENTIFY, 1))
            link.write(messages.encode(messages.START, stream_id, 0))
            for _ in range(1 + stream_id % 3):
                link.write(messages.encode(messages.ASK_SNAPSHOT))
            link.write(messages.encode(messages.ASK_STATUS))

            frames, kinds = FrameReader(), []
            deadline_s = time.monotonic() + 20
            while messages.STATUS not in kinds and time.monotonic() < deadline_s:
                kinds += [kind for kind, _ in frames.feed(link.read())]
            assert {messages.HELLO, messages.SNAPSHOT, messages.STATUS} == set(kinds)
        link.write(messages.encode(messages.STOP, stream_id))


def test_the_backlog_leaves_room_for_a_minute_of_any_signal_at_500_hz(port):
    with SerialLink(port) as link:
        assert identify(link).backlog_bytes > 60 * 500 * 2.4
        assert read_status(link)["free_heap_bytes"] > 20_000
