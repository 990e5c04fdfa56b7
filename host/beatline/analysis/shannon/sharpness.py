"""How sharply the trace bends at a candidate, and around it.

A bend is a second difference that peaks near 28 Hz, with nulls at 50 and 62.5 Hz. Sharpness is the
size of three in a row.
"""

from beatline.analysis.shannon import candidate
from beatline.analysis.shannon.slots import ZERO, Slots, load, log2
from beatline.analysis.signal.loops import step

_LEAD = 4  # a bend comes this many samples sooner than the band-pass's output


@step
def measure_own(trace: Slots, middle: int, measured: Slots) -> None:
    """How sharp it is, and the bends around its sharpest point."""
    start, stop = middle - _LEAD + candidate.OWN[0], middle - _LEAD + candidate.OWN[1]
    sharpest_at, sharpest, total, edge = start, 0, 0, 0
    bend_1, bend_2 = _bend(trace, start - 1), _bend(trace, start - 2)
    for at in range(start, stop):
        bend = _bend(trace, at)
        value = abs(bend + bend_1 + bend_2) >> 1
        if value > sharpest:
            sharpest_at, sharpest = at, value
        total, edge = total + value, max(edge, abs(bend - bend_2))
        bend_1, bend_2 = bend, bend_1
    measured[candidate.SHARPNESS], measured[candidate.EDGE] = log2(sharpest), log2(edge)
    measured[candidate.BODY] = log2(total >> 5)
    for point in range(candidate.POINTS):
        measured[candidate.BENDS + point] = ZERO + _bend(
            trace, sharpest_at - candidate.POINTS + 2 * point
        )


@step
def measure_flanks(trace: Slots, middle: int, measured: Slots) -> None:
    """The sharpest rivals before and after it."""
    for flank, (first, stop) in enumerate(candidate.FLANKS):
        start, sharpest = middle - _LEAD + first, 0
        bend_1, bend_2 = _bend(trace, start - 1), _bend(trace, start - 2)
        for at in range(start, middle - _LEAD + stop):
            bend = _bend(trace, at)
            sharpest, bend_1, bend_2 = max(sharpest, abs(bend + bend_1 + bend_2)), bend, bend_1
        measured[candidate.SHARP_FLANKS + flank] = log2(sharpest >> 1)


@step
def _bend(trace: Slots, at: int) -> int:
    late = load(trace, at) - load(trace, at - 4)
    return (late - load(trace, at - 5) + load(trace, at - 9)) >> 1
