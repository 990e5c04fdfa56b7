"""Examples of irregular rhythm, from the published labels of CinC 2017, MIT-BIH and AFDB."""

from pathlib import Path

import numpy as np
import pandas as pd

from beatline.analysis.rhythm.beat_types import type_features
from beatline.analysis.rhythm.irregularity import FEWEST_INTERVALS, STRIDE, rhythm_features
from beatline.analysis.rhythm.network import Features, Network
from beatline.ecg import Signal
from beatline.evaluation.irregular import beat_times_s, fibrillation
from tools.rhythm.beat_types import Rng, breathing_rr_ms
from tools.rhythm.fitting import Examples, joined
from tools.rhythm.leads import Lead

_NO_TYPES = np.empty((0, 0), np.float32)
_SHORT_LISTS = 20


def shape_examples(
    lead: Lead, type_network: Network, is_irregular: bool | None, share: float
) -> list[Examples]:
    """`is_irregular` labels a whole strip. If it is None, the rhythm annotations are used."""
    rr_ms = lead.trusted_rr_ms
    if rr_ms.count() < FEWEST_INTERVALS:
        return []
    types = type_network.probabilities(type_features(lead.rr_ms, lead.rows))
    r_s = lead.rows["r_peak_s"].to_numpy()[rr_ms.notna()][::STRIDE]
    labels = fibrillation(lead.record).touch(r_s, r_s) if is_irregular is None else is_irregular
    return [_labelled(rhythm_features(rr_ms, lead.rows, types), labels, share)]


def timing_examples(record: Path, rng: Rng, share: float) -> Examples:
    """From the annotations alone: the whole record, and lists of under a minute."""
    r_s = beat_times_s(record)
    rr_ms, labels = 1000 * np.diff(r_s), fibrillation(record).touch(r_s[1:], r_s[1:])
    parts = [_from_intervals(rr_ms, labels, share)]
    for start in rng.integers(len(rr_ms) - 60, size=_SHORT_LISTS):
        some = slice(start, start + rng.integers(FEWEST_INTERVALS, 60))
        parts.append(_from_intervals(rr_ms[some], labels[some], 0.1 * share / _SHORT_LISTS))
    return joined(parts)


def breathing_examples(rng: Rng, share: float) -> Examples:
    count = int(rng.choice([30, 200]))
    return _from_intervals(breathing_rr_ms(count, rng), np.zeros(count, bool), share)


def _from_intervals(rr_ms: Signal, labels: np.ndarray, share: float) -> Examples:
    return _labelled(rhythm_features(pd.Series(rr_ms), None, _NO_TYPES), labels[::STRIDE], share)


def _labelled(features: Features, labels: np.ndarray | bool, share: float) -> Examples:
    classes = np.broadcast_to(labels, len(features)).astype(np.int64)
    return Examples(features, classes, np.full(len(features), share / len(features)))
