"""Hearts other than the human one. They are marked in slow motion, as if they were human."""

from typing import NamedTuple

from beatline.errors import InputError


class Species(NamedTuple):
    """How its heart differs.

    Attributes:
        time_scale: How many times quicker than a human's its heartbeat unfolds.
        band_edges_hz: Of VLF, LF and HF.
    """

    name: str
    time_scale: float
    band_edges_hz: tuple[float, float, float, float]


HUMAN = Species("human", 1, (0.0033, 0.04, 0.15, 0.4))
_ALL = (
    HUMAN,
    Species("dog", 1.25, (0.0033, 0.067, 0.235, 0.877)),
    Species("rabbit", 3, (0.0033, 0.088, 0.341, 1.155)),
    Species("rat", 4, (0.01, 0.2, 0.75, 2.5)),
    Species("mouse", 5, (0.0056, 0.152, 1.24, 5.0)),
)


def species_named(name: str) -> Species:
    for species in _ALL:
        if species.name == name:
            return species
    names = ", ".join(species.name for species in _ALL)
    raise InputError(f"There is no species {name!r}. Choose from {names}.")
