"""The median beat of each lead, all from the same heartbeats."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from beatline.analysis.marks.marked import CombinedLead
from beatline.analysis.signal.conditioning import WORK_HZ, condition, conditioned_length, samples
from beatline.analysis.signal.neighbours import known_medians, spread_evenly
from beatline.ecg import Signal

_BEFORE_R, _AFTER_R = samples(0.5), samples(0.8)
OFFSETS_S = np.arange(-_BEFORE_R, _AFTER_R) / WORK_HZ
"""From the main lead's R, in an animal's slow motion."""

_FEWEST_BEATS = 3
_MOST_BEATS = 200  # spread evenly over the recording
_CONDITIONED_FOR_A_BEAT_S = 9  # with the time that the filters take to settle
_LEVEL_S = 0.016  # before the QRS, where every lead is at rest
_USUAL_RISE_S = 0.07  # from there to R, if the method marks no bounds


def median_beats(
    leads: Mapping[int, CombinedLead], beats: pd.DataFrame, time_scale: float
) -> dict[int, Signal]:
    """The median beat at OFFSETS_S of each lead that shows enough of these beats."""
    chosen = beats.iloc[spread_evenly(len(beats), _MOST_BEATS)]
    r_s = time_scale * chosen["r_peak_s"].to_numpy()
    rises_s = (r_s - time_scale * chosen["qrs_on_s"]).fillna(_USUAL_RISE_S).to_numpy()
    medians = {}
    for number, (ecg, _, lost) in leads.items():
        shows = ~lost.touch(r_s - _USUAL_RISE_S, r_s + _USUAL_RISE_S)
        stretch_of = _conditioner(ecg.signal, ecg.fs / time_scale, len(r_s))
        length = conditioned_length(len(ecg.signal), ecg.fs / time_scale)
        beats_s = zip(r_s[shows], rises_s[shows], strict=True)
        shapes = [_shape(stretch_of, length, *beat_s) for beat_s in beats_s]
        if len(shapes) >= _FEWEST_BEATS:
            medians[number] = known_medians(np.transpose(shapes))
    return medians


def _conditioner(signal: Signal, fs: float, beats: int) -> Callable[[int, int], Signal]:
    """Gives conditioned stretches: of a short signal from one pass, of a long one as asked."""
    if len(signal) < beats * _CONDITIONED_FOR_A_BEAT_S * fs:
        whole = condition(signal, fs)
        return lambda start, stop: whole[start:stop]
    return partial(condition, signal, fs)


def _shape(
    stretch_of: Callable[[int, int], Signal], length: int, r_s: float, rise_s: float
) -> Signal:
    """One beat above its level before the QRS, with NaN beyond the signal's ends."""
    first, last = samples(r_s) - _BEFORE_R, samples(r_s) + _AFTER_R
    start, stop = max(first, 0), min(last, length)
    shape = np.full(len(OFFSETS_S), np.nan)
    shape[start - first : stop - first] = stretch_of(start, stop)
    at_rest = np.abs(OFFSETS_S + rise_s + _LEVEL_S / 2) <= _LEVEL_S / 2
    return shape - shape[at_rest].mean() if at_rest.any() else shape * np.nan
