"""The first step: from a lead, or from a list of intervals, to marks."""

from typing import NamedTuple

from beatline.analysis.lstm.network import Model
from beatline.analysis.marks.animal_check import animal_warnings
from beatline.analysis.marks.lead import mark_lead
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.rr_list import mark_intervals
from beatline.analysis.marks.time_score import time_scores
from beatline.analysis.species import HUMAN, Species
from beatline.ecg import Ecg, IntervalList
from beatline.progress import Progress, no_progress


class MarkingSettings(NamedTuple):
    """How to mark. The parabola method has no network, and intervals need only the species."""

    method: str = "parabola"
    network: Model | None = None
    species: Species = HUMAN


def mark(
    source: Ecg | IntervalList, settings: MarkingSettings, progress: Progress = no_progress
) -> Marked:
    """Find the beats and wave bounds of one lead, or lay out the beats of a list of intervals."""
    if isinstance(source, IntervalList):
        return mark_intervals(source, settings.species)
    marked = mark_lead(source, *settings, progress)
    marked.rows["time_score"] = time_scores(marked.rows)
    warnings = animal_warnings(marked, settings.network)
    return marked._replace(origin=marked.origin._replace(warnings=warnings))
