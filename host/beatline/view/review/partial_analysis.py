"""Runs the later steps on a part of a recording, which is quick however long the whole is."""

import pandas as pd

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.marks.marked import CombinedLead
from beatline.analysis.measures.measuring import measure
from beatline.analysis.rhythm.interpretation import interpret
from beatline.result import Analysis

_CONTEXT_BEATS = 256  # to either side: about as many as typing a beat uses


def analyse_part(corrected: Corrected, from_s: float, to_s: float) -> Analysis:
    """Only its beats, waves and episodes between these times are of use."""
    time_scale = corrected.marked.time_scale

    def near(rows: pd.DataFrame) -> slice:
        first, stop = rows["r_peak_s"].searchsorted([from_s * time_scale, to_s * time_scale])
        return slice(max(0, first - _CONTEXT_BEATS), stop + _CONTEXT_BEATS)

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
