"""Times the samples that came by radio, in packets that were each dated from their arrival.

Within a packet the stamps step evenly, and between packets they jump either way. The jumps tell
of the radio alone, unless the stamps stay late for good: then packets were lost.
"""

from typing import NamedTuple

import numpy as np

from beatline.ecg import Indices, Signal
from beatline.formats.timing.clock import Steps
from beatline.formats.timing.gaps import excerpt_of
from beatline.formats.timing.lateness import drift, lasting_delays
from beatline.long_signals import blocks

_FEWEST_ROWS = 4  # in a packet
_FEWEST_JUMPS = 6
_REACH_ROWS, _LEAST_REACH = 2000, 24  # the latter in packets
_MOST_PACKETS_BACK = 16


class Packets(NamedTuple):
    """In the clock's unit.

    Attributes:
        borders: The rows after which a packet begins.
        period: The step within a packet, which is the sender's nominal one.
    """

    borders: Indices
    rows: int
    period: float


def find_packets(steps: Steps) -> Packets | None:
    """None for any other clock, such as an exact one that is rounded or has lost rows."""
    excerpt = excerpt_of(steps)
    if len(excerpt) < _FEWEST_JUMPS * _FEWEST_ROWS or (usual := np.median(excerpt)) <= 0:
        return None
    scatter = np.percentile(np.abs(excerpt - usual), 70)
    tolerance = max(0.25 * usual, 2 * scatter, 1.1 * _last_digit(excerpt, usual))
    borders = np.concatenate(
        [b.start + np.flatnonzero(np.abs(steps[b] - usual) > tolerance) for b in blocks(len(steps))]
    )
    early = np.count_nonzero(steps[borders] < usual)
    if len(borders) < _FEWEST_JUMPS or min(early, len(borders) - early) < max(2, len(borders) / 50):
        return None
    spacings = np.diff(borders)
    rows = int(np.bincount(spacings).argmax())
    if rows < _FEWEST_ROWS or np.mean(spacings % rows == 0) < 0.7:
        # Packets of varying size give themselves away by stamps that run backwards.
        rows = int(np.percentile(spacings, 30))
        if rows < _FEWEST_ROWS or np.mean(steps[borders] < 0) < 0.15:
            return None
    if np.median(steps[borders][steps[borders] < usual]) < -_MOST_PACKETS_BACK * rows * usual:
        return None  # the clock restarts
    return Packets(borders, rows, float(excerpt[np.abs(excerpt - usual) <= tolerance].mean()))


def take_out_losses(steps: Steps, packets: Packets) -> tuple[Indices, Signal]:
    """Shorten each step that hides lost packets, in place. Returns those rows and their samples."""
    starts = np.append(0, packets.borders[:-1] + 1)
    elapsed = np.add.reduceat(steps[: packets.borders[-1] + 1], starts, dtype=float)
    rows = np.diff(packets.borders, prepend=-1).astype(float)
    reach = max(_LEAST_REACH, _REACH_ROWS // packets.rows)
    period, lost = packets.period, np.zeros(len(rows))
    for _ in range(2):  # the true period and the losses depend on each other
        period += drift(elapsed - (rows + lost) * period, rows + lost)
        least = np.full(len(rows), 0.6 * packets.rows)
        lost = lasting_delays(elapsed / period - rows, least, reach)
        if np.mean(rows % packets.rows == 0) > 0.7:
            lost = np.round(lost / packets.rows) * packets.rows
    steps[packets.borders] -= lost * period
    return packets.borders[lost > 0], np.round(lost[lost > 0])


def _last_digit(steps: Signal, usual: float) -> float:
    """The power of ten to which the stamps are rounded, if that is coarse enough to matter."""
    digit = 10 ** np.floor(np.log10(1.01 * usual))
    return digit if np.mean(np.abs(steps / digit - np.round(steps / digit)) < 0.05) > 0.98 else 0.0
