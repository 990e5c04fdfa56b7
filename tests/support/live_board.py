"""Plays the recorder's part for the live view, with time under the caller's control."""

import json
import urllib.request
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from beatline.device.recording.events import Chunk, Hello
from beatline.device.recording.status import Status
from beatline.synthetic import synthesize
from beatline.view.live import LiveView

RATE_HZ = 250
HELLO = Hello("0.1.0", "test", "pico", "1", RATE_HZ, 0.001, 8192, True, (), 0)
STATUS = Status("live", 0, 0, 70, "good", None, 0, (), 0, 0, 0, 0, 0, None)

_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class LiveBoard:
    def __init__(self, hello, **signal):
        self.ecg = synthesize(90, RATE_HZ, **signal)
        self.notes = []
        self.end = 0
        self.view = LiveView(show=lambda url: setattr(self, "url", url))
        self.view.on_start(hello, lambda text, time_s: self.notes.append((time_s, text)))

    def play(self, duration_s, *, state=0, **status):
        first, self.end = self.end, self.end + round(duration_s * RATE_HZ)
        signal = self.ecg.signal.take(np.arange(first, self.end), mode="wrap")
        words = np.rint(8192 + 1000 * signal).astype(np.uint16) | state
        r = np.rint(self.ecg.peak_s["R"] * RATE_HZ).astype(int)
        beats = () if state else tuple(r[(r >= first) & (r < self.end)].tolist())
        self.view.on_chunk(Chunk(first, words, beats, (), 0.0))
        self.view.on_status(replace(STATUS, recorded_s=self.end / RATE_HZ, **status))

    def request(self, path="", body=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        return _NO_PROXY.open(urllib.request.Request(self.url + path, body, headers), timeout=60)

    @contextmanager
    def messages(self):
        with self.request("events") as events:
            yield (json.loads(line[5:]) for line in events if line.startswith(b"data:"))


@contextmanager
def live_board(hello=HELLO, **signal):
    board = LiveBoard(hello, **signal)
    try:
        yield board
    finally:
        board.view.on_stop()
