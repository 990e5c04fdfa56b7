"""Hearts other than the human one. They are marked in slow motion, as if they were human."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from beatline.analysis.bands import Bands, GivenBands, merge_bands
from beatline.errors import InputError

_HUMAN_TACHOGRAM_HZ = 4


@dataclass(frozen=True)
class Species:
    """How its heart differs.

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
    for species in _ALL:
        if species.name == name:
            return species if bands is None else species.with_bands(bands)
    names = ", ".join(species.name for species in _ALL)
    raise InputError(f"There is no species {name!r}. Choose from {names}.")


def species_of(summary: Mapping[str, Any]) -> Species:
    """With the bands that the summary's figures were measured in."""
    return species_named(summary.get("species", HUMAN.name), summary.get("bands_hz"))
