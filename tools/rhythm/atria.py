"""The networks of irregular rhythm and of rhythms that are not the sinus node's."""

from pathlib import Path

import numpy as np

from beatline.analysis.correction.correcting import ManualOverrides
from beatline.analysis.ensembles import Ensemble
from beatline.analysis.rhythm.atria import FEWEST_INTERVALS
from beatline.analysis.rhythm.atrial_features import atrial_features, disorder_features
from beatline.analysis.rhythm.quality import assess_quality, trusted_rr_ms
from beatline.ecg import Signal
from beatline.evaluation.databases import database_records
from beatline.evaluation.irregular import beat_times_s, fibrillation
from tools.rhythm import schedules
from tools.rhythm.fitting import Examples, fit, joined, labelled
from tools.rhythm.library import NORMAL_STRIP_STRIDE, LabelledLead, Library, person_of

FEW_PATIENTS_NOISE = 0.5

_STEPS = 5000
_STRIDE = 3  # the windows of neighbours are much the same
_SHORT_LISTS, _MADE_UP_LISTS = 20, 1000
_MOST_LISTED = 40_000


def shape_examples(library: Library) -> tuple[Examples, Examples]:
    """Those of an irregular rhythm, and those of any but a sinus rhythm."""
    shares = [
        *((lead, 10, 8) for lead in library.annotated),
        *((lead, 0.04, 1 if lead.is_sinus.all() else 0.25) for lead in library.resting),
        *((lead, 0.2, 0.85) for lead in library.retimed),
        *((lead, *_shares_of_strip(lead)) for lead in library.hand_held),
    ]
    pairs = [pair for each in shares if (pair := lead_examples(*each))]
    return joined([pair[0] for pair in pairs]), joined([pair[1] for pair in pairs])


def lead_examples(
    lead: LabelledLead, irregular_share: float, sinus_share: float
) -> tuple[Examples, Examples] | None:
    marked = lead.marked
    beats, _ = assess_quality(marked, ManualOverrides.none(len(marked.rows)))
    known = np.flatnonzero(np.isfinite(rr_ms := trusted_rr_ms(beats)))
    if len(known) < FEWEST_INTERVALS or not marked.has_waves:
        return None
    rows, rr_ms, some = marked.rows.iloc[known], rr_ms[known], known[::_STRIDE]
    disorder = disorder_features(rows["r_peak_s"].to_numpy(), rr_ms, has_waves=True)
    features = np.column_stack([disorder, atrial_features(rows, rr_ms)])[::_STRIDE]
    return (
        labelled(features, lead.is_irregular[some], irregular_share, lead.person),
        labelled(features, 1 - lead.is_sinus[some], sinus_share, lead.person),
    )


def timing_examples(data: Path) -> Examples:
    """From annotations, both whole and in lists of under a minute, and from made-up rhythms."""
    rng, parts = np.random.default_rng(0), []
    for database, share in (("afdb", 1), ("nsrdb", 0.4), ("mitdb", 0.3)):
        for record in database_records(data, database, "train"):
            r_s = beat_times_s(record)
            labels, person = fibrillation(record).touch(r_s, r_s), person_of(record)
            parts.append(_from_times(r_s[:_MOST_LISTED], labels[:_MOST_LISTED], share, person))
            for start in rng.integers(len(r_s) - 60, size=_SHORT_LISTS):
                some = slice(start, start + rng.integers(9, 60))
                parts.append(
                    _from_times(r_s[some], labels[some], 0.1 * share / _SHORT_LISTS, person)
                )
    for number in range(_MADE_UP_LISTS):
        schedule = schedules.any_schedule(rng.choice([25, 150]), rng)
        r_s, _ = schedules.beats_of(schedule)
        parts.append(_from_times(r_s, np.full(len(r_s), schedule.is_irregular), 0.006, str(number)))
    return joined(parts)


def fit_to(examples: Examples, noise: float = 0.2) -> Ensemble:
    return fit(examples, 2, _STEPS, noise)


def _shares_of_strip(lead: LabelledLead) -> tuple[float, float]:
    return (NORMAL_STRIP_STRIDE, 1) if np.any(lead.is_sinus == 1) else (1, 0.3)


def _from_times(r_s: Signal, labels: np.ndarray, share: float, person: str) -> Examples:
    features = disorder_features(r_s[1:], 1000 * np.diff(r_s), has_waves=False)
    return labelled(features[::_STRIDE], labels[1::_STRIDE].astype(float), share, person)
