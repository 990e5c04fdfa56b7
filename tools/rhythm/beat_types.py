"""Examples of beat types, from the published labels of MIT-BIH, SVDB and NSRDB."""

from pathlib import Path

import numpy as np
import pandas as pd

from beatline.analysis.rhythm.beat_types import NORMAL, TYPES, UNKNOWN, type_features
from beatline.analysis.rhythm.network import Features
from beatline.ecg import Signal
from beatline.evaluation.beat_types import PACED, aami_types
from beatline.evaluation.beats import read_reference_beats
from beatline.evaluation.matching import match_marks
from tools.rhythm.fitting import Examples, joined
from tools.rhythm.leads import Lead

Rng = np.random.Generator

_STRIP_BEATS = (6, 45)
_STRIPS = 12
_BREATHING_BEATS = 300
_NSRDB_BEATS = 12_000


def true_types(lead: Lead) -> np.ndarray:
    """The annotated type of each beat that was found.

    Paced and invented beats are UNKNOWN. Those left out of training, such as fusion beats, get an
    empty string.
    """
    reference = read_reference_beats(lead.record)
    true, found = match_marks(reference.times_s, lead.rows["r_peak_s"].to_numpy())
    types = np.full(len(lead.rows), UNKNOWN)
    types[found] = np.where(reference.symbols == PACED, UNKNOWN, aami_types(reference))[true]
    return types


def shape_examples(lead: Lead, rng: Rng) -> Examples:
    """Examples from the whole lead, from short strips, and retimed as in breathing or flutter."""
    types = true_types(lead)
    parts = [_labelled(type_features(lead.rr_ms, lead.rows), types, 1.0)]
    for _ in range(_STRIPS):
        start = rng.integers(len(types))
        strip = slice(start, start + rng.integers(*_STRIP_BEATS))
        rr_ms = lead.rr_ms[strip].reset_index(drop=True)
        rr_ms[0] = np.nan
        parts.append(_labelled(type_features(rr_ms, lead.rows[strip]), types[strip], 0.015))
    sinus = np.flatnonzero((types == NORMAL) & lead.rows["p_peak_s"].notna())
    if len(sinus) > _BREATHING_BEATS:
        rows = lead.rows.iloc[
            sinus[rng.integers(len(sinus) - _BREATHING_BEATS) :][:_BREATHING_BEATS]
        ]
        features = type_features(pd.Series(breathing_rr_ms(len(rows), rng)), rows)
        parts.append(_labelled(features, np.full(len(rows), NORMAL), 0.08))
        without_p = rows.assign(p_peak_s=np.nan)
        features = type_features(pd.Series(flutter_rr_ms(len(rows), rng)), without_p)
        parts.append(_labelled(features, np.full(len(rows), NORMAL), 0.06))
    return joined(parts)


def timing_examples(record: Path, rng: Rng) -> Examples:
    """From the annotations alone. Every beat that is not normal is UNKNOWN."""
    reference = read_reference_beats(record)
    start = rng.integers(max(1, len(reference.times_s) - _NSRDB_BEATS))
    some = slice(start, start + _NSRDB_BEATS)
    rr_ms, types = (
        1000 * np.diff(reference.times_s[some], prepend=np.nan),
        aami_types(reference)[some],
    )
    types = np.where(np.isin(types, ["S", "V"]), UNKNOWN, types)
    breathing = type_features(pd.Series(breathing_rr_ms(_BREATHING_BEATS, rng)), None)
    return joined(
        [
            _labelled(type_features(pd.Series(rr_ms), None), types, 1.0),
            _labelled(breathing, np.full(_BREATHING_BEATS, NORMAL), 0.15),
        ]
    )


def breathing_rr_ms(count: int, rng: Rng) -> Signal:
    """The sinus arrhythmia of a young heart, which slows more abruptly than it quickens."""
    phase = np.cumsum(2 * np.pi / rng.uniform(3.5, 11) * rng.normal(1, 0.12, count))
    sway = np.sin(phase + rng.uniform(0, 0.7) * np.sin(phase))
    depth = rng.uniform(0.03, 0.2) * np.interp(
        np.arange(count) / 20, range(count), rng.uniform(0.4, 1.2, count)
    )
    return rng.uniform(700, 1250) * np.exp(depth * sway + rng.normal(0, 0.015, count))


def flutter_rr_ms(count: int, rng: Rng) -> Signal:
    """Every second atrial wave is conducted, so the beats are fast and steady. None is early."""
    return rng.uniform(360, 520) * rng.normal(1, rng.uniform(0.008, 0.04), count)


def _labelled(features: Features, types: np.ndarray, share: float) -> Examples:
    """The more beats of a type a patient has, the less often each of them is drawn."""
    features, types = features[types != ""], types[types != ""]
    classes = np.array([TYPES.index(kind) for kind in types], np.int64)
    chances = np.bincount(classes)[classes] ** -0.25
    return Examples(features, classes, share * chances / max(chances.sum(), 1e-9))
