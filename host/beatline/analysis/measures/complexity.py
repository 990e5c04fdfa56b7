"""Detrended fluctuation and sample entropy of a series of NN intervals."""

import numpy as np

from beatline.analysis.loops import loop
from beatline.ecg import Signal

SHORT_TERM, LONG_TERM = range(4, 17), range(16, 65)  # beats, as in Peng et al. (1995)

_LEAST_BOXES = 4  # of the largest size
_FEWEST_FOR_ENTROPY = 200
_MOST_FOR_ENTROPY = 1000
_TOLERANCE_SDS = 0.2


def dfa_alpha(nn_ms: Signal, sizes: range) -> float:
    """The log-log slope of the integrated series' detrended fluctuation against the box size."""
    if len(nn_ms) < _LEAST_BOXES * sizes[-1] or np.ptp(nn_ms) < 1e-6:
        return np.nan
    walk = np.cumsum(nn_ms - nn_ms.mean())
    variances = _variances_about_lines(walk, sizes.start, sizes.stop).clip(np.finfo(float).tiny)
    return np.polyfit(np.log(sizes), np.log(variances) / 2, 1)[0]


@loop
def _variances_about_lines(walk: Signal, smallest: int, beyond: int) -> Signal:
    """For each size of box, the mean variance about each box's straight line."""
    variances = np.zeros(beyond - smallest)
    for size in range(smallest, beyond):
        boxes, middle = len(walk) // size, (size - 1) / 2
        for start in range(0, boxes * size, size):
            total = squares = tilt = 0.0
            for index in range(size):
                value = float(walk[start + index] - walk[start])
                total, squares = total + value, squares + value * value
                tilt += (index - middle) * value
            on_line = (total * total + 12 * tilt * tilt / (size * size - 1)) / size
            variances[size - smallest] += (squares - on_line) / (size * boxes)
    return variances


def sample_entropy(nn_ms: Signal) -> float:
    """Richman and Moorman's sample entropy, with m = 2; the median over a long series' pieces."""
    if len(nn_ms) < _FEWEST_FOR_ENTROPY or np.ptp(nn_ms) < 1e-6:
        return np.nan
    pieces = np.array_split(nn_ms, -(-len(nn_ms) // _MOST_FOR_ENTROPY))
    return float(np.median([_entropy(piece) for piece in pieces]))


def _entropy(nn_ms: Signal) -> float:
    order = np.argsort(nn_ms[:-2])
    triples = np.array([nn_ms[order], nn_ms[order + 1], nn_ms[order + 2]])
    of_two, of_three = _count_matches(triples, _TOLERANCE_SDS * float(nn_ms.std(ddof=1)))
    return float(np.log(of_two / of_three)) if of_three else np.inf


@loop
def _count_matches(triples: Signal, tolerance_ms: float) -> tuple[int, int]:
    """Pairs that match in two intervals, and in all three. They come sorted by their first."""
    first, second, third = triples[0], triples[1], triples[2]
    of_two = of_three = 0
    for one in range(len(first)):
        other = one + 1
        while other < len(first) and first[other] - first[one] <= tolerance_ms:
            is_near = int(abs(second[other] - second[one]) <= tolerance_ms)
            of_two += is_near
            of_three += is_near & int(abs(third[other] - third[one]) <= tolerance_ms)
            other += 1
    return of_two, of_three
