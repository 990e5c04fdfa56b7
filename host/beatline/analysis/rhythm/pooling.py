"""Pools what a network says of each lead's beats."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import softmax

from beatline.analysis.ensembles import Features
from beatline.analysis.marks.marked import Marked
from beatline.analysis.signal.pairing import SAME_BEAT_S, UNPAIRED, partners
from beatline.ecg import Indices

_FLOOR = 1e-4
_LAST_RESORT = 1e-6  # the weight of the combined rows, for a beat that a person added


def pooled_across_leads(
    marked: Marked, beats: Indices, classify: Callable[[pd.DataFrame, Indices], Features]
) -> Features:
    """The probabilities of these beats: with several leads, their weighted geometric mean.

    `classify` is given one lead's rows, and which of the beats they are. It may return the classes
    of several questions, along a middle axis.
    """
    rows = marked.rows.iloc[beats]
    combined = classify(rows, np.arange(len(beats)))
    if not marked.leads:
        return combined
    weights = np.full((len(beats), *[1] * (combined.ndim - 1)), _LAST_RESORT)
    logs = weights * np.log(combined + _FLOOR)
    for own in (lead.rows for lead in marked.leads if lead.rows is not None):
        index = partners(rows["r_peak_s"].to_numpy(), own["r_peak_s"].to_numpy(), SAME_BEAT_S)
        if len(seen := np.flatnonzero(index != UNPAIRED)):
            weight = own["weight"].to_numpy()[index[seen]].reshape(-1, *weights.shape[1:])
            logs[seen] += weight * np.log(classify(own.iloc[index[seen]], seen) + _FLOOR)
            weights[seen] += weight
    return softmax(logs / weights, axis=-1).astype(np.float32)
