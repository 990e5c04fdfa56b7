"""What a method finds in one tile, in samples of the conditioned signal."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.parabola.fit import Peaks
from beatline.ecg import Signal

TIMED_BOUNDS = ("p_on", "qrs_on", "qrs_off", "t_off")
"""Those between which PR, QRS and QT run."""


class Bounds(NamedTuple):
    on: Signal
    off: Signal


@dataclass(frozen=True, eq=False)
class Marks:
    """Arrays with an entry for each beat, and NaN for what is not there.

    Attributes:
        peaks: By "p", "q", "r", "s" and "t".
        level: The isoelectric level.
        confirmed: False where the detector and the network disagree on the beat.
        qrs_span: Where Q, R and S were sought.
        bounds: By "p", "qrs" and "t". Empty if the method finds no bounds.
        lone_p: The P waves that no QRS follows, which belong to no beat.
        qrs_confidence: The network's, if there is one.
        p_confidence: In the likeliest P wave before the beat, even one too faint to be marked.
        uncertainties: How vague the network is of each bound in TIMED_BOUNDS.
    """

    peaks: dict[str, Peaks]
    level: Signal
    confirmed: NDArray[np.bool_]
    qrs_span: Bounds
    bounds: dict[str, Bounds] = field(default_factory=dict)
    lone_p: tuple[Bounds, Peaks] | None = None
    qrs_confidence: Signal | None = None
    p_confidence: Signal | None = None
    uncertainties: dict[str, Signal] = field(default_factory=dict)
