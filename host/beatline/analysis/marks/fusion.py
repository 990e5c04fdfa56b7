"""Beats from the detector, presence and bounds from the network, peaks from the parabola."""

import numpy as np

from beatline.analysis.lstm.decoder import Regions
from beatline.analysis.marks.alignment import aligned_in_motion
from beatline.analysis.marks.fibrillation import least_p_confidence
from beatline.analysis.marks.tile_marks import Bounds, Marks
from beatline.analysis.parabola import peaks
from beatline.analysis.parabola.fit import Peaks, peaks_near
from beatline.analysis.parabola.isoelectric import isoelectric_levels
from beatline.analysis.signal.conditioning import samples
from beatline.analysis.signal.pairing import UNPAIRED, nearest_of, picked
from beatline.ecg import Indices, Signal

_QRS_SLACK = samples(0.06)  # how far outside a QRS region the detector may place its beat
_HALF_QRS = samples(0.05)  # searched for R where the network gives no bounds
_REFRACTORY = samples(0.2)
_LONGEST_PR = samples(0.45)
_LATEST_T_ONSET = samples(0.5)  # after R
_LIKELY = 0.5
_SURE = 0.9  # confidence that makes a QRS a beat without the detector
_SURE_OF_LONE_P = 0.8
_VAGUEST_T_END = samples(0.036)  # an SD of 65 ms, which would make any QT a guess
_HINT_REACH = samples(0.016)


def fuse(signal: Signal, regions: dict[str, Regions], detected: Signal | None) -> Marks:
    """Mark a signal whose baseline has been removed. With no detector, each QRS is a beat."""
    centres, qrs_index, confirmed = _beats(regions["QRS"], detected)
    qrs = _pick(regions["QRS"], qrs_index)
    first, last = _or(qrs.on, centres - _HALF_QRS), _or(qrs.off, centres + _HALF_QRS)
    level = isoelectric_levels(signal, first)
    r = aligned_in_motion(signal, peaks.r_peaks(signal, first, last, level), level)
    r = _kept_inside(r, qrs)

    seen = qrs_index != UNPAIRED
    likeliest_p = _pick(regions["P"], _assign(seen, _p_of_each(regions["P"], first[seen])))
    p_waves = _credible_p_waves(regions["P"], first[seen], likeliest_p.confidence[seen])
    p_index = _assign(seen, _p_of_each(p_waves, first[seen]))
    t_index = _assign(seen, _t_of_each(regions["T"], centres[seen]))
    t = _pick(regions["T"], t_index)
    # A P wave before the end of the last beat's T wave is too early to have caused this one.
    p_index[_pick(p_waves, p_index).on < np.append(np.nan, t.off)[:-1]] = UNPAIRED
    p = _pick(p_waves, p_index)
    lone = _lone_p_waves(p_waves, p_index, len(signal))
    return Marks(
        peaks={
            "p": _peaks_within(signal, p, peaks.P_W),
            "q": peaks.q_or_s_peaks(signal, qrs.on, r.at, level, r),
            "r": r,
            "s": peaks.q_or_s_peaks(signal, r.at, qrs.off, level, r),
            "t": _peaks_within(signal, t, peaks.T_W),
        },
        level=level,
        confirmed=confirmed,
        qrs_span=_bounds(qrs),
        bounds={"p": _bounds(p), "qrs": _bounds(qrs), "t": _without_vague_ends(t)},
        lone_p=(_bounds(lone), _peaks_within(signal, lone, peaks.P_W)),
        qrs_confidence=_or(qrs.confidence, 0),
        p_confidence=_or(likeliest_p.confidence, 0),
        uncertainties={
            "p_on": p.onset_uncertainty,
            "qrs_on": qrs.onset_uncertainty,
            "qrs_off": qrs.end_uncertainty,
            "t_off": t.end_uncertainty,
        },
    )


def _beats(qrs: Regions, detected: Signal | None) -> tuple[Signal, Indices, np.ndarray]:
    """Each beat's place, its QRS region, and whether both methods saw it."""
    whole = np.isfinite(qrs.on + qrs.off)
    likely = qrs.confidence > _LIKELY
    if detected is None:
        index = np.flatnonzero(whole & likely)
        return qrs.middle[index], index, likely[index]
    nearest = nearest_of(qrs.middle, detected)
    near = _pick(qrs, nearest)
    inside = np.abs(detected - near.middle) < _or((near.off - near.on) / 2, _HALF_QRS) + _QRS_SLACK
    agreed, alone = np.unique(nearest[inside]), detected[~inside]

    sure = whole & (qrs.confidence > _SURE) & _apart(qrs.middle, qrs.middle[agreed])
    index = np.union1d(agreed, np.flatnonzero(sure))
    alone = alone[_apart(alone, qrs.middle[index])]
    centres = np.concatenate([qrs.middle[index], alone])
    index = np.concatenate([index, np.full(len(alone), UNPAIRED)])
    order = np.argsort(centres)
    return centres[order], index[order], np.isin(index[order], agreed[likely[agreed]])


def _credible_p_waves(p: Regions, qrs_on: Signal, confidence: Signal) -> Regions:
    least = least_p_confidence(qrs_on, confidence, distrusts_fast_rates=True)
    needed = picked(least, nearest_of(qrs_on, p.middle), 0.0)
    return _pick(p, np.flatnonzero(p.confidence > needed))


def _p_of_each(p: Regions, qrs_on: Signal) -> Indices:
    """The last P wave before each QRS, if it is near enough to have caused it."""
    index = np.searchsorted(p.middle, qrs_on) - 1
    middle = _pick(p, index).middle
    earliest = np.maximum(qrs_on - _LONGEST_PR, np.append(-np.inf, qrs_on)[:-1])
    return np.where(middle > earliest, index, UNPAIRED)


def _t_of_each(t: Regions, centres: Signal) -> Indices:
    """Of the T waves soon after each beat, the one of greatest length times confidence."""
    beat = np.searchsorted(centres, t.middle) - 1
    timely = np.flatnonzero(t.on - np.append(centres, np.nan)[beat] < _LATEST_T_ONSET)
    weight = _or(t.confidence * (t.off - t.on), t.confidence)
    lightest_first = timely[np.argsort(weight[timely])]
    index = np.full(len(centres), UNPAIRED)
    index[beat[lightest_first]] = lightest_first  # the last one written stays
    return index


def _lone_p_waves(p: Regions, taken: Indices, length: int) -> Regions:
    """The P waves with no QRS, which need more confidence and room for a QRS to follow."""
    lone = (p.confidence > _SURE_OF_LONE_P) & (p.middle < length - _LONGEST_PR)
    lone[taken[taken != UNPAIRED]] = False
    return _pick(p, np.flatnonzero(lone & np.isfinite(p.on)))


def _peaks_within(signal: Signal, regions: Regions, w: int) -> Peaks:
    """The vertex where the network expects it, or else the one furthest from the wave's foot."""
    guess = regions.peak
    if np.isnan(guess).all():
        foot = (
            peaks_near(signal, regions.on, w, 0).height
            + peaks_near(signal, regions.off, w, 0).height
        ) / 2
        guess = peaks.furthest(signal, regions.on + 1, regions.off - 1, foot, np.zeros(len(foot)))
    return _kept_inside(peaks_near(signal, guess, w, _HINT_REACH), regions)


def _kept_inside(found: Peaks, regions: Regions) -> Peaks:
    at = np.fmin(np.fmax(found.at, regions.on + 1), regions.off - 1)
    return found._replace(at=at).where(np.isfinite(found.at))


def _pick(regions: Regions, index: Indices) -> Regions:
    """The regions at these indices, with NaN at UNPAIRED."""
    return Regions(*(picked(column, index) for column in regions))


def _assign(which: np.ndarray, index: Indices) -> Indices:
    spread = np.full(len(which), UNPAIRED)
    spread[which] = index
    return spread


def _apart(places: Signal, others: Signal) -> np.ndarray:
    """Which places are too far from all the others to be the same beat."""
    return ~(np.abs(picked(others, nearest_of(others, places)) - places) < _REFRACTORY)


def _bounds(regions: Regions) -> Bounds:
    return Bounds(regions.on, regions.off)


def _without_vague_ends(t: Regions) -> Bounds:
    return Bounds(t.on, np.where(t.end_uncertainty > _VAGUEST_T_END, np.nan, t.off))


def _or(values: Signal, fallback: Signal | float) -> Signal:
    return np.where(np.isnan(values), fallback, values)
