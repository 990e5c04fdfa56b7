"""The reference records as examples to learn from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beatline.analysis.signal.conditioning import condition
from beatline.evaluation.annotations import MarkedLead, ludb_leads, marked_leads, rhythm_episodes
from beatline.evaluation.beats import read_reference_beats
from beatline.training.labels import IS_P, UNKNOWN, Labels, label_samples, span

_FEWEST_VENTRICULAR = 8
_NEAR_S = 1.5


@dataclass(frozen=True, eq=False)
class Example:
    """A conditioned lead with its labels.

    Attributes:
        other_leads: Of the same heartbeats, to be mixed in.
        mixing_rad: How far towards one of them the lead may turn, as a deviation, with the
            labels still holding.
    """

    signal: np.ndarray
    labels: Labels
    other_leads: Sequence[np.ndarray] = ()
    mixing_rad: float = 0.0


def example(lead: MarkedLead, *, every_beat: bool) -> Example:
    """One lead, conditioned and labelled."""
    signal = _conditioned(lead)
    return Example(signal, label_samples(lead.marks, len(signal), every_beat=every_beat))


def ludb_examples(record: Path) -> list[Example]:
    """The marked leads of a LUDB record."""
    return turnable(
        [example(lead, every_beat=True) for lead in ludb_leads(record) if len(lead.marks)]
    )


def turnable(leads: Sequence[Example]) -> list[Example]:
    """Let each lead be mixed with a little of another, as much as its own marks allow."""
    signals = [each.signal for each in leads]
    return [replace(each, other_leads=signals, mixing_rad=0.25) for each in leads]


def qtdb_examples(record: Path) -> list[Example]:
    """A QTDB record, whose marks were made on both leads and hold for any mixture of them."""
    first, second = marked_leads(record, {0: "q1c", 1: "q1c"})
    marked = example(first, every_beat=False)
    return [replace(marked, other_leads=[_conditioned(second)], mixing_rad=0.8)]


def qtdb_automatic_examples(record: Path) -> list[Example]:
    """Both leads with the labels of the program ecgpuwave, as the MathWorks example takes them."""
    return [example(lead, every_beat=True) for lead in marked_leads(record, {0: "pu0", 1: "pu1"})]


def mitdb_examples(record: Path) -> list[Example]:
    """A lead with labels for its beats alone, and for no P wave in fibrillation."""
    [lead] = marked_leads(record, {0: "atr"})
    beats_only = example(lead, every_beat=True)
    for span_s in rhythm_episodes(record, "AFIB"):
        beats_only.labels[span(*span_s)] &= UNKNOWN & ~IS_P
    for span_s in rhythm_episodes(record, "VFL"):
        beats_only.labels[span(*span_s)] = UNKNOWN
    return [beats_only]


def ventricular_examples(record: Path) -> list[Example]:
    """The surroundings of a record's ventricular beats, in any mixture of its two leads."""
    reference = read_reference_beats(record)
    ventricular_s = reference.times_s[np.isin(reference.symbols, ["V", "E"])]
    if len(ventricular_s) < _FEWEST_VENTRICULAR:
        return []
    [beats_only] = mitdb_examples(record)
    near = np.zeros(len(beats_only.labels), bool)
    for time_s in ventricular_s:
        near[span(time_s - _NEAR_S, time_s + _NEAR_S)] = True
    beats_only.labels[~near] = UNKNOWN
    [second] = marked_leads(record, {1: "atr"})
    return [replace(beats_only, other_leads=[_conditioned(second)], mixing_rad=0.8)]


def _conditioned(lead: MarkedLead) -> np.ndarray:
    return condition(lead.signal, lead.fs).astype(np.float32)
