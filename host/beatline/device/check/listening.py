"""Takes a short recording, and asks the board about itself. It judges nothing."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from beatline.device.board import queries
from beatline.device.board.hello import Hello
from beatline.device.board.receiver import Block
from beatline.device.board.source import BoardSource
from beatline.device.board.twin import TwinCheck
from beatline.device.links.link import Link
from beatline.device.recording.acquisition import Acquisition
from beatline.device.recording.live_rate import LiveRate
from beatline.device.source import Chunk, Gap
from beatline.errors import BeatlineError
from beatline.formats.beat import QualityFigures
from beatline.formats.beat.channels import Ticks, Words
from beatline.progress import Progress

LISTEN_S = 15.0

_OVERTIME_S = 10.0
_SHORTEST_TIMING_S = 5.0
_SNAPSHOTS_TIMED = 2


@dataclass(frozen=True, eq=False)
class Capture:
    """The short recording and the measurements from which the findings are made.

    Attributes:
        board_status: The board's STATUS, for the time of the recording.
        words: The sample words that arrived. Gaps are left out.
        ticks: The same samples of every channel.
        heart_rate_bpm: The live rate's last reading. None if it never had one.
        absent_s: How much of the recording did not arrive in time.
        rate_hz: By this computer's clock. None if too little arrived to tell.
        link_bytes_per_s: How fast the board's longest answer came. None if it did not.
    """

    hello: Hello
    board_status: dict[str, Any]
    words: Words = field(repr=False)
    ticks: Ticks = field(repr=False)
    beats: list[int]
    heart_rate_bpm: float | None
    qualities: list[QualityFigures]
    twin: TwinCheck
    absent_s: float
    rate_hz: float | None
    link_bytes_per_s: float | None

    @property
    def duration_s(self) -> float:
        return len(self.words) / self.hello.true_rate_hz


def listen(link: Link, duration_s: float, progress: Progress) -> Capture:
    queries.identify(link)  # waits for a board that is still starting
    queries.read_status(link)  # starts its figures afresh
    source = BoardSource(link)
    acquisition = Acquisition(source, duration_s)
    try:
        parts, arrivals_s = _record(link, acquisition, duration_s, progress)
        chunks = [part for part in parts if isinstance(part, Block)]
        if not chunks:
            raise BeatlineError(
                f"The board on {link.name} answers, but sends no samples. Reset it, "
                "and if that does not help, run `beatline flash` again."
            )
        link_bytes_per_s, board_status = _ask_about_link_and_board(link)
    finally:
        source.stop()
    words = np.concatenate([chunk.words for chunk in chunks])
    return Capture(
        source.hello,
        board_status,
        words,
        np.concatenate([chunk.ticks for chunk in chunks]),
        [beat for chunk in chunks for beat in chunk.beats],
        _last_heart_rate_bpm(parts, acquisition.rate_hz),
        [quality for chunk in chunks for quality in chunk.qualities],
        source.twin,
        absent_s=(acquisition.length - len(words)) / acquisition.rate_hz,
        rate_hz=_true_rate_hz(chunks, arrivals_s, acquisition.rate_hz),
        link_bytes_per_s=link_bytes_per_s,
    )


def _record(
    link: Link, acquisition: Acquisition, duration_s: float, progress: Progress
) -> tuple[list[Chunk | Gap], list[float]]:
    """Chunks and gaps, and when each chunk arrived. Unlike a recorder, it waits out no outage."""
    parts, arrivals_s = [], []
    deadline_s = link.now_s() + duration_s + _OVERTIME_S
    while not acquisition.is_finished:
        for part in acquisition.poll():
            parts.append(part)
            if isinstance(part, Chunk):
                arrivals_s.append(link.now_s())
        progress(acquisition.length / acquisition.rate_hz / duration_s)
        if link.now_s() > deadline_s:
            acquisition.stop()
    return parts, arrivals_s


def _last_heart_rate_bpm(parts: list[Chunk | Gap], rate_hz: float) -> float | None:
    heart_rate, bpm = LiveRate(rate_hz), None
    for part in parts:
        heart_rate.add(part)
        bpm = heart_rate.bpm or bpm
    return bpm


def _ask_about_link_and_board(link: Link) -> tuple[float | None, dict[str, Any]]:
    try:
        speed = max(queries.time_snapshot(link) for _ in range(_SNAPSHOTS_TIMED))
        return speed, queries.read_status(link)
    except BeatlineError:
        return None, {}


def _true_rate_hz(chunks: list[Block], arrivals_s: list[float], rate_hz: float) -> float | None:
    """A chunk can be late but never early, so time the promptest of the first and last third."""
    ends = np.array([chunk.end for chunk in chunks])
    if (ends[-1] - ends[0]) / rate_hz < _SHORTEST_TIMING_S:
        return None
    times_s = np.array(arrivals_s)
    lags_s = times_s - ends / rate_hz
    early, _, late = np.array_split(np.arange(len(ends)), 3)
    first, last = early[lags_s[early].argmin()], late[lags_s[late].argmin()]
    span_s = times_s[last] - times_s[first]
    return float((ends[last] - ends[first]) / span_s) if span_s > 0 else None
