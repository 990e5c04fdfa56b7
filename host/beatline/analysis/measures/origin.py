"""What was analysed, and how."""

from typing import NamedTuple

from beatline.analysis.marks.marking import LOWEST_WAVE_HZ
from beatline.analysis.rhythm.interpretation import LOWEST_RHYTHM_HZ
from beatline.analysis.species import Species


class Origin(NamedTuple):
    """A list of intervals has no method, rate or units.

    Attributes:
        remarks: Warnings from the earlier stages.
    """

    species: Species
    duration_s: float
    method: str | None = None
    model: str | None = None
    fs: float | None = None
    units: str | None = None
    remarks: tuple[str, ...] = ()

    @property
    def lowest_wave_hz(self) -> float:
        return LOWEST_WAVE_HZ * self.species.pace

    @property
    def is_too_slow_for_waves(self) -> bool:
        return self.fs is not None and self.fs < self.lowest_wave_hz

    @property
    def is_too_slow_for_rhythm(self) -> bool:
        return self.fs is not None and self.fs < LOWEST_RHYTHM_HZ * self.species.pace
