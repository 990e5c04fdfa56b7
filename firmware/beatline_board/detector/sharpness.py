"""How sharply the trace bends at a candidate, and around it.

A bend is a second difference that peaks near 28 Hz, with nulls at 50 and 62.5 Hz. Sharpness is the
size of three in a row.
"""

import micropython
from micropython import const

from beatline_board.detector.candidate import BENDS, BODY, EDGE, FLANKS, SHARP_FLANKS, SHARPNESS
from beatline_board.detector.slots import log2

_POINTS = const(12)
_LEAD = const(4)  # a bend comes this many samples sooner than the band-pass's output
_OWN_START = const(-10 - _LEAD)
_OWN_STOP = const(11 - _LEAD)

_WRAP = const(255)
_ZERO = const(0x8000)


@micropython.viper
def measure_own(trace: ptr16, measured: ptr16, middle: int) -> object:
    """How sharp the candidate is, and the bends around its sharpest point."""
    start = sharpest_at = middle + _OWN_START
    sharpest = total = edge = bend_1 = bend_2 = 0
    for at in range(start - 2, middle + _OWN_STOP):
        late = trace[at & _WRAP] - trace[(at - 4) & _WRAP]
        bend = (late - trace[(at - 5) & _WRAP] + trace[(at - 9) & _WRAP]) >> 1
        if at >= start:
            value = bend + bend_1 + bend_2
            value = (value if value >= 0 else 0 - value) >> 1
            total += value
            if value > sharpest:
                sharpest_at = at
                sharpest = value
            value = bend - bend_2 if bend > bend_2 else bend_2 - bend
            if value > edge:
                edge = value
        bend_2 = bend_1
        bend_1 = bend
    measured[int(SHARPNESS)] = int(log2(sharpest))
    measured[int(EDGE)] = int(log2(edge))
    measured[int(BODY)] = int(log2(total >> 5))

    bends = int(BENDS)
    for point in range(_POINTS):
        at = sharpest_at - _POINTS + 2 * point
        late = trace[at & _WRAP] - trace[(at - 4) & _WRAP]
        bend = (late - trace[(at - 5) & _WRAP] + trace[(at - 9) & _WRAP]) >> 1
        measured[bends + point] = _ZERO + bend


@micropython.viper
def measure_flanks(trace: ptr16, measured: ptr16, middle: int) -> object:
    """The greatest sharpness in four windows before and after the candidate."""
    for flank in range(4):
        first, stop = FLANKS[flank]
        start = middle - _LEAD + int(first)
        sharpest = bend_1 = bend_2 = 0
        for at in range(start - 2, middle - _LEAD + int(stop)):
            late = trace[at & _WRAP] - trace[(at - 4) & _WRAP]
            bend = (late - trace[(at - 5) & _WRAP] + trace[(at - 9) & _WRAP]) >> 1
            value = bend + bend_1 + bend_2
            if value < 0:
                value = 0 - value
            if value > sharpest and at >= start:
                sharpest = value
            bend_2 = bend_1
            bend_1 = bend
        measured[int(SHARP_FLANKS) + flank] = int(log2(sharpest >> 1))
