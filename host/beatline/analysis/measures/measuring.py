"""The last step: from marks and their rhythm to the tables and the summary."""

import numpy as np
import pandas as pd

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.measures.changes import describe_misfits, summarise_changes
from beatline.analysis.measures.leads import with_leads
from beatline.analysis.measures.summary import summarise
from beatline.analysis.measures.tables import beats_table, in_true_time, waves_table
from beatline.analysis.rhythm.interpretation import Rhythm
from beatline.ecg import Ecg, IntervalList
from beatline.result import Analysis


def measure(corrected: Corrected, rhythm: Rhythm) -> Analysis:
    """Make the intervals, HRV, summary and warnings, in true seconds."""
    marked, origin = corrected.marked, corrected.marked.origin
    ecg = _as_result_ecg(origin.source)
    rows, lone_p, judged, episodes = (
        in_true_time(table, origin.species)
        for table in (marked.rows, marked.lone_p, rhythm.beats, rhythm.episodes)
    )
    beats = beats_table(rows, judged, ecg.units, origin.species)
    beats["corrected"] = pd.Series(corrected.changes, dtype=str)
    beats["timed"] = judged["timed"]
    waves = waves_table(rows if marked.has_waves else rows[:0], lone_p, ecg.units)
    origin = origin._replace(warnings=(*origin.warnings, *describe_misfits(corrected)))
    lacks_sinus = judged["lacks_sinus"].to_numpy()
    summary = summarise(beats, waves, episodes, marked._replace(origin=origin), lacks_sinus)
    summary |= summarise_changes(corrected, episodes, origin.species)
    analysis = Analysis(beats, waves, summary, ecg, episodes)
    return with_leads(analysis, marked) if marked.leads else analysis


def _as_result_ecg(source: Ecg | IntervalList) -> Ecg:
    """`Analysis.ecg` is public and always there, so for intervals it has no samples."""
    if isinstance(source, Ecg):
        return source
    return Ecg(
        np.empty(0), 1000.0, "counts", start_time=source.start_time, assumptions=source.assumptions
    )
