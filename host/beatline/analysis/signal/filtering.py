"""Butterworth filters and notches, run forwards and backwards.

They equal scipy.signal's, whose import alone takes longer than the analysis of a minute.
A section is a row of b0, b1, b2, 1, a1, a2.
"""

import numpy as np

from beatline.analysis.signal.loops import inner, loop
from beatline.ecg import Signal

_PASS_ALL = np.array([[1.0, 0, 0, 1, 0, 0]])  # makes up a pair with an odd section


def butterworth(order: int, corner_hz: float, fs: float, *, high_pass: bool = False) -> Signal:
    """Of even order, by the bilinear transform."""
    k = np.tan(np.pi * corner_hz / fs)
    damping = 2 * np.cos(np.pi * np.arange(1, order, 2) / (2 * order))
    zeros = np.array([1, -2, 1]) if high_pass else k * k * np.array([1, 2, 1])
    sections = np.array(
        [[*zeros, 1 + d * k + k * k, 2 * k * k - 2, 1 - d * k + k * k] for d in damping]
    )
    return sections / sections[:, 3:4]


def notch(centre_hz: float, width_hz: float, fs: float) -> Signal:
    gain, cosine = 1 / (1 + np.tan(np.pi * width_hz / fs)), np.cos(2 * np.pi * centre_hz / fs)
    return np.array([gain, -2 * gain * cosine, gain, 1, -2 * gain * cosine, 2 * gain - 1])


def zero_phase(sections: Signal, signal: Signal, padding: int, *, even: bool = False) -> Signal:
    """Each end is first extended by its mirror image, which is upside down unless `even`."""
    padding = min(padding, len(signal) - 1)
    before, after = signal[1 : padding + 1][::-1], signal[::-1][1 : padding + 1]
    if not even:
        before, after = 2 * signal[0] - before, 2 * signal[-1] - after
    passed = np.concatenate([before, signal, after])
    _filter_both_ways(np.concatenate([sections, _PASS_ALL]), passed)
    return passed[padding : padding + len(signal)]


@loop
def _filter_both_ways(sections: Signal, signal: Signal) -> None:
    """In place, two sections at a time: the processor runs one while it waits for the other."""
    for values in (signal[::1], signal[::-1]):
        for pair in range(0, len(sections) - 1, 2):
            b0, b1, b2, a1, a2, s1, s2, settled = _at_rest(sections[pair], float(values[0]))
            d0, d1, d2, c1, c2, t1, t2, _ = _at_rest(sections[pair + 1], settled)
            for index in range(len(values)):
                value = float(values[index])
                middle = b0 * value + s1
                s1, s2 = b1 * value + s2 - a1 * middle, b2 * value - a2 * middle
                passed = d0 * middle + t1
                t1, t2 = d1 * middle + t2 - c1 * passed, d2 * middle - c2 * passed
                values[index] = passed


@inner
def _at_rest(section: Signal, value: float) -> tuple[float, ...]:
    """Its coefficients, then its two states and its output if this input had stood for ever."""
    b0, b1, b2 = float(section[0]), float(section[1]), float(section[2])
    a1, a2 = float(section[4]), float(section[5])
    settled = value * (b0 + b1 + b2) / (1 + a1 + a2)
    return b0, b1, b2, a1, a2, settled - b0 * value, b2 * value - a2 * settled, settled
