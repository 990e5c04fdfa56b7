"""Species, and the frequency bands of their HRV, which a user's own may replace.

An animal's heart is marked in slow motion, as if it were a human's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatline.errors import InputError

Band = tuple[float, float]
GivenBands = Mapping[str, Sequence[float]]

_HUMAN_TACHOGRAM_HZ = 4


class Bands(NamedTuple):
    """The lower and upper edge of each, in Hz."""

    vlf: Band
    lf: Band
    hf: Band

    def is_outside_hf(self, hz: ArrayLike) -> NDArray[np.bool_]:
        """Whether each frequency lies outside the HF band. False for NaN."""
        return np.less(hz, self.hf[0]) | np.greater(hz, self.hf[1])


def merge_bands(usual: Bands, given: GivenBands, highest_hz: float) -> Bands:
    """The usual bands with the given ones in their place.

    A band that is not given keeps what the given ones leave of it.
    """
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


@dataclass(frozen=True)
class Species:
    """How an animal's heart differs from a human's.

    Attributes:
        time_scale: How many times quicker than a human's its heartbeat unfolds.
        band_edges_hz: Of VLF, LF and HF.
        usual_bpm: Below and above these, a rate that lasts is listed as slow or fast.
    """

    name: str
    time_scale: float
    band_edges_hz: tuple[float, float, float, float]
    usual_bpm: tuple[float, float]
    # A newborn with bands of its own is still a human.
    given_bands: Bands | None = field(default=None, compare=False)

    @property
    def usual_bands(self) -> Bands:
        return Bands(*pairwise(self.band_edges_hz))

    @property
    def bands(self) -> Bands:
        return self.given_bands or self.usual_bands

    @property
    def tachogram_hz(self) -> float:
        """The rate at which its intervals are resampled."""
        return _HUMAN_TACHOGRAM_HZ * self.time_scale

    def with_bands(self, bands: GivenBands) -> "Species":
        highest_hz = self.tachogram_hz / 2
        return replace(self, given_bands=merge_bands(self.usual_bands, bands, highest_hz))


HUMAN = Species("human", 1, (0.0033, 0.04, 0.15, 0.4), (50, 100))
_ALL = (
    HUMAN,
    Species("dog", 1.25, (0.0033, 0.067, 0.235, 0.877), (50, 160)),
    Species("rabbit", 3, (0.0033, 0.088, 0.341, 1.155), (130, 330)),
    Species("rat", 4, (0.01, 0.2, 0.75, 2.5), (250, 500)),
    Species("mouse", 5, (0.0056, 0.152, 1.24, 5.0), (350, 750)),
)


def species_named(name: str, bands: GivenBands | None = None) -> Species:
    """The species of this name, with any bands of the user's own."""
    for species in _ALL:
        if species.name == name:
            return species if bands is None else species.with_bands(bands)
    names = ", ".join(species.name for species in _ALL)
    raise InputError(f"There is no species {name!r}. Choose from {names}.")


def species_of(summary: Mapping[str, Any]) -> Species:
    """A summary's species, with the bands that its figures were measured in."""
    return species_named(summary.get("species", HUMAN.name), summary.get("bands_hz"))
