"""Plays the recorder's part for the live view, with time under the caller's control."""

import json
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from beatline.device.board.hello import Hello
from beatline.device.board.source import describe_source
from beatline.device.recording.status import Status
from beatline.device.source import Chunk
from beatline.formats.beat.channels import from_words
from beatline.synthetic import synthesize
from beatline.view.live import LiveView
from tests.support.pages import open_url

RATE_HZ = 250
HELLO = Hello("0.1.0", "test", "pico", "1", RATE_HZ, 0.001, 8192, True, (), 0)
DESCRIPTION = describe_source(HELLO, "a board", "usb")
STATUS = Status("live", 0, 0, 70, "good", None, 0, (), 0, 0, 0, 0, 0, None)


class LiveBoard:
    def __init__(self, hello, **signal):
        self.ecg = synthesize(90, RATE_HZ, **signal)
        self.notes = []
        self.end = 0
        self.view = LiveView(show=lambda url: setattr(self, "url", url))
        self.view.on_start(
            describe_source(hello, "a board", "usb"),
            lambda text, time_s: self.notes.append((time_s, text)),
        )

    def play(self, duration_s, *, state=0, **status):
        first, self.end = self.end, self.end + round(duration_s * RATE_HZ)
        signal = self.ecg.signal.take(np.arange(first, self.end), mode="wrap")
        words = np.rint(8192 + 1000 * signal).astype(np.uint16) | state
        r = np.rint(self.ecg.peak_s["R"] * RATE_HZ).astype(int)
        beats = () if state else tuple(r[(r >= first) & (r < self.end)].tolist())
        self.view.on_chunk(Chunk(first, from_words(words), beats, (), 0.0))
        self.view.on_status(replace(STATUS, recorded_s=self.end / RATE_HZ, **status))

    @contextmanager
    def messages(self):
        with open_url(f"{self.url}events") as events:
            assert events.status == 200
            yield (json.loads(line[5:]) for line in events if line.startswith(b"data:"))


@contextmanager
def live_board(hello=HELLO, **signal):
    board = LiveBoard(hello, **signal)
    try:
        yield board
    finally:
        board.view.on_stop()
