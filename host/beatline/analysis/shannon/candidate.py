"""Measures one peak of the envelope: its size, its sharpness, and what lies around it.

Sizes are logarithms, so the difference of two is a ratio and no gain can change it. A bend is a
second difference that peaks near 28 Hz, with nulls at 50 and 62.5 Hz. Sharpness is the size of
three bends in a row.
"""

from beatline.analysis.loops import step
from beatline.analysis.shannon.slots import ZERO, Slots, highest, load, log2

POINTS = 12  # of a shape

# fmt: off
(
    HEIGHT, SWING, SHARPNESS, EDGE, SIZE, FLOOR, DRIFT, CONFIDENCE,
    BENDS_TO_BEATS, SLOPES_TO_BEATS,  # the history averages the slots up to here
    BENDS_TO_REJECTED, SLOPES_TO_REJECTED, SLOPES_TO_LAST_BEAT,
    PROMINENCE, STEP, ENERGY, SCALE, SAMPLES, INTERVAL, BASELINE, BODY, IS_ON_LESSER,
    BAND_FLANKS,
) = range(23)
# fmt: on
SHARP_FLANKS = BAND_FLANKS + 4
BENDS = SHARP_FLANKS + 4
SLOPES = BENDS + POINTS
SLOTS = SLOPES + POINTS

# Windows, in samples from the middle of the peak in the band.
_OWN = (-10, 11)
_FLANKS = ((-90, -42), (-42, -18), (20, 44), (44, 69))
_SWING = (-39, 12)
_BASELINE_REACH = 25  # from R
_LEAD = 4  # a bend comes this many samples sooner than the band-pass's output


@step
def measure_height(trace: Slots, band: Slots, middle: int, measured: Slots) -> None:
    """The peak's height in the band, and its swing in the trace, where a wide beat shows better."""
    measured[HEIGHT] = highest(band, middle + _OWN[0], middle + _OWN[1])
    bottom, top = 0xFFFF, 0
    for at in range(middle + _SWING[0], middle + _SWING[1], 3):
        level = load(trace, at - 1) + load(trace, at + 1)
        bottom, top = min(bottom, level), max(top, level)
    measured[SWING] = log2((top - bottom) >> 1)


@step
def measure_baseline(trace: Slots, r_at: int, last_baseline: int, measured: Slots) -> None:
    """The baseline's shift since the last beat and across this one. Both show electrode motion."""
    before = load(trace, r_at - _BASELINE_REACH)
    base = load(trace, r_at - 20) + load(trace, r_at + 20)
    measured[SIZE] = log2(abs(2 * load(trace, r_at) - base) >> 1)
    measured[BASELINE] = before
    measured[DRIFT] = log2(abs(before - last_baseline))
    measured[STEP] = log2(abs(before - load(trace, r_at + _BASELINE_REACH)))


@step
def measure_band_flanks(band: Slots, middle: int, measured: Slots) -> None:
    """The band's maxima in four windows before and after the peak, and its mean level there."""
    for flank, (start, stop) in enumerate(_FLANKS):
        measured[BAND_FLANKS + flank] = highest(band, middle + start, middle + stop)
    total = 0
    for offset in range(23, 69, 3):
        total += load(band, middle - offset)
        total += load(band, middle + offset)
    measured[FLOOR] = total >> 5


@step
def measure_sharpness(trace: Slots, middle: int, measured: Slots) -> None:
    """How sharp the candidate is, and the bends around its sharpest point."""
    start, stop = middle - _LEAD + _OWN[0], middle - _LEAD + _OWN[1]
    sharpest_at, sharpest, total, edge = start, 0, 0, 0
    bend_1, bend_2 = _bend(trace, start - 1), _bend(trace, start - 2)
    for at in range(start, stop):
        bend = _bend(trace, at)
        value = abs(bend + bend_1 + bend_2) >> 1
        if value > sharpest:
            sharpest_at, sharpest = at, value
        total, edge = total + value, max(edge, abs(bend - bend_2))
        bend_1, bend_2 = bend, bend_1
    measured[SHARPNESS], measured[EDGE] = log2(sharpest), log2(edge)
    measured[BODY] = log2(total >> 5)
    for point in range(POINTS):
        measured[BENDS + point] = ZERO + _bend(trace, sharpest_at - POINTS + 2 * point)


@step
def measure_sharp_flanks(trace: Slots, middle: int, measured: Slots) -> None:
    """The greatest sharpness in four windows before and after the candidate."""
    for flank, (first, stop) in enumerate(_FLANKS):
        start, sharpest = middle - _LEAD + first, 0
        bend_1, bend_2 = _bend(trace, start - 1), _bend(trace, start - 2)
        for at in range(start, middle - _LEAD + stop):
            bend = _bend(trace, at)
            sharpest, bend_1, bend_2 = max(sharpest, abs(bend + bend_1 + bend_2)), bend, bend_1
        measured[SHARP_FLANKS + flank] = log2(sharpest >> 1)


@step
def _bend(trace: Slots, at: int) -> int:
    late = load(trace, at) - load(trace, at - 4)
    return (late - load(trace, at - 5) + load(trace, at - 9)) >> 1
