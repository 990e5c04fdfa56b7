"""The result of marking, which is all that the later steps know of an input."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from beatline.analysis.marks.activity import Activity
from beatline.analysis.signal.gaps_and_clipping import GapsAndClipping
from beatline.analysis.signal.stretches import Stretches
from beatline.analysis.species import Species
from beatline.ecg import LOWEST_WAVE_HZ, Ecg, IntervalList, Units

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


class CombinedLead(NamedTuple):
    """One of several leads whose marks were combined.

    Attributes:
        rows: Its own beats, with the `weight` of each. None if the lead was left out.
        lost: Where it shows no clean beats.
    """

    ecg: Ecg
    rows: pd.DataFrame | None
    lost: Stretches


def used_leads(leads: Sequence[CombinedLead]) -> dict[int, CombinedLead]:
    """The leads that were not left out, by their places among all."""
    return {number: lead for number, lead in enumerate(leads) if lead.rows is not None}


class Marked(NamedTuple):
    """Beats and wave marks. An animal's times are in slow motion: `time_scale` times too long.

    Attributes:
        rows: A row for each beat: MEASURED, and with waves also the evidence of its quality.
        lone_p: A row for each P wave that no QRS follows.
        activity: None if there never was a signal, but only intervals.
        leads: All the leads as they were given, if the marks were combined from several.
        doubled_s: The beats that were taken out of a list of intervals.
    """

    rows: pd.DataFrame
    lone_p: pd.DataFrame
    has_waves: bool
    faults: GapsAndClipping
    activity: Activity | None
    origin: Origin
    leads: tuple[CombinedLead, ...] = ()
    doubled_s: tuple[float, ...] = ()

    @property
    def time_scale(self) -> float:
        return self.origin.species.time_scale

    @property
    def duration_s(self) -> float:
        return self.origin.duration_s * self.time_scale
