"""From a signal to its beats, waves, episodes and summary."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from beatline.analysis.arguments import checked_ecg, checked_intervals, checked_leads
from beatline.analysis.correction.correcting import Corrected, correct
from beatline.analysis.correction.gauge import Gauge
from beatline.analysis.leads.combination import combine
from beatline.analysis.leads.names import standard_places
from beatline.analysis.lstm.network import Model, load_model
from beatline.analysis.marks.intervals import describe_repairs, mark_intervals
from beatline.analysis.marks.marking import Marked, mark
from beatline.analysis.marks.pace import inhuman_rate_bpm
from beatline.analysis.measures.changes import describe_misfits, summarise_changes
from beatline.analysis.measures.leads import Ensemble, with_leads
from beatline.analysis.measures.origin import Origin
from beatline.analysis.measures.summary import summarise
from beatline.analysis.measures.tables import at_true_pace, beats_table, waves_table
from beatline.analysis.rhythm.interpretation import Rhythm, interpret
from beatline.analysis.rhythm.quality import GOOD
from beatline.analysis.species import HUMAN, species_named
from beatline.corrections import Correction, corrections_in
from beatline.ecg import Ecg, Units
from beatline.errors import InputError
from beatline.progress import Progress, no_progress
from beatline.result import Analysis

Method = Literal["fused", "parabola", "lstm"]
METHODS: tuple[str, ...] = get_args(Method)
Corrections = str | PathLike[str] | pd.DataFrame | Iterable[Any] | None

_FITTING_SHARE = 0.8
_USUAL_SHORTEST_RR_MS = 350


@dataclass(frozen=True, eq=False)
class Draft:
    """What the first stage made of an input. The later ones can run on it again and again.

    Attributes:
        ecg: The lead from which the marks have their heights and shapes.
        ensemble: All the leads, if the marks were combined from several.
    """

    marked: Marked
    ecg: Ecg
    origin: Origin
    network: Model | None = None
    ensemble: Ensemble | None = None

    @cached_property
    def gauge(self) -> Gauge:
        return Gauge(self.ecg, self.marked.damage, self.origin.species.pace)

    def correct(self, corrections: Sequence[Correction]) -> Corrected:
        return correct(self.marked, corrections, self.gauge)

    def conclude(self, corrected: Corrected) -> Analysis:
        """Interpret and measure."""
        origin = self.origin
        is_timed = not origin.is_too_slow_for_rhythm
        rhythm = interpret(corrected.marked, corrected.verdicts, is_timed=is_timed)
        remarks = (*origin.remarks, *describe_misfits(corrected))
        if origin.species == HUMAN and origin.fs:
            remarks += _doubts_of_the_species(self.ecg, self.network, rhythm)
        analysis = _measure(corrected, rhythm, self.ecg, origin._replace(remarks=remarks))
        return with_leads(analysis, self.ensemble, origin.species) if self.ensemble else analysis


def analyze(
    signal: ArrayLike,
    fs: float,
    method: Method | str = "fused",
    *,
    units: Units | None = None,
    model: str | PathLike[str] | None = None,
    progress: Progress = no_progress,
    species: str = "human",
    corrections: Corrections = None,
) -> Analysis:
    """Mark and measure every beat of one lead.

    Args:
        signal: Evenly spaced samples at any gain, offset and polarity, with NaN in gaps.
        fs: Samples per second. Below 100 there are beats but no waves.
        method: "fused"; "parabola" for peaks alone, with no network; or "lstm", in which the
            network also finds the beats.
        units: "mV" if the signal is calibrated. Otherwise amplitudes are labelled as counts.
        model: The name of a shipped model, or a file that `beatline train` wrote.
        progress: Called now and then with the share of the work that is done.
        species: "human", "dog", "rabbit", "rat" or "mouse".
        corrections: A corrections file's path, or a table with its columns.

    Raises:
        InputError: If an argument cannot be used. A signal without beats is no error.
    """
    wanted = checked_corrections(corrections)
    draft = draft_signal(checked_ecg(signal, fs, units), method, model, species, progress)
    analysis = draft.conclude(draft.correct(wanted))
    progress(1.0)
    return analysis


def analyze_leads(
    signals: ArrayLike,
    fs: float,
    method: Method | str = "fused",
    *,
    names: Sequence[str] | None = None,
    units: Units | None = None,
    model: str | PathLike[str] | None = None,
    progress: Progress = no_progress,
    species: str = "human",
    corrections: Corrections = None,
) -> Analysis:
    """Mark and measure one heart from two leads or more, each counting by its quality at the time.

    Each wave runs from its earliest onset to its latest end across the leads. Peaks, heights and
    the result's `ecg` are the main lead's. The other arguments are those of `analyze`.

    Args:
        signals: Of shape (samples, leads).
        names: Of the leads, such as "II" and "aVF". Limb leads give the axes. Without names, the
            first six count as I, II, III, aVR, aVL and aVF if their signals bear that out.

    Raises:
        InputError: If an argument cannot be used. A flat or loose lead is no error.
    """
    wanted = checked_corrections(corrections)
    draft = draft_leads(checked_leads(signals, fs, units, names), method, model, species, progress)
    analysis = draft.conclude(draft.correct(wanted))
    progress(1.0)
    return analysis


def analyze_intervals(
    rr_ms: ArrayLike, *, species: str = "human", corrections: Corrections = None
) -> Analysis:
    """Find the rhythm and variability in a list of RR intervals, as a chest strap gives them.

    Missed and doubled beats are repaired. The result has no waves, and its `ecg` no samples.

    Raises:
        InputError: If these are not intervals in milliseconds.
    """
    draft = draft_intervals(rr_ms, species)
    return draft.conclude(draft.correct(checked_corrections(corrections)))


def draft_signal(
    ecg: Ecg,
    method: str = "fused",
    model: str | PathLike[str] | None = None,
    species: str = "human",
    progress: Progress = no_progress,
) -> Draft:
    network, heart = check_method(method, model), species_named(species)
    origin = Origin(heart, ecg.duration_s, method, network and network.name, ecg.fs, ecg.units)
    return Draft(mark(ecg, method, network, heart.pace, progress), ecg, origin, network)


def draft_leads(
    leads: Sequence[Ecg],
    method: str = "fused",
    model: str | PathLike[str] | None = None,
    species: str = "human",
    progress: Progress = no_progress,
) -> Draft:
    def progress_of(number: int) -> Progress:
        return lambda share: progress((number + share) / len(leads))

    drafts = [
        draft_signal(ecg, method, model, species, progress_of(number))
        for number, ecg in enumerate(leads)
    ]
    favourite = standard_places([ecg.lead for ecg in leads]).get("II")
    marked, lost = combination = combine([each.marked for each in drafts], favourite)
    return replace(drafts[combination.main_lead], marked=marked, ensemble=Ensemble(leads, lost))


def draft_intervals(rr_ms: ArrayLike, species: str = "human") -> Draft:
    heart = species_named(species)
    marked = mark_intervals(checked_intervals(rr_ms) / 1000 * heart.pace)
    origin = Origin(heart, marked.duration_s / heart.pace, remarks=describe_repairs(marked))
    return Draft(marked, Ecg(np.empty(0), 1000.0, "counts"), origin)


def checked_corrections(corrections: Corrections) -> list[Correction]:
    if isinstance(corrections, str | PathLike):
        from beatline.formats.corrections import read_corrections

        return read_corrections(Path(corrections))
    return [] if corrections is None else corrections_in(corrections)


def check_method(method: str, model: str | PathLike[str] | None = None) -> Model | None:
    """Refuse a method or model that cannot be used. Returns the network, if one is needed."""
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if method != "parabola":
        return load_model(model)
    if model is not None:
        raise InputError(
            "The parabola method uses no model. Leave it out, or choose fused or lstm."
        )
    return None


def _measure(corrected: Corrected, rhythm: Rhythm, ecg: Ecg, origin: Origin) -> Analysis:
    marked = corrected.marked
    rows, lone_p, judged, episodes = (
        at_true_pace(table, origin.species) for table in (marked.rows, marked.lone_p, *rhythm)
    )
    beats = beats_table(rows, judged, ecg.units, origin.species)
    beats["corrected"] = pd.Series(corrected.changes, dtype=str)
    waves = waves_table(rows if marked.has_waves else rows[:0], lone_p, ecg.units)
    summary = summarise(beats, waves, episodes, origin)
    summary |= summarise_changes(corrected, episodes, origin.species)
    return Analysis(beats, waves, summary, ecg, episodes)


def _doubts_of_the_species(ecg: Ecg, network: Model | None, rhythm: Rhythm) -> tuple[str, ...]:
    """A warning if the ECG seems to be an animal's.

    The check takes time, so it runs only if the beats found are fast or leave much of the signal
    unexplained.
    """
    good_ms = rhythm.beats["rr_ms"][rhythm.beats["quality"] == GOOD]
    fits = good_ms.sum() / 1000 > _FITTING_SHARE * (ecg.duration_s - 2)
    if (fits and good_ms.median() > _USUAL_SHORTEST_RR_MS) or not (
        rate_bpm := inhuman_rate_bpm(ecg, network)
    ):
        return ()
    return (
        f"The signal has slim beats at about {rate_bpm:.0f} bpm, which is too fast for a human, so "
        "these results are wrong. For an animal give --species (species= in Python): dog, rabbit, "
        "rat or mouse. Otherwise check the sample rate.",
    )
