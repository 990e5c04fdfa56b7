"""Places R on the unfiltered trace, and on the same deflection in all beats of one shape."""

import micropython
from micropython import const

from beatline_board.detector.candidate import IS_ON_LESSER, PROMINENCE, SLOPES
from beatline_board.detector.history import LESSER_RUN, LONGEST_LESSER_RUN
from beatline_board.detector.slots import log2
from beatline_board.detector.templates import count_alike

_SEARCH_START = const(-27)  # in samples from the middle of the peak in the band
_SEARCHED = const(27)
SCRATCH_SLOTS = const(_SEARCHED + 2)

# In samples from R. A ring has 256, so a negative offset is its own low byte.
_SLOPE_ENDS = bytes(at & 255 for at in (-28, -20, -14, -9, -5, -2, 0, 2, 5, 9, 14, 20, 28))
_BEFORE, _AFTER = (88, 76, 65, 55, 46, 37, 28, 20, 14, 9, 5), (5, 9, 14, 20, 28, 37, 46, 56, 66)
_CONTOUR = bytes(256 - at for at in _BEFORE) + bytes(_AFTER)
_POINTS = const(12)
_MOST_OF_THE_BEATS = const(5)
_CONTOUR_POINTS = const(20)

_WRAP = const(255)
_ZERO = const(0x8000)


@micropython.viper
def locate(
    trace: object, middle: int, recent: ptr16, beats: object, measured: object, scratch: object
) -> int:
    """The most prominent deflection, or a lesser one on which more of the last beats were timed.

    The slopes around that deflection are stored in the candidate.
    """
    origin = middle + _SEARCH_START - 1
    chosen = int(_measure_prominences(trace, scratch, origin))
    prominences = ptr16(scratch)  # pyright: ignore[reportArgumentType]
    slots = ptr16(measured)  # pyright: ignore[reportArgumentType]
    greatest = prominences[chosen]
    slots[int(PROMINENCE)] = int(log2(greatest >> 1))

    _take_slopes(trace, measured, origin + chosen)
    slots[int(IS_ON_LESSER)] = 0
    most_alike = int(count_alike(measured, beats))
    if most_alike >= _MOST_OF_THE_BEATS or recent[int(LESSER_RUN)] >= int(LONGEST_LESSER_RUN):
        return origin + chosen
    for index in range(1, _SEARCHED + 1):
        here = prominences[index]
        if 3 * here > greatest and prominences[index - 1] < here and here >= prominences[index + 1]:
            _take_slopes(trace, measured, origin + index)
            alike = int(count_alike(measured, beats))
            if alike > most_alike:
                chosen = index
                most_alike = alike
                slots[int(IS_ON_LESSER)] = 1
    _take_slopes(trace, measured, origin + chosen)
    return origin + chosen


@micropython.viper
def draw_contour(trace: ptr16, contour: ptr16, r_at: int) -> object:
    """The trace around R, turned upright and scaled to its own swing: 0 to 127, with R at 96."""
    offsets = ptr8(_SLOPE_ENDS)
    tip = trace[(r_at - 2) & _WRAP] + 2 * trace[r_at & _WRAP] + trace[(r_at + 2) & _WRAP]
    swing = 1
    balance = 0
    for point in range(_POINTS + 1):
        at = r_at + offsets[point]
        drop = tip - trace[(at - 2) & _WRAP] - 2 * trace[at & _WRAP] - trace[(at + 2) & _WRAP]
        balance += drop
        if drop > swing or 0 - drop > swing:
            swing = drop if drop > 0 else 0 - drop
    offsets = ptr8(_CONTOUR)
    for point in range(_CONTOUR_POINTS):
        at = r_at + offsets[point]
        drop = tip - trace[(at - 2) & _WRAP] - 2 * trace[at & _WRAP] - trace[(at + 2) & _WRAP]
        level = 96 - 48 * (drop if balance >= 0 else 0 - drop) // swing
        contour[point] = 0 if level < 0 else 127 if level > 127 else level


@micropython.viper
def _measure_prominences(trace: ptr16, prominences: ptr16, origin: int) -> int:
    """How far each sample stands out from those 40 ms to each side, and the greatest's index."""
    for index in range(SCRATCH_SLOTS):
        at = origin + index
        stands = trace[(at - 1) & _WRAP] + 2 * trace[at & _WRAP] + trace[(at + 1) & _WRAP]
        stands -= trace[(at - 11) & _WRAP] + trace[(at - 9) & _WRAP]
        stands -= trace[(at + 9) & _WRAP] + trace[(at + 11) & _WRAP]
        prominences[index] = (stands if stands >= 0 else 0 - stands) >> 1
    strongest = 1
    for index in range(2, _SEARCHED + 1):
        if prominences[index] > prominences[strongest]:
            strongest = index
    return strongest


@micropython.viper
def _take_slopes(trace: ptr16, measured: ptr16, r_at: int) -> object:
    offsets = ptr8(_SLOPE_ENDS)
    slopes = int(SLOPES)
    last_level = 0
    for point in range(_POINTS + 1):
        at = r_at + offsets[point]
        # This smoothing leaves a tenth of the mains at most.
        level = trace[(at - 2) & _WRAP] + 2 * trace[at & _WRAP] + trace[(at + 2) & _WRAP]
        if point:
            measured[slopes + point - 1] = _ZERO + ((level - last_level) >> 2)
        last_level = level
