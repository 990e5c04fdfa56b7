"""Removes baseline wander with the paper's order-8 polynomial, piece by piece."""

from functools import lru_cache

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
    basis, fade_in = _basis(2 * HOP, _ORDER), _fade_in()
    hops = signal[: len(signal) // HOP * HOP].reshape(-1, HOP)
    fits = hops[:-1] @ basis[:HOP] + hops[1:] @ basis[HOP:]
    baseline = np.empty_like(signal)
    baseline[:HOP] = basis[:HOP] @ fits[0]
    fading = np.hstack([(1 - fade_in[:, None]) * basis[HOP:], fade_in[:, None] * basis[:HOP]])
    last_hop = hops.size - HOP
    middle = baseline[HOP:last_hop].reshape(-1, HOP)
    np.matmul(np.hstack([fits[:-1], fits[1:]]), fading.T, out=middle)
    # One more piece ends with the signal.
    baseline[last_hop:] = (basis @ (signal[-2 * HOP :] @ basis))[last_hop - len(signal) :]
    ending = baseline[last_hop : hops.size]
    ending += (1 - fade_in) * (basis[HOP:] @ fits[-1] - ending)
    return np.subtract(signal, baseline, out=baseline)


@lru_cache(maxsize=2)
def _basis(length: int, order: int) -> Signal:
    """Orthonormal polynomials as columns: a least-squares fit is then two products."""
    return np.asfortranarray(np.linalg.qr(legvander(np.linspace(-1, 1, length), order))[0])


@lru_cache(maxsize=1)
def _fade_in() -> Signal:
    return np.sin(np.linspace(0, np.pi / 2, HOP)) ** 2
