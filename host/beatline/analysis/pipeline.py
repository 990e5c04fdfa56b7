"""From a signal to its beats, waves, episodes and summary."""

from collections.abc import Sequence
from os import PathLike

from numpy.typing import ArrayLike

from beatline.analysis.arguments import (
    Corrections,
    Method,
    checked_corrections,
    checked_ecg,
    checked_leads,
    checked_settings,
)
from beatline.analysis.correction.correcting import correct
from beatline.analysis.leads.combination import combine
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.marking import MarkingSettings, mark
from beatline.analysis.measures.measuring import measure
from beatline.analysis.rhythm.interpretation import interpret
from beatline.analysis.species import GivenBands, species_named
from beatline.corrections import COMBINED, Correction, for_lead, for_unnamed_lead
from beatline.ecg import Ecg, IntervalList, Units, as_samples
from beatline.progress import Progress, no_progress, part_of
from beatline.result import Analysis
from beatline.threads import blas_left_asleep


@blas_left_asleep()
def run_pipeline(
    inputs: Sequence[Ecg | IntervalList | Marked],
    settings: MarkingSettings,
    corrections: Sequence[Correction] = (),
    progress: Progress = no_progress,
) -> Analysis:
    """Analyse one heart from its leads, or from a list of its intervals.

    A lead that serves several analyses may come already marked.
    """
    leads = [
        lead
        if isinstance(lead, Marked)
        else mark(lead, settings, part_of(progress, at, len(inputs)))
        for at, lead in enumerate(inputs)
    ]
    marked = combine(leads)
    corrected = correct(marked, corrections)
    rhythm = interpret(corrected)
    analysis = measure(corrected, rhythm)
    progress(1.0)
    return analysis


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
    bands: GivenBands | None = None,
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
        bands: Edges in Hz for any of "vlf", "lf" and "hf", such as {"hf": (0.24, 1.04)}.

    Raises:
        InputError: If an argument cannot be used. A signal without beats is no error.
    """
    wanted = for_unnamed_lead(checked_corrections(corrections))
    ecg = checked_ecg(signal, fs, units)
    return run_pipeline([ecg], checked_settings(method, model, species, bands), wanted, progress)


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
    bands: GivenBands | None = None,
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
    wanted = for_lead(checked_corrections(corrections), COMBINED)
    leads = checked_leads(signals, fs, units, names)
    return run_pipeline(leads, checked_settings(method, model, species, bands), wanted, progress)


def analyze_intervals(
    rr_ms: ArrayLike,
    *,
    species: str = "human",
    corrections: Corrections = None,
    bands: GivenBands | None = None,
) -> Analysis:
    """Find the rhythm and variability in a list of RR intervals, as a chest strap gives them.

    Missed and doubled beats are repaired. The result has no waves, and its `ecg` no samples.

    Raises:
        InputError: If these are not intervals in milliseconds.
    """
    settings = MarkingSettings(species=species_named(species, bands))
    listed = IntervalList(as_samples(rr_ms))
    return run_pipeline([listed], settings, checked_corrections(corrections))
