"""The frequency bands of HRV, and how a user's own replace the usual ones."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatline.errors import InputError

Band = tuple[float, float]
GivenBands = Mapping[str, Sequence[float]]


class Bands(NamedTuple):
    """The lower and upper edge of each, in Hz."""

    vlf: Band
    lf: Band
    hf: Band

    def is_outside_hf(self, hz: ArrayLike) -> NDArray[np.bool_]:
        """False for NaN."""
        return np.less(hz, self.hf[0]) | np.greater(hz, self.hf[1])


def merge_bands(usual: Bands, given: GivenBands, highest_hz: float) -> Bands:
    """A band that is not given keeps what the given ones leave of it."""
    own, merged = _checked(given, highest_hz), []
    for at, (name, (low, high)) in enumerate(usual._asdict().items()):
        below = [own[other][1] for other in Bands._fields[:at] if other in own]
        above = [own[other][0] for other in Bands._fields[at + 1 :] if other in own]
        merged.append(own.get(name, (max([low, *below]), min([high, *above]))))
    edges_hz = [edge for band in merged for edge in band]
    if edges_hz != sorted(edges_hz) or any(low == high for low, high in merged):
        raise InputError("The bands overlap. Give VLF, LF and HF so that each lies above the last.")
    return Bands(*merged)


def _checked(bands: GivenBands, highest_hz: float) -> dict[str, Band]:
    try:
        given = {name.lower(): (float(low), float(high)) for name, (low, high) in bands.items()}
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError('Give bands by name and in Hz, like {"hf": (0.24, 1.04)}.') from error
    for name, (low, high) in given.items():
        if name not in Bands._fields:
            raise InputError(f"There is no band {name!r}. Choose from {', '.join(Bands._fields)}.")
        if not 0 <= low < high <= highest_hz:
            raise InputError(
                f"{name.upper()} cannot run from {low:g} to {high:g} Hz. Give the lower edge "
                f"first, and both from 0 to {highest_hz:g} Hz."
            )
    return given
