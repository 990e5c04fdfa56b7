"""Times the samples that came by radio, in packets that were each dated from their arrival.

Within a packet the stamps step evenly, and between packets they jump either way. The jumps tell
of the radio alone, unless the stamps stay late for good: then packets were lost.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from beatline.ecg import Indices, Signal
from beatline.formats.timing.clock import Steps
from beatline.formats.timing.gaps import excerpt_of, median_period
from beatline.formats.timing.lateness import drift, lasting_delays, usual_delay
from beatline.long_signals import blocks

_FEWEST_ROWS = 4  # in a packet
_FEWEST_JUMPS = 6
_REACH_ROWS, _LEAST_REACH = 2000, 24  # the latter in packets
_MOST_PACKETS_BACK = 16


class Packets(NamedTuple):
    """The packets that a clock's stamps show, in the clock's unit.

    Attributes:
        borders: The rows after which a packet begins.
        period: The step within a packet, which is the sender's nominal one.
    """

    borders: Indices
    rows: int
    period: float


def find_packets(steps: Steps) -> Packets | None:
    """The packets, or None for any other clock, such as one that is rounded or has lost rows.

    Stamps that were spread from one arrival to the next become those of packets, in place.
    """
    excerpt = excerpt_of(steps)
    if len(excerpt) < _FEWEST_JUMPS * _FEWEST_ROWS or (usual := float(np.median(excerpt))) <= 0:
        return None
    rounding = 1.1 * _last_digit(excerpt, usual)
    return _dated_back(steps, excerpt, usual, rounding) or _spread(steps, excerpt, usual, rounding)


def _dated_back(steps: Steps, excerpt: Signal, usual: float, rounding: float) -> Packets | None:
    tolerance = max(0.25 * usual, rounding)
    if np.percentile(np.abs(excerpt - usual), 70) > max(0.1 * usual, rounding):
        return None  # every stamp jitters by itself
    borders = _rows_where(len(steps), lambda rows: np.abs(steps[rows] - usual) > tolerance)
    early = steps[borders][steps[borders] < usual]
    if len(borders) < _FEWEST_JUMPS:
        return None
    if min(len(early), len(borders) - len(early)) < max(2, len(borders) / 50):
        return None
    if not (rows := _common_size(borders)):
        # Packets of varying size give themselves away by stamps that run backwards.
        rows = int(np.percentile(np.diff(borders), 30))
        if rows < _FEWEST_ROWS or np.mean(steps[borders] < 0) < 0.15:
            return None
    if np.median(early) < -_MOST_PACKETS_BACK * rows * usual:
        return None  # the clock restarts
    return Packets(borders, rows, float(excerpt[np.abs(excerpt - usual) <= tolerance].mean()))


def _spread(steps: Steps, excerpt: Signal, usual: float, rounding: float) -> Packets | None:
    """The packets, if the step is the same throughout each and another in the next."""
    tolerance = max(0.1 * usual, 2 * np.percentile(np.abs(np.diff(excerpt)), 70), rounding)
    borders = _rows_where(
        len(steps) - 1, lambda rows: np.abs(steps[1:][rows] - steps[rows]) > tolerance
    )
    if len(borders) < _FEWEST_JUMPS or not (rows := _common_size(borders)):
        return None
    borders = np.concatenate([np.arange(b, a, -rows)[::-1] for a, b in pairwise([-1, *borders])])
    elapsed, counts = _between(steps, borders)
    period = median_period(excerpt, np.arange(len(excerpt)), _REACH_ROWS)
    period += drift(elapsed - counts * period, counts, 2 * _reach(rows))
    steps[:] = period
    steps[borders] = elapsed - (counts - 1) * float(steps[0])
    return Packets(borders, rows, period)


def _rows_where(count: int, is_flagged: Callable[[slice], np.ndarray]) -> Indices:
    return np.concatenate([rows.start + np.flatnonzero(is_flagged(rows)) for rows in blocks(count)])


def _common_size(borders: Indices) -> int:
    """The rows in a packet, or 0 if that varies. Not every border shows."""
    spacings = np.diff(borders)
    sizes, counts = np.unique(spacings, return_counts=True)
    for rows in (int(sizes[counts.argmax()]), int(np.percentile(spacings, 10, method="lower"))):
        if rows >= _FEWEST_ROWS and np.mean(spacings % rows == 0) > 0.7:
            return rows
    return 0


def take_out_losses(steps: Steps, packets: Packets) -> tuple[Indices, Signal]:
    """Shorten each step that hides lost packets, in place. Returns those rows and their samples."""
    (elapsed, rows), reach = _between(steps, packets.borders), _reach(packets.rows)
    period, lost = packets.period, np.zeros(len(rows))
    for _ in range(3):  # the true period and the losses depend on each other
        excess = elapsed / period - rows
        least = max(0.6 * packets.rows, min(usual_delay(excess, reach), 4 * packets.rows))
        lost = lasting_delays(excess, np.full(len(rows), least), reach)
        if np.mean(rows % packets.rows == 0) > 0.7:
            lost = np.round(lost / packets.rows) * packets.rows
        period += drift(elapsed - (rows + lost) * period, rows + lost, reach)
    steps[packets.borders] -= lost * period
    return packets.borders[lost > 0], np.round(lost[lost > 0])


def _between(steps: Steps, borders: Indices) -> tuple[Signal, Signal]:
    """The time and the rows from each border to the next."""
    elapsed = np.add.reduceat(steps[: borders[-1] + 1], np.append(0, borders[:-1] + 1), dtype=float)
    return elapsed, np.diff(borders, prepend=-1).astype(float)


def _reach(rows: int) -> int:
    """How many packets it takes to make up for a hold-up."""
    return max(_LEAST_REACH, _REACH_ROWS // rows)


def _last_digit(steps: Signal, usual: float) -> float:
    """The power of ten to which the stamps are rounded, if that is coarse enough to matter."""
    digit = 10 ** np.floor(np.log10(1.01 * usual))
    return digit if np.mean(np.abs(steps / digit - np.round(steps / digit)) < 0.05) > 0.98 else 0.0
