"""Labels for each of several views of the same heartbeats, from what the views agree on.

A view is a lead, or one lead through some filter. Together they decide which waves there are.
Each keeps bounds of its own, drawn a little towards the others', as fitted on LUDB.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from beatline.analysis.leads.bounds import weighted_median
from beatline.analysis.lstm.classes import CLASSES, NONE, P
from beatline.analysis.lstm.decoder import Regions, decode
from beatline.analysis.lstm.network import Probabilities
from beatline.analysis.signal.conditioning import WORK_HZ, samples
from beatline.analysis.signal.pairing import UNPAIRED, partners, picked
from beatline.ecg import Signal
from beatline.evaluation.annotations import MARK_COLUMNS
from beatline.evaluation.diagnoses import AtrialRhythm
from beatline.training.labels import IS_P, UNKNOWN, Labels, label_samples, span

_WITHOUT_P = (AtrialRhythm.FLUTTER, AtrialRhythm.FIBRILLATION)
_AGREED = 0.6  # the views' mean probability of the wave
_AGREED_IN_SINUS_RHYTHM = 0.35  # of a P wave
_SEEN = 0.4  # by one view. To teach a wave that it hardly shows would teach guessing
_SAME_WAVE_S = {"P": 0.06, "QRS": 0.06, "T": 0.1}
_OWN_SHARE = 0.88  # of a bound's distance from the median view's
_FURTHEST_S = {"P": (0.05, 0.05), "QRS": (0.03, 0.016), "T": (0.1, 0.06)}  # the onset, and the end
_DOUBT_S = 0.03
_LONGEST_PR_S = 0.35
_FEWEST_BEATS = 4


def agreed_labels(
    opinions: Sequence[Probabilities], atria: AtrialRhythm, length: int
) -> list[Labels]:
    """Labels for each view, from the network's outputs for all. None if they agree too little."""
    if atria in _WITHOUT_P:
        opinions = [_without_p_waves(each) for each in opinions]
    pooled, own = decode(np.mean(opinions, axis=0)), [decode(each) for each in opinions]
    needed = dict.fromkeys(pooled, _AGREED) | (
        {"P": _AGREED_IN_SINUS_RHYTHM} if atria == AtrialRhythm.SINUS else {}
    )
    if np.sum(pooled["QRS"].confidence > needed["QRS"]) < _FEWEST_BEATS:
        return []
    places_s = {
        wave: _places_s(wave, regions, [each[wave] for each in own], needed[wave])
        for wave, regions in pooled.items()
    }
    labelled = []
    for view in range(len(opinions)):
        marks = _marks({wave: places[view] for wave, places in places_s.items()})
        labels = label_samples(marks, length, every_beat=True) if len(marks) else _unknown(length)
        for wave, regions in pooled.items():
            _allow(labels, wave, _spans_s(regions)[np.isnan(places_s[wave][view]).any(axis=1)])
        if atria in _WITHOUT_P:
            labels &= ~np.uint8(IS_P)
        else:
            _allow(labels, "P", _before_beats_without_p(marks))
        labelled.append(labels)
    return labelled


def _without_p_waves(opinion: Probabilities) -> Probabilities:
    opinion = opinion.copy()
    opinion[NONE] += opinion[P]
    opinion[P] = 0
    return opinion


def _places_s(wave: str, pooled: Regions, own: Sequence[Regions], needed: float) -> Signal:
    """(view, wave, onset or peak or end), with NaN where a view or the agreement lacks a wave."""
    places = np.array([_as_seen(wave, each, pooled) for each in own])
    for bounds, furthest_s in zip((places[..., 0], places[..., 2]), _FURTHEST_S[wave], strict=True):
        usual = weighted_median(bounds, np.ones_like(bounds))
        bounds[:] = usual + _OWN_SHARE * (bounds - usual).clip(
            -samples(furthest_s), samples(furthest_s)
        )
    is_ordered = np.all(np.diff(places) > 0, axis=2)
    places[~is_ordered | (pooled.confidence <= needed)] = np.nan
    return places / WORK_HZ


def _as_seen(wave: str, own: Regions, pooled: Regions) -> Signal:
    """A view's own onset, peak and end of each pooled wave."""
    index = partners(pooled.middle, own.middle, samples(_SAME_WAVE_S[wave]))
    index[picked(own.confidence, index, 0) < _SEEN] = UNPAIRED
    peak = own.middle if wave == "QRS" else own.peak
    return np.column_stack([picked(column, index) for column in (own.on, peak, own.off)])


def _marks(places_s: dict[str, Signal]) -> pd.DataFrame:
    marks = pd.DataFrame(np.concatenate(list(places_s.values())), columns=MARK_COLUMNS[1:])
    marks["wave"] = np.repeat(list(places_s), [len(each) for each in places_s.values()])
    return marks.dropna().sort_values("peak_s", ignore_index=True)


def _spans_s(regions: Regions) -> Signal:
    """A wave with no bound runs into that end of the signal."""
    on, off = np.nan_to_num(regions.on), np.nan_to_num(regions.off, nan=np.iinfo(np.int32).max)
    return np.column_stack([on, off]) / WORK_HZ + [-_DOUBT_S, _DOUBT_S]


def _before_beats_without_p(marks: pd.DataFrame) -> Signal:
    """Spans in which a P wave may be hidden from every lead, as when it lies on a T wave."""
    lacks_p = (marks["wave"] == "QRS") & (marks["wave"].shift() != "P")
    return marks["on_s"][lacks_p].to_numpy()[:, None] + [-_LONGEST_PR_S, 0]


def _allow(labels: Labels, wave: str, spans_s: Signal) -> None:
    for span_s in spans_s:
        labels[span(*span_s)] |= 1 << CLASSES.index(wave)


def _unknown(length: int) -> Labels:
    return np.full(length, UNKNOWN, np.uint8)
