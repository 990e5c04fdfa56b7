"""The result of marking, which is all that the later steps know of an input."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from beatline.analysis.marks.activity import Activity
from beatline.analysis.marks.origin import Origin
from beatline.analysis.signal.gaps_and_clipping import GapsAndClipping
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Ecg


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
    """Those that were not left out, by their places among all."""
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
