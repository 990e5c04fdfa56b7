"""An Arduino that prints an ECG, with its serial buffer, its inexact clock, and a late USB."""

import contextlib
import os
import select
import threading
import time
from collections import deque
from functools import cache

import numpy as np

from beatline.device.external import sketch
from beatline.device.external.sketch_port import Lines
from beatline.synthetic import synthesize

HEART_HZ = 1000
_BUFFER_BYTES = 64
_READING_S = 112e-6


@cache
def heart():
    return synthesize(90, HEART_HZ)


def counts_at(time_s):
    return int(500 + 200 * heart().signal[int(time_s * HEART_HZ)])


def one_number(time_s):
    return f"{counts_at(time_s)}"


def printout(line_at=one_number, *, duration_s=30, rate_hz=None, baud=115_200, loop_s=None):
    """Each line, and when its last byte has left. `line_at` is given the time of its sample.

    With `rate_hz` it samples by a timer, which runs 0.3 % fast. Else it does as the common sketch:
    it prints, waits for room in the buffer, and lets 1 ms or `loop_s()` go by.
    """
    byte_s, now_s, idle_s, lines = 10 / baud, 0.0, 0.0, []
    while now_s < duration_s:
        line = f"{line_at(now_s)}\r\n".encode()
        idle_s = max(idle_s, now_s + _READING_S) + len(line) * byte_s
        lines.append((idle_s, line))
        if rate_hz:
            now_s = len(lines) / rate_hz / 1.003
        else:
            printed_s = max(now_s + _READING_S, idle_s - _BUFFER_BYTES * byte_s)
            now_s = printed_s + (loop_s() if loop_s else 0.001)
    return lines


def over_usb(lines, seed=0):
    """In packets of 16 ms, as an FTDI bridge sends them, and now and then stalled by the host."""
    random, packets, free_s = np.random.default_rng(seed), {}, 0.0
    for sent_s, line in lines:
        packets.setdefault((sent_s // 0.016 + 1) * 0.016, []).append(line)
    for due_s, packet in packets.items():
        stall_s = random.uniform(0.05, 0.4) if due_s > 4 and random.random() < 0.003 else 0
        free_s = max(free_s, due_s + random.exponential(0.0005) + stall_s)
        yield free_s, packet


class InstantPort:
    """Takes the place of the port and of the clock, so that a minute passes in a moment."""

    name = "COM3"

    def __init__(self, monkeypatch, lines, baud=115_200):
        self.baud, self.now_s = baud, 1.8e9
        self._packets = deque((self.now_s + at_s, packet) for at_s, packet in over_usb(lines))
        monkeypatch.setattr(sketch, "SerialLink", lambda *_: self)
        monkeypatch.setattr(sketch, "SketchPort", lambda _: self)
        monkeypatch.setattr(sketch.Sketch, "now_s", lambda _: self.now_s)

    def start(self, _baud):
        pass

    def read(self):
        self.now_s += 0.05
        arrived = []
        while self._packets and self._packets[0][0] <= self.now_s:
            at_s, packet = self._packets.popleft()
            texts = [line.decode(errors="replace").strip("\r\n") for line in packet]
            arrived.append(Lines(texts, [len(line) for line in packet], at_s))
        return arrived

    def close(self):
        pass


@contextlib.contextmanager
def uno_on_a_port(path, lines, baud, unplugged_s=(0, 0)):
    """Plays the lines in real time on a pseudo-terminal, to which `path` links.

    Like an Uno, it starts a second after the port is opened, and is garbled at another baud rate.
    """
    import termios
    import tty

    is_over = threading.Event()

    def plug_in():
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        path.unlink(missing_ok=True)
        path.symlink_to(os.ttyname(theirs))
        os.close(theirs)
        return ours

    def is_open(port):
        poll = select.poll()
        poll.register(port, select.POLLHUP)
        return not poll.poll(0)

    def play(port):
        while not is_open(port) and not is_over.wait(0.01):
            pass
        began_s, random = time.monotonic() + 1, np.random.default_rng(0)
        for due_s, packet in over_usb(lines):
            if is_over.wait(max(0, began_s + due_s - time.monotonic())):
                break
            if unplugged_s[0] <= due_s < unplugged_s[1]:
                port = port and os.close(port)
                continue
            port = port or plug_in()
            data = b"".join(packet)
            if termios.tcgetattr(port)[5] != getattr(termios, f"B{baud}"):
                data = random.bytes(len(data))
            with contextlib.suppress(OSError):
                if is_open(port):
                    os.write(port, data)
        is_over.wait()
        if port:
            os.close(port)

    thread = threading.Thread(target=play, args=[plug_in()])
    thread.start()
    try:
        yield str(path)
    finally:
        is_over.set()
        thread.join()
