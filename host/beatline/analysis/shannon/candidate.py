"""Measures one peak of the envelope: its size, and what lies around it.

Sizes are logarithms, so the difference of two is a ratio and no gain can change it.
"""

from beatline.analysis.shannon.slots import Slots, highest, load, log2
from beatline.analysis.signal.loops import step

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
OWN = (-10, 11)
FLANKS = ((-90, -42), (-42, -18), (20, 44), (44, 69))
_SWING = (-39, 12)
_BASELINE_REACH = 25  # from R


@step
def measure_height(trace: Slots, band: Slots, middle: int, measured: Slots) -> None:
    """Its height in the band, and its swing in the trace, where a wide beat shows better."""
    measured[HEIGHT] = highest(band, middle + OWN[0], middle + OWN[1])
    bottom, top = 0xFFFF, 0
    for at in range(middle + _SWING[0], middle + _SWING[1], 3):
        level = load(trace, at - 1) + load(trace, at + 1)
        bottom, top = min(bottom, level), max(top, level)
    measured[SWING] = log2((top - bottom) >> 1)


@step
def measure_baseline(trace: Slots, r_at: int, last_baseline: int, measured: Slots) -> None:
    """How far the level has moved since the last beat, and across this one. Motion moves it."""
    before = load(trace, r_at - _BASELINE_REACH)
    base = load(trace, r_at - 20) + load(trace, r_at + 20)
    measured[SIZE] = log2(abs(2 * load(trace, r_at) - base) >> 1)
    measured[BASELINE] = before
    measured[DRIFT] = log2(abs(before - last_baseline))
    measured[STEP] = log2(abs(before - load(trace, r_at + _BASELINE_REACH)))


@step
def measure_flanks(band: Slots, middle: int, measured: Slots) -> None:
    """The highest rivals before and after it, and the band's mean level there."""
    for flank, (start, stop) in enumerate(FLANKS):
        measured[BAND_FLANKS + flank] = highest(band, middle + start, middle + stop)
    total = 0
    for offset in range(23, 69, 3):
        total += load(band, middle - offset)
        total += load(band, middle + offset)
    measured[FLOOR] = total >> 5
