"""Boards that still have a released firmware. Each file is 4 s of what one sent."""

from pathlib import Path

import numpy as np
import pytest

from beatline.device import survey
from beatline.device.board.source import BoardSource
from beatline.device.links.link import Link
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.playback import play_synthetic
from beatline.formats.beat import read_recording
from beatline.formats.reading import read
from beatline_wire import messages
from beatline_wire.frames import FrameReader, frame


class ReleasedFirmware(Link):
    """Only the numbers that a hello must echo are made anew."""

    name, kind = "an old board", "usb"

    def __init__(self, release):
        sent = Path(__file__).with_name(f"{release}_firmware.bin").read_bytes()
        hello, *self._stream = FrameReader().feed(sent)
        self._version, *_, self._description = messages.decode(*hello)
        self._unread = b""

    def write(self, data):
        ((kind, payload),) = FrameReader().feed(data)
        token = messages.decode(kind, payload)[0]
        if kind in (messages.IDENTIFY, messages.START):
            fields = self._version, token, token if kind == messages.START else 0, 0, 0
            self._unread += messages.encode(messages.HELLO, *fields, tail=self._description)
        elif kind == messages.ACK:
            self._unread += b"".join(frame(*sent) for sent in self._stream)

    def read(self):
        data, self._unread = self._unread, b""
        return data

    def reconnect(self):
        pass

    def close(self):
        pass


@pytest.mark.parametrize("release", ["first", "second"])
def test_it_records_and_its_user_is_told_to_flash(tmp_path, release):
    source = BoardSource(ReleasedFirmware(release))
    summary = Recorder(source, tmp_path / "a.beat", duration_s=3).run()

    recording = read_recording(tmp_path / "a.beat")
    np.testing.assert_array_equal(recording.words, play_synthetic().read(0, 750))
    assert len(recording.beats) == 3
    assert recording.description["version"] == 1
    assert (read(tmp_path / "a.beat").board_quality is None) == (release == "first")
    (warning,) = summary.warnings
    assert "older than this Beatline. Run `beatline flash`" in warning
    assert "Run `beatline flash`" in survey.describe(source.hello)
