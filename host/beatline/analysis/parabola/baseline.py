"""Removes baseline wander with the paper's order-8 polynomial, piece by piece."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import legvander

from beatline.ecg import Signal

HOP = 1792
"""Pieces are twice this long, 7.2 s, over which order 8 follows breathing but no T wave."""

_ORDER = 8


def remove_baseline(signal: Signal) -> Signal:
    """Subtract polynomials fitted to half-overlapping pieces, each fading into the next."""
    if len(signal) < 2 * HOP:
        basis = _basis(len(signal), min(_ORDER * len(signal) // (2 * HOP), len(signal) - 1))
        return signal - basis @ (signal @ basis)
    basis = _basis(2 * HOP, _ORDER)
    last = len(signal) - 2 * HOP
    starts = [*range(0, last, HOP), last]
    polynomials = (basis @ (signal[start : start + 2 * HOP] @ basis) for start in starts)
    baseline = np.empty_like(signal)
    baseline[: 2 * HOP] = next(polynomials)
    for (earlier, start), polynomial in zip(pairwise(starts), polynomials, strict=True):
        middle = earlier + HOP
        fresh = polynomial[middle - start :]
        baseline[middle : middle + HOP] += _fade_in() * (
            fresh[:HOP] - baseline[middle : middle + HOP]
        )
        baseline[middle + HOP : start + 2 * HOP] = fresh[HOP:]
    return np.subtract(signal, baseline, out=baseline)


@lru_cache(maxsize=2)
def _basis(length: int, order: int) -> Signal:
    """Orthonormal polynomials as columns: a least-squares fit is then two products."""
    return np.asfortranarray(np.linalg.qr(legvander(np.linspace(-1, 1, length), order))[0])


@lru_cache(maxsize=1)
def _fade_in() -> Signal:
    return np.sin(np.linspace(0, np.pi / 2, HOP)) ** 2
