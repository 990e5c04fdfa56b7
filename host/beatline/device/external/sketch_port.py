"""Listens to a serial port on a thread of its own, and finds the port's baud rate."""

import itertools
import queue
import re
import threading
from typing import NamedTuple

from beatline.device.links.link import READ_WAIT_S, drain
from beatline.device.links.serial_link import SerialLink
from beatline.errors import BeatlineError

# The commonest first. Never 1200, at which many an Arduino enters its bootloader.
_BAUD_RATES = (115_200, 9600, 57_600, 38_400, 19_200, 230_400, 250_000, 500_000, 1_000_000)
_BAUD_RATES += (460_800, 921_600, 2_000_000, 74_880, 4800)
_STARTING_S = 2.5  # an Uno restarts when its port is opened
# What comes at once may have waited in the board's buffer for hours.
_STALE_S, _MOST_STALE_BYTES = 0.1, 1024
_TRY_S = 0.35
_SEARCH_S = 14.0
_LONGEST_LINE_BYTES = 1000
_SURE_LINES = 8
_SAMPLE_LINE = re.compile(r"[\t -~µμ°]*[\d!][\t -~µμ°]*|(?i:[ -~]*(nan|off)[ -~]*)")


class Lines(NamedTuple):
    """Whole lines that arrived together, and the bytes that each took."""

    texts: list[str]
    sizes: list[int]
    arrival_s: float


class SketchPort:
    """Reads lines on a thread of its own, as arrival times are the only clock of most sketches."""

    def __init__(self, link: SerialLink) -> None:
        self._link = link
        self._arrived: queue.SimpleQueue[Lines] = queue.SimpleQueue()
        self._partial = b""
        self._is_cut = False  # the start of the partial line was missed
        self._openings = link.openings
        self._fresh_from_s, self._stale_bytes = link.now_s() + _STALE_S, 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name=link.name, daemon=True)

    def start(self, baud: int | None) -> None:
        """Find the baud rate at which numbers come, and start reading, or raise BeatlineError."""
        link, began_s, has_heard = self._link, self._link.now_s(), False
        for rate in itertools.cycle([baud] if baud else _BAUD_RATES):
            if link.now_s() > began_s + _SEARCH_S:
                break
            if rate != link.baud:
                if not link.set_baud(rate):
                    continue
                self._partial, self._is_cut = b"", True
            heard, is_text = self._try_rate(began_s, has_heard=has_heard)
            has_heard = has_heard or bool(link.last_bytes)
            if is_text:
                for lines in heard:
                    self._arrived.put(lines)
                self._thread.start()
                return
        raise _no_numbers(link.name, baud, has_heard=has_heard)

    def read(self) -> list[Lines]:
        self._closing.wait(READ_WAIT_S / 2)  # a line at a time would keep a core busy
        return drain(self._arrived)

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        self._link.close()

    def _try_rate(self, began_s: float, *, has_heard: bool) -> tuple[list[Lines], bool]:
        """The lines that came, and whether they are samples. Clean text earns more time."""
        link, heard, samples = self._link, [], 0
        until_s = max(link.now_s() + _TRY_S, 0 if has_heard else began_s + _STARTING_S)
        while link.now_s() < min(until_s, began_s + _SEARCH_S + _TRY_S):
            if lines := self._read_lines():
                heard.append(lines)
                for text in filter(None, lines.texts):
                    samples = samples + 1 if _SAMPLE_LINE.fullmatch(text) else 0
                    if samples >= _SURE_LINES:
                        return heard, True
                    if text.isascii() and text.expandtabs().isprintable() and len(text) > 1:
                        until_s = max(until_s, link.now_s() + 3 * _TRY_S)
        return heard, False

    def _listen(self) -> None:
        while not self._closing.is_set():
            if lines := self._read_lines():
                self._arrived.put(lines)

    def _read_lines(self) -> Lines | None:
        link = self._link
        data, now_s = link.read(), link.now_s()
        if link.openings != self._openings:
            self._openings, self._fresh_from_s = link.openings, now_s + _STALE_S
            self._partial, self._is_cut, self._stale_bytes = b"", False, 0
        most = _MOST_STALE_BYTES if link.is_usb else 1  # which drops a line that may be cut
        if now_s < self._fresh_from_s and (stale := data[: most - self._stale_bytes]):
            data, self._stale_bytes = data[len(stale) :], self._stale_bytes + len(stale)
            self._partial, self._is_cut = b"", not stale.endswith(b"\n")
        lines = (self._partial + data).splitlines(keepends=True)
        is_whole = not lines or lines[-1].endswith((b"\n", b"\r"))
        self._partial = b"" if is_whole else lines.pop()[-_LONGEST_LINE_BYTES:]
        if lines and self._is_cut:
            lines, self._is_cut = lines[1:], False
        texts = [
            line[:_LONGEST_LINE_BYTES].decode(errors="replace").strip("\r\n") for line in lines
        ]
        return Lines(texts, [len(line) for line in lines], now_s) if lines else None


def _no_numbers(name: str, baud: int | None, *, has_heard: bool) -> BeatlineError:
    if not has_heard:
        return BeatlineError(
            f"Nothing comes from {name}. See that its sketch runs and prints. For a board with "
            "Beatline's own firmware, leave out `serial:`."
        )
    rates = f"{baud} baud" if baud else "any usual baud rate"
    return BeatlineError(
        f"{name} sends no lines of numbers at {rates}. Have the sketch print each sample with "
        "Serial.println, and give --baud the number in its Serial.begin."
    )
