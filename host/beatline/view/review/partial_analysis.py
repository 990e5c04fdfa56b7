"""Runs the later stages on a part of a recording, which is quick however long the whole is."""

from dataclasses import replace

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.marks.marking import Marked
from beatline.analysis.pipeline import Draft
from beatline.result import Analysis

_CONTEXT_BEATS = 256  # to either side: about as many as typing a beat uses


def analyse_part(draft: Draft, corrected: Corrected, from_s: float, to_s: float) -> Analysis:
    """Only its beats, waves and episodes between these times are of use."""
    pace, ecg = draft.gauge.pace, draft.ecg

    def near(marked: Marked) -> slice:
        first, stop = marked.rows["r_peak_s"].searchsorted([from_s * pace, to_s * pace])
        return slice(max(0, first - _CONTEXT_BEATS), stop + _CONTEXT_BEATS)

    part = corrected.only(near(corrected.marked))
    leads = tuple(
        lead._replace(rows=lead.rows[near(lead)].reset_index(drop=True))
        for lead in part.marked.leads
    )
    part = part._replace(marked=part.marked._replace(leads=leads))
    if len(part.marked.rows) < len(corrected.marked.rows):  # or the rest would count as beatless
        first, stop = (part.marked.rows["r_peak_s"].iloc[[0, -1]] / pace * ecg.fs).astype(int)
        ecg = replace(ecg, signal=ecg.signal[first:stop])
    return replace(replace(draft, ecg=ecg, ensemble=None).conclude(part), ecg=draft.ecg)
