"""Pools the beat-type probabilities of several leads."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from beatline.analysis.leads.rating import SAME_BEAT_S
from beatline.analysis.marks.marked import Marked
from beatline.analysis.rhythm.beat_types import type_probabilities
from beatline.analysis.rhythm.network import Features
from beatline.analysis.signal.pairing import UNPAIRED, partners

_FLOOR = 1e-4
_LAST_RESORT = 1e-6  # the weight of the combined rows, for a beat that a person added


def pooled_across_leads(of_the_rows: Features, rr_ms: pd.Series, marked: Marked) -> Features:
    """The leads' geometric mean, weighted by trust. Every lead uses the combined RR intervals."""
    r_s = marked.rows["r_peak_s"].to_numpy()
    weights = np.full((len(r_s), 1), _LAST_RESORT)
    logs = weights * np.log(of_the_rows + _FLOOR)
    for rows in (lead.rows for lead in marked.leads if lead.rows is not None):
        index = partners(r_s, rows["r_peak_s"].to_numpy(), SAME_BEAT_S)
        seen = np.flatnonzero(index != UNPAIRED)
        trust = rows["weight"].to_numpy()[index[seen], None]
        own = type_probabilities(rr_ms, rows.iloc[index[seen]], among=seen)
        logs[seen] += trust * np.log(own + _FLOOR)
        weights[seen] += trust
    return softmax(logs / weights, axis=1).astype(np.float32)
