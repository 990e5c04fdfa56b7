"""Takes a short recording, and asks the board about itself. It judges nothing."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from beatline.device.board import queries
from beatline.device.board.hello import Hello
from beatline.device.board.receiver import Block
from beatline.device.board.source import BoardSource
from beatline.device.board.twin import TwinCheck
from beatline.device.links.link import Link
from beatline.device.recording.reader import SourceReader
from beatline.device.recording.status import Status, Tally
from beatline.device.source import Chunk, Source
from beatline.errors import BeatlineError
from beatline.formats.beat import QualityFigures
from beatline.formats.beat.channels import Ticks, Words
from beatline.progress import Progress

LISTEN_S = 15.0

_OVERTIME_S = 10.0
_SHORTEST_TIMING_S = 5.0
_SNAPSHOTS_TIMED = 2


class Excerpt(NamedTuple):
    """A short recording from any source.

    Attributes:
        arrivals_s: When each chunk arrived.
        length: In samples, gaps included.
        heart_rate_bpm: The live rate's last reading. None if it never had one.
    """

    chunks: list[Chunk]
    arrivals_s: list[float]
    length: int
    heart_rate_bpm: float | None
    status: Status

    @property
    def beats(self) -> list[int]:
        return [beat for chunk in self.chunks for beat in chunk.beats]


@dataclass(frozen=True, eq=False)
class Capture:
    """A board's short recording, and the measurements from which the findings are made.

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
    try:
        excerpt = take_excerpt(source, duration_s, progress, overtime_s=_OVERTIME_S)
        chunks = [chunk for chunk in excerpt.chunks if isinstance(chunk, Block)]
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
        excerpt.beats,
        excerpt.heart_rate_bpm,
        [quality for chunk in chunks for quality in chunk.qualities],
        source.twin,
        absent_s=(excerpt.length - len(words)) / source.description.rate_hz,
        rate_hz=_true_rate_hz(chunks, excerpt.arrivals_s, source.description.rate_hz),
        link_bytes_per_s=link_bytes_per_s,
    )


def take_excerpt(
    source: Source, duration_s: float, progress: Progress, *, overtime_s: float = math.inf
) -> Excerpt:
    """Record from any source into memory. What is `overtime_s` late is given up as a gap."""
    reader = SourceReader(source, duration_s)
    tally = Tally(reader)
    chunks, arrivals_s, bpm = [], [], None
    deadline_s = source.now_s() + duration_s + overtime_s
    while not reader.is_finished:
        for part in reader.poll():
            tally.add(part)
            bpm = tally.heart_rate.bpm or bpm
            if isinstance(part, Chunk):
                chunks.append(part)
                arrivals_s.append(source.now_s())
        progress(reader.length / reader.rate_hz / duration_s)
        if source.now_s() > deadline_s:
            reader.stop()
    return Excerpt(chunks, arrivals_s, reader.length, bpm, tally.status())


def _ask_about_link_and_board(link: Link) -> tuple[float | None, dict[str, Any]]:
    try:
        speed = max(queries.time_snapshot(link) for _ in range(_SNAPSHOTS_TIMED))
        return speed, queries.read_status(link)
    except BeatlineError:
        return None, {}


def _true_rate_hz(chunks: list[Block], arrivals_s: list[float], rate_hz: float) -> float | None:
    """The measured rate, by the promptest chunks of the first and last third: none is early."""
    ends = np.array([chunk.end for chunk in chunks])
    if (ends[-1] - ends[0]) / rate_hz < _SHORTEST_TIMING_S:
        return None
    times_s = np.array(arrivals_s)
    lags_s = times_s - ends / rate_hz
    early, _, late = np.array_split(np.arange(len(ends)), 3)
    first, last = early[lags_s[early].argmin()], late[lags_s[late].argmin()]
    span_s = times_s[last] - times_s[first]
    return float((ends[last] - ends[first]) / span_s) if span_s > 0 else None
