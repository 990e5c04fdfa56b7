"""What was analysed, and how."""

from typing import NamedTuple

from beatline.analysis.species import Species
from beatline.ecg import Ecg, IntervalList, Units

LOWEST_WAVE_HZ = 100
_LOWEST_RHYTHM_HZ = 50  # below it a QRS can fall between two samples
_ROUNDING_HZ = 1e-6  # 274 / (274 / 100) is under 100


class Origin(NamedTuple):
    """The input and the settings. A list of intervals has no method, rate or units.

    Attributes:
        source: The lead from which the marks have their heights and shapes, or the intervals.
        duration_s: In true seconds, also for an animal.
        warnings: Those that arose in marking.
        longest_true_rr_s: Up to this, a list's long intervals are believed without evidence.
    """

    source: Ecg | IntervalList
    species: Species
    duration_s: float
    method: str | None = None
    model: str | None = None
    warnings: tuple[str, ...] = ()
    longest_true_rr_s: float = 0.0

    @property
    def ecg(self) -> Ecg | None:
        return self.source if isinstance(self.source, Ecg) else None

    @property
    def fs(self) -> float | None:
        return self.ecg.fs if self.ecg else None

    @property
    def units(self) -> Units | None:
        return self.ecg.units if self.ecg else None

    @property
    def lowest_wave_hz(self) -> float:
        return LOWEST_WAVE_HZ * self.species.time_scale

    @property
    def is_too_slow_for_waves(self) -> bool:
        return self._is_slower_than(LOWEST_WAVE_HZ)

    @property
    def is_too_slow_for_rhythm(self) -> bool:
        return self._is_slower_than(_LOWEST_RHYTHM_HZ)

    def _is_slower_than(self, human_hz: float) -> bool:
        return self.fs is not None and self.fs / self.species.time_scale < human_hz - _ROUNDING_HZ
