"""What several leads add to an analysis: which took part, their median beats, and the axes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from beatline.analysis.leads.median_beats import median_beats
from beatline.analysis.leads.names import (
    LIMB_LEADS,
    STANDARD_LEADS,
    standard_name,
    standard_places,
)
from beatline.analysis.marks.marked import Marked, used_leads
from beatline.analysis.measures.axes import WAVES, Axes, BoundsByWave, are_limb_leads, frontal_axes
from beatline.analysis.measures.summary import rounded, usual_beats
from beatline.analysis.signal.stretches import Stretches
from beatline.analysis.species import Species
from beatline.ecg import Ecg, Signal
from beatline.result import Analysis, Lead

_MOSTLY = 0.5
_HARMLESS_SHARE = 0.25  # of the leads: the others show the bounds as well without them
_EXCERPT_S, _EXCERPT_STEP_S = 8.0, 0.016
_INTERVAL_OF_WAVE = {"p": "p_ms", "qrs": "qrs_ms", "t": "qt_ms"}


def with_leads(analysis: Analysis, marked: Marked) -> Analysis:
    """The analysis with its leads, their median beats, the axes and the warnings on them."""
    usual, species = usual_beats(analysis.beats), marked.origin.species
    used = used_leads(marked.leads)
    lost = {number: lead.lost for number, lead in used.items()}
    medians = median_beats(used, usual, species.time_scale)
    ecgs = [lead.ecg for lead in marked.leads]
    names = _names(ecgs, medians)
    leads = tuple(
        Lead(name, ecg, number in used, medians.get(number))
        for number, (name, ecg) in enumerate(zip(names, ecgs, strict=True))
    )
    axes = _axes(leads, _usual_bounds_s(analysis, usual, species), usual)
    summary = analysis.summary | {
        "leads": [lead.name for lead in leads if lead.is_used],
        "main_lead": names[ecgs.index(analysis.ecg)],
        **{f"{wave}_axis_deg": rounded(axes.degrees[wave]) for wave in WAVES},
    }
    about_leads = _warnings(names, lost, marked.duration_s)
    summary["warnings"] = [*summary["warnings"], *about_leads, *axes.warnings]
    return replace(analysis, summary=summary, leads=leads)


def _names(leads: Sequence[Ecg], medians: Mapping[int, Signal]) -> list[str]:
    """Standard spellings where there are any. A lead with no name goes by its number."""
    names = [standard_name(ecg.lead) or ecg.lead or str(at) for at, ecg in enumerate(leads)]
    limb = {name: medians[at] for at, name in enumerate(LIMB_LEADS) if at in medians}
    if (
        len(leads) >= len(LIMB_LEADS)
        and not any(ecg.lead for ecg in leads)
        and are_limb_leads(limb)
    ):
        guessed = STANDARD_LEADS if len(leads) == len(STANDARD_LEADS) else LIMB_LEADS
        names[: len(guessed)] = guessed
    return names


def _axes(leads: Sequence[Lead], bounds_s: BoundsByWave, usual: pd.DataFrame) -> Axes:
    places = standard_places([lead.name for lead in leads])
    if sum(name in LIMB_LEADS for name in places) < 2:
        bounds_s = {}
    named = {name: leads[at] for name, at in places.items()}
    medians = {name: beat for name, lead in named.items() if (beat := lead.median_beat) is not None}
    from_s = max(0, usual["r_peak_s"].median() - _EXCERPT_S / 2) if medians else 0
    limb = {name: named[name].ecg for name in medians if name in LIMB_LEADS}
    return frontal_axes(medians, _excerpts(limb, from_s), bounds_s)


def _excerpts(leads: Mapping[str, Ecg], from_s: float) -> dict[str, Signal]:
    """The leads' changes over the same moments, in which their offsets have no part."""
    times_s, changes = np.arange(from_s, from_s + _EXCERPT_S, _EXCERPT_STEP_S), {}
    for name, ecg in leads.items():
        changes[name] = np.diff(ecg.signal.take(np.rint(times_s * ecg.fs).astype(int), mode="clip"))
    is_known = np.isfinite(sum(changes.values(), np.zeros(len(times_s) - 1)))
    return {name: own[is_known] for name, own in changes.items()}


def _usual_bounds_s(analysis: Analysis, usual: pd.DataFrame, species: Species) -> BoundsByWave:
    """The usual bounds from R, in slow motion, of each wave whose interval the summary gives."""

    def from_r_s(bound: str) -> float:
        return species.time_scale * float((usual[bound] - usual["r_peak_s"]).median())

    return {
        wave: (from_r_s(f"{wave}_on_s"), from_r_s(f"{wave}_off_s"))
        for wave, interval in _INTERVAL_OF_WAVE.items()
        if analysis.summary[interval] is not None
    }


def _warnings(
    names: Sequence[str], lost: Mapping[int, Stretches], duration_s: float
) -> Iterator[str]:
    if left_out := [name for number, name in enumerate(names) if number not in lost]:
        yield (
            "Left out, for being flat, too coarsely sampled, or not in step with the other leads' "
            f"beats: {_listed(left_out)}."
        )
    poor = [names[number] for number in sorted(lost) if lost[number].total_s > _MOSTLY * duration_s]
    if _HARMLESS_SHARE * len(lost) < len(poor) < len(lost):
        yield f"Mostly noisy or missing, and so counting for little: {_listed(poor)}."
    if len(lost) - len(poor) == 1:
        yield "The intervals rest on one lead, in which a wave may be flat at its ends."


def _listed(names: Sequence[str]) -> str:
    return f"lead{'s' * (len(names) > 1)} {', '.join(names)}"
