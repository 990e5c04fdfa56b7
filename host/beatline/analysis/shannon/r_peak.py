"""Places R on the unfiltered trace, and on the same deflection in all beats of one shape."""

import numpy as np

from beatline.analysis.loops import step
from beatline.analysis.shannon import candidate, history, templates
from beatline.analysis.shannon.slots import ZERO, Slots, load, log2

_SEARCH = (-27, 0)  # in samples from the middle of the peak in the band
_SLOPE_ENDS = np.array([-28, -20, -14, -9, -5, -2, 0, 2, 5, 9, 14, 20, 28])  # from R
_CONTOUR = np.array(
    [-88, -76, -65, -55, -46, -37, -28, -20, -14, -9, -5, 5, 9, 14, 20, 28, 37, 46, 56, 66]
)
CONTOUR_POINTS = len(_CONTOUR)


@step
def locate(trace: Slots, middle: int, recent: Slots, measured: Slots) -> int:
    """The most prominent deflection, or a lesser one on which more of the last beats were timed.

    It leaves the slopes about that deflection in the candidate.
    """
    start, stop = middle + _SEARCH[0], middle + _SEARCH[1]
    r_at, greatest = start, -1
    for at in range(start, stop):
        if _prominence(trace, at) > greatest:
            r_at, greatest = at, _prominence(trace, at)
    measured[candidate.PROMINENCE] = log2(greatest >> 1)

    _take_slopes(trace, r_at, measured)
    measured[candidate.IS_ON_LESSER] = 0
    beats = recent[history.BEAT_TEMPLATES : history.REJECTED_TEMPLATES]
    most_alike = templates.count_alike(measured, beats)
    if 2 * most_alike > templates.KEPT or recent[history.LESSER_RUN] >= history.LONGEST_LESSER_RUN:
        return r_at
    for at in range(start, stop):
        here = _prominence(trace, at)
        if 3 * here > greatest and _prominence(trace, at - 1) < here >= _prominence(trace, at + 1):
            _take_slopes(trace, at, measured)
            alike = templates.count_alike(measured, beats)
            if alike > most_alike:
                r_at, most_alike = at, alike
                measured[candidate.IS_ON_LESSER] = 1
    _take_slopes(trace, r_at, measured)
    return r_at


@step
def draw_contour(trace: Slots, r_at: int, contour: Slots) -> None:
    """The trace about R, turned upright and scaled to its own swing: 0 to 127, with R at 96."""
    tip, swing, balance = _level(trace, r_at), 1, 0
    for offset in _SLOPE_ENDS:
        drop = tip - _level(trace, r_at + offset)
        swing, balance = max(swing, abs(drop)), balance + drop
    for point in range(CONTOUR_POINTS):
        drop = tip - _level(trace, r_at + _CONTOUR[point])
        contour[point] = min(max(96 - 48 * (drop if balance >= 0 else -drop) // swing, 0), 127)


@step
def _prominence(trace: Slots, at: int) -> int:
    """How far a sample stands out from those 40 ms to each side."""
    tip = load(trace, at - 1) + 2 * load(trace, at) + load(trace, at + 1)
    sides = load(trace, at - 11) + load(trace, at - 9)
    sides += load(trace, at + 9) + load(trace, at + 11)
    return abs(tip - sides) >> 1


@step
def _take_slopes(trace: Slots, at: int, measured: Slots) -> None:
    for point in range(candidate.POINTS):
        rise = _level(trace, at + _SLOPE_ENDS[point + 1]) - _level(trace, at + _SLOPE_ENDS[point])
        measured[candidate.SLOPES + point] = ZERO + (rise >> 2)


@step
def _level(trace: Slots, at: int) -> int:
    """Four times the trace, with a tenth of the mains at most."""
    return load(trace, at - 2) + 2 * load(trace, at) + load(trace, at + 2)
