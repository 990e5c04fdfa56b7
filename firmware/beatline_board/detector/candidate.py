"""Measures one peak of the envelope: its size, its sharpness, and what lies around it.

Sizes are logarithms, so the difference of two is a ratio and no gain can change it. A bend is a
second difference that peaks near 28 Hz, with nulls at 50 and 62.5 Hz. Sharpness is the size of
three bends in a row.
"""

import micropython
from micropython import const

from beatline_board.detector.slots import log2

_POINTS = const(12)  # of a shape

HEIGHT = const(0)
SWING = const(1)
SHARPNESS = const(2)
EDGE = const(3)
_SIZE = const(4)
FLOOR = const(5)
DRIFT = const(6)
CONFIDENCE = const(7)
BENDS_TO_BEATS = const(8)
SLOPES_TO_BEATS = const(9)  # the history averages the slots up to here
BENDS_TO_REJECTED = const(10)
SLOPES_TO_REJECTED = const(11)
SLOPES_TO_LAST_BEAT = const(12)
PROMINENCE = const(13)
STEP = const(14)
ENERGY = const(15)
SCALE = const(16)
SAMPLES = const(17)
INTERVAL = const(18)
BASELINE = const(19)
BODY = const(20)
IS_ON_LESSER = const(21)
BAND_FLANKS = const(22)
SHARP_FLANKS = const(BAND_FLANKS + 4)
BENDS = const(SHARP_FLANKS + 4)
SLOPES = const(BENDS + _POINTS)
SLOTS = const(SLOPES + _POINTS)

# Windows, in samples from the middle of the peak in the band.
_OWN_START = const(-10)
_OWN_STOP = const(11)
_FLANKS = ((-90, -42), (-42, -18), (20, 44), (44, 69))
_SWING_START = const(-39)
_SWING_STOP = const(12)
_BASELINE_REACH = const(25)  # from R
_LEAD = const(4)  # a bend comes this many samples sooner than the band-pass's output

_WRAP = const(255)
_ZERO = const(0x8000)


@micropython.viper
def measure_height(measured: ptr16, trace: ptr16, band: ptr16, middle: int) -> object:
    """The peak's height in the band, and its swing in the trace, where a wide beat shows better."""
    height = highest = 0
    for at in range(middle + _OWN_START, middle + _OWN_STOP):
        if band[at & _WRAP] > height:
            height = band[at & _WRAP]
    lowest = 0xFFFF
    for at in range(middle + _SWING_START, middle + _SWING_STOP, 3):
        level = trace[(at - 1) & _WRAP] + trace[(at + 1) & _WRAP]
        if level < lowest:
            lowest = level
        if level > highest:
            highest = level
    measured[HEIGHT] = height
    measured[SWING] = int(log2((highest - lowest) >> 1))


@micropython.viper
def measure_baseline(measured: ptr16, trace: ptr16, r_at: int, last_baseline: int) -> object:
    """The baseline's shift since the last beat and across this one. Both show electrode motion."""
    before = trace[(r_at - _BASELINE_REACH) & _WRAP]
    size = 2 * trace[r_at & _WRAP] - trace[(r_at - 20) & _WRAP] - trace[(r_at + 20) & _WRAP]
    measured[_SIZE] = int(log2((size if size >= 0 else 0 - size) >> 1))
    measured[BASELINE] = before
    measured[DRIFT] = int(log2(before - last_baseline))
    measured[STEP] = int(log2(before - trace[(r_at + _BASELINE_REACH) & _WRAP]))


@micropython.viper
def measure_band_flanks(band: ptr16, measured: ptr16, middle: int) -> object:
    """The band's maxima in four windows before and after the peak, and its mean level there."""
    for flank in range(4):
        start, stop = _FLANKS[flank]
        highest = 0
        for at in range(middle + int(start), middle + int(stop)):
            if band[at & _WRAP] > highest:
                highest = band[at & _WRAP]
        measured[BAND_FLANKS + flank] = highest
    total = 0
    for offset in range(23, 69, 3):
        total += band[(middle - offset) & _WRAP] + band[(middle + offset) & _WRAP]
    measured[FLOOR] = total >> 5


@micropython.viper
def measure_sharpness(trace: ptr16, measured: ptr16, middle: int) -> object:
    """How sharp the candidate is, and the bends around its sharpest point."""
    start = sharpest_at = middle - _LEAD + _OWN_START
    sharpest = total = edge = bend_1 = bend_2 = 0
    for at in range(start - 2, middle - _LEAD + _OWN_STOP):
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
    measured[SHARPNESS] = int(log2(sharpest))
    measured[EDGE] = int(log2(edge))
    measured[BODY] = int(log2(total >> 5))

    for point in range(_POINTS):
        at = sharpest_at - _POINTS + 2 * point
        late = trace[at & _WRAP] - trace[(at - 4) & _WRAP]
        bend = (late - trace[(at - 5) & _WRAP] + trace[(at - 9) & _WRAP]) >> 1
        measured[BENDS + point] = _ZERO + bend


@micropython.viper
def measure_sharp_flanks(trace: ptr16, measured: ptr16, middle: int) -> object:
    """The greatest sharpness in four windows before and after the candidate."""
    for flank in range(4):
        first, stop = _FLANKS[flank]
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
        measured[SHARP_FLANKS + flank] = int(log2(sharpest >> 1))
