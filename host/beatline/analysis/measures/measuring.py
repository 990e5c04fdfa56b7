"""The last step: from marks and their rhythm to the tables and the summary."""

from typing import Any

import numpy as np
import pandas as pd

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.measures.leads import with_leads
from beatline.analysis.measures.summary import summarise
from beatline.analysis.measures.tables import beats_table, in_true_time, waves_table
from beatline.analysis.rhythm.episodes import EXCLUDED, stretches_of
from beatline.analysis.rhythm.interpretation import Rhythm
from beatline.analysis.species import Species
from beatline.ecg import Ecg, IntervalList
from beatline.result import Analysis

_MOST_NAMED, _MOST_LISTED = 20, 500


def measure(corrected: Corrected, rhythm: Rhythm) -> Analysis:
    """Make the intervals, HRV, summary and warnings, in true seconds."""
    marked, origin = corrected.marked, corrected.marked.origin
    ecg = _as_result_ecg(origin.source)
    rows, lone_p, interpreted, episodes = (
        in_true_time(table, origin.species)
        for table in (marked.rows, marked.lone_p, rhythm.beats, rhythm.episodes)
    )
    beats = beats_table(rows, interpreted, ecg.units, origin.species)
    beats["corrected"] = pd.Series(corrected.changes, dtype=str)
    beats["timed"] = interpreted["timed"]
    waves = waves_table(rows if marked.has_waves else rows[:0], lone_p, ecg.units)
    origin = origin._replace(warnings=(*origin.warnings, *describe_misfits(corrected)))
    lacks_sinus = interpreted["lacks_sinus"].to_numpy()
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


def summarise_changes(
    corrected: Corrected, episodes: pd.DataFrame, species: Species
) -> dict[str, Any]:
    deleted_s = corrected.deleted_s / species.time_scale
    return {
        "corrected_beats": int((corrected.changes != "").sum()),
        "deleted_beats": [{"r_peak_s": round(float(r_s), 3)} for r_s in deleted_s],
        "excluded_s": round(stretches_of(episodes, EXCLUDED).total_s, 3),
    }


def describe_misfits(corrected: Corrected) -> tuple[str, ...]:
    named, others = corrected.misfits[:_MOST_NAMED], corrected.misfits[_MOST_NAMED:]
    sentences = [f"A correction was not applied: {row} {reason}." for row, reason in named]
    if others:
        places = ", ".join(row.place or f"{row.time_s:.3f} s" for row, _ in others[:_MOST_LISTED])
        rest = " and so on" if others[_MOST_LISTED:] else ""
        sentences.append(
            f"{len(others):,} more corrections were not applied: {places}{rest}. "
            "Check that they are this recording's."
        )
    if corrected.foreign_bounds:
        leads = ", ".join(dict.fromkeys(row.lead for row in corrected.foreign_bounds))
        sentences.append(
            f"The bounds that were corrected in another lead ({leads}) were not applied, "
            "as a bound belongs to its lead."
        )
    return tuple(sentences)
