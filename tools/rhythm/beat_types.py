"""The networks of beat types: with the beats' shapes, and from their timing alone."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from beatline.analysis.correction.correcting import ManualOverrides
from beatline.analysis.ensembles import Ensemble, Features, as_features
from beatline.analysis.rhythm.beat_types import NORMAL, TYPES, UNKNOWN, decide_types, type_features
from beatline.analysis.rhythm.quality import assess_quality
from beatline.analysis.rhythm.timing import timing_features
from beatline.ecg import Signal
from beatline.evaluation.beat_types import aami_types
from beatline.evaluation.beats import read_reference_beats
from tools.rhythm import schedules
from tools.rhythm.fitting import Examples, fit, held_out_probabilities, joined, labelled
from tools.rhythm.library import WAYS_OF_MARKING, LabelledLead, Library, person_of
from tools.rhythm.schedules import Focus

_STEPS = 6000
_SHAPE_STEPS, _SHAPE_MEMBERS = 3500, 8  # longer training learns the patients
_FEW_PATIENTS_NOISE = 0.5
_STRIPS, _STRIP_BEATS = 8, (6, 45)
_MOST_LISTED = 12_000
_MADE_UP_LISTS = 1500
_MOST_PACED = 0.5


def shape_examples(library: Library) -> Examples:
    """Whole leads, short strips of the annotated ones, and the noisy and retimed ones."""
    rng = np.random.default_rng(0)
    shares = (
        (library.annotated, 1),
        (library.moving, 0.012),
        (library.retimed, 0.027),
        (library.resting, 0.002),
    )
    parts = [
        lead_examples(lead, share) for leads, share in shares for lead in leads if _has_shapes(lead)
    ]
    for lead in library.annotated:
        for start in rng.integers(len(lead.types), size=_STRIPS):
            parts.append(
                lead_examples(lead, 0.01, slice(start, start + rng.integers(*_STRIP_BEATS)))
            )
    return joined(parts)


def lead_examples(lead: LabelledLead, share: float, some: slice = slice(None)) -> Examples:
    marked = lead.marked._replace(rows=lead.marked.rows[some].reset_index(drop=True))
    beats, _ = assess_quality(marked, ManualOverrides.none(len(marked.rows)))
    rr_ms = beats["rr_ms"].to_numpy()
    timing = timing_features(marked.rows["r_peak_s"].to_numpy(), rr_ms)
    types = np.where(beats["timed"] | (beats["quality"] != "noisy"), lead.types[some], "")
    return _labelled(type_features(timing, marked.rows, rr_ms), types, share, lead.person)


def timing_examples(records: list[Path]) -> Examples:
    """From annotations and made-up rhythms. Every beat that is not normal is UNKNOWN."""
    rng = np.random.default_rng(0)

    def lists() -> Iterator[tuple[Signal, np.ndarray, float, str]]:
        for record in records:
            reference = read_reference_beats(record)
            start = rng.integers(max(1, len(reference.times_s) - _MOST_LISTED))
            some = slice(start, start + _MOST_LISTED)
            yield reference.times_s[some], aami_types(reference)[some], 1.0, person_of(record)
        for number in range(_MADE_UP_LISTS):
            times_s, kinds = schedules.beats_of(schedules.any_schedule(rng.choice([20, 120]), rng))
            is_early = np.array([kind in (Focus.ATRIAL, Focus.VENTRICULAR) for kind in kinds])
            yield times_s, np.where(is_early, UNKNOWN, NORMAL), 0.03, str(number)

    parts = []
    for r_s, types, share, person in lists():
        rr_ms = 1000 * np.diff(r_s, prepend=np.nan)
        features = as_features(timing_features(r_s, np.where(rr_ms > 2000, np.nan, rr_ms)))
        parts.append(
            _labelled(features, np.where(np.isin(types, ["S", "V"]), UNKNOWN, types), share, person)
        )
    return joined(parts)


def fit_shapes(examples: Examples) -> Ensemble:
    return fit(examples, len(TYPES), _SHAPE_STEPS, _FEW_PATIENTS_NOISE, _SHAPE_MEMBERS)


def fit_timing(examples: Examples) -> Ensemble:
    return fit(examples, len(TYPES), _STEPS)


def cross_validate(library: Library) -> Iterator[str]:
    """F1 on the first channels, each typed by networks that never saw its patient."""
    firsts = [
        lead
        for lead in library.annotated[::WAYS_OF_MARKING]
        if np.mean(lead.types == UNKNOWN) < _MOST_PACED
    ]
    parts = [lead_examples(lead, 1) for lead in firsts]
    scored = joined(parts)
    probabilities = held_out_probabilities(shape_examples(library), scored, fit_shapes)
    found = decide_types(probabilities, np.zeros(len(probabilities), bool))
    true = np.array(TYPES)[scored.classes]
    people = np.repeat([lead.person for lead in firsts], [len(part.classes) for part in parts])
    for database, kind in product(("mitdb", "svdb"), "VS"):
        is_own = np.char.startswith(people, database)
        is_found, is_true = is_own & (found == kind), is_own & (true == kind)
        f1_percent = 200 * np.sum(is_found & is_true) / (is_found.sum() + is_true.sum())
        [(worst, wrong)] = Counter(people[is_found != is_true]).most_common(1)
        yield f"{database}, {kind}: F1 {f1_percent:.1f} %; {worst} has {wrong} wrong"


def _has_shapes(lead: LabelledLead) -> bool:
    return lead.marked.has_waves and bool(np.any(lead.types != ""))


def _labelled(features: Features, types: np.ndarray, share: float, person: str) -> Examples:
    """The more beats of a type a person has, the less often each of them is drawn."""
    labels = np.select([types == kind for kind in TYPES], range(len(TYPES)), np.nan)
    examples = labelled(features, labels, share, person)
    chances = np.bincount(examples.classes)[examples.classes] ** -0.25
    return examples._replace(chances=share * chances / max(chances.sum(), 1e-9))
