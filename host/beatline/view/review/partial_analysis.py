"""Runs the later steps on a part of a recording, which is quick however long the whole is."""

import pandas as pd

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.marks.marked import CombinedLead
from beatline.analysis.measures.measuring import measure
from beatline.analysis.rhythm.beat_types import CONTEXT_S
from beatline.analysis.rhythm.interpretation import interpret
from beatline.result import Analysis

_MARGIN_S = 1.5 * CONTEXT_S  # which intervals count in HRV rests on a little more than the types


def analyse_part(corrected: Corrected, from_s: float, to_s: float) -> Analysis:
    """An analysis of which only the beats, waves and episodes between these times are of use."""
    time_scale = corrected.marked.time_scale

    def near(rows: pd.DataFrame) -> slice:
        first, stop = rows["r_peak_s"].searchsorted(
            [from_s * time_scale - _MARGIN_S, to_s * time_scale + _MARGIN_S]
        )
        return slice(max(0, first - 1), stop + 1)  # with the beats that end any long silence

    def with_leads(part: Corrected, leads: tuple[CombinedLead, ...]) -> Corrected:
        return part._replace(marked=part.marked._replace(leads=leads))

    part = corrected.only(near(corrected.marked.rows))
    leads = tuple(
        lead._replace(rows=lead.rows[near(lead.rows)].reset_index(drop=True))
        for lead in part.marked.leads
        if lead.rows is not None
    )
    # The leads count for the types. Their median beats and axes are slow, and not needed.
    return measure(with_leads(part, ()), interpret(with_leads(part, leads)))
