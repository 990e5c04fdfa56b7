"""Times all beats of one shape on the same deflection.

Where R and S, or the two peaks of a notched QRS, are about equal, breathing decides which is the
larger. Following it would add their distance to the RR intervals, and pass for variability.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from beatline.analysis.loops import loop
from beatline.analysis.marks.outlines import QRS, outlines_of, unit_shapes
from beatline.analysis.marks.tile_marks import Marks
from beatline.analysis.parabola import peaks
from beatline.analysis.parabola.fit import Peaks, peaks_near
from beatline.analysis.signal.conditioning import samples
from beatline.analysis.signal.pairing import nearest_of
from beatline.ecg import Indices, Signal

_LEAST_SHARE = 0.5  # of the largest deflection
_LEAST_DISTANCE = samples(0.016)
_ALIKE = 0.88
_KINDS_KEPT = 48
_MEMORY_BEATS = 16
_FORCED_CREDIT = 8  # for a beat's only deflection, so that one that is often absent is given up


def find_rivals(signal: Signal, marks: Marks) -> tuple[Indices, dict[str, Peaks]]:
    """The other large deflections of each QRS: their beats, and Q, R and S as seen from each."""
    r = marks.peaks["r"]
    beat, guess = _large_extremes(signal, *marks.qrs_span, marks.level, r.at, r.height)
    on, off, level = marks.qrs_span.on[beat], marks.qrs_span.off[beat], marks.level[beat]
    rival = peaks_near(signal, guess, peaks.QRS_W, peaks.QRS_W)
    rival = rival._replace(at=np.clip(rival.at, on + 1, off - 1))
    return beat, {
        "q": peaks.q_or_s_peaks(signal, on, rival.at, level, rival),
        "r": rival,
        "s": peaks.q_or_s_peaks(signal, rival.at, off, level, rival),
    }


def settle_deflections(rows: pd.DataFrame, rivals: pd.DataFrame) -> None:
    """Time a beat on a smaller deflection if beats of the same shape were timed on that one."""
    r_s = rows["r_peak_s"].to_numpy()
    nearest = nearest_of(r_s, rivals["r_peak_s"].to_numpy())
    is_own = nearest == np.searchsorted(r_s, rivals["beat_s"])  # so the beats stay in order
    rivals, rival_beats = rivals[is_own], nearest[is_own]
    if len(rivals):
        beats = np.append(np.arange(len(rows)), rival_beats)
        order = np.argsort(beats, kind="stable")
        shapes = unit_shapes(np.concatenate([outlines_of(each, QRS) for each in (rows, rivals)]))
        firsts = np.searchsorted(beats[order], np.arange(len(rows) + 1))
        chosen = order[_choose(_sort_into_kinds(shapes[order]), firsts)] - len(rows)
        if (is_replaced := chosen >= 0).any():
            for name in rivals.columns.drop("beat_s"):
                rows.loc[is_replaced, name] = rivals[name].to_numpy()[chosen[is_replaced]]


@loop
def _large_extremes(
    signal: Signal, on: Signal, off: Signal, level: Signal, r_at: Signal, r_height: Signal
) -> tuple[Indices, Signal]:
    beats, places = [0][:0], [0.0][:0]
    for beat in np.flatnonzero(np.isfinite(on + off)):
        least = _LEAST_SHARE * abs(r_height[beat] - level[beat])
        for at in range(max(0, int(on[beat])) + 1, min(int(off[beat]), len(signal) - 1)):
            height = signal[at] - level[beat]
            if abs(height) > least and abs(at - r_at[beat]) >= _LEAST_DISTANCE:
                near = signal[max(0, at - _LEAST_DISTANCE // 2) : at + _LEAST_DISTANCE // 2 + 1]
                if signal[at] == (near.max() if height > 0 else near.min()):
                    beats.append(int(beat))
                    places.append(float(at))
    return np.array(beats, np.int64), np.array(places, np.float64)


@loop
def _sort_into_kinds(outlines: NDArray[np.float32]) -> Indices:
    """Cluster the outlines, each with the running mean that it resembles most.

    An outline that resembles none starts a new cluster, in place of the least recently used.
    """
    means = np.zeros((_KINDS_KEPT, outlines.shape[1]))
    numbers, last_seen = np.zeros(_KINDS_KEPT, np.int64), np.full(_KINDS_KEPT, -1)
    kinds = np.empty(len(outlines), np.int64)
    for index in range(len(outlines)):
        outline = outlines[index]
        place, best = -1, _ALIKE
        for other in range(_KINDS_KEPT):
            likeness = 0.0
            for point in range(outlines.shape[1]):
                likeness += means[other, point] * outline[point]
            if likeness > best:
                place, best = other, likeness
        if place < 0:
            place = np.argmin(last_seen)
            means[place], numbers[place] = outline, index
        else:
            mean = means[place] + outline / _MEMORY_BEATS
            means[place] = mean / np.sqrt(np.sum(mean**2))
        kinds[index], last_seen[place] = numbers[place], index
    return kinds


@loop
def _choose(kinds: Indices, firsts: Indices) -> Indices:
    """For each beat, the deflection whose kind was chosen most often in the recent beats.

    `firsts` gives where each beat's deflections start in `kinds`, with the largest first.
    """
    members, largest = np.bincount(kinds), np.bincount(kinds[firsts[:-1]], minlength=len(kinds))
    credit = largest[: len(members)] / np.maximum(members, 1) * np.minimum(members, _MEMORY_BEATS)
    credited_at = np.full(len(members), -1)
    chosen = firsts[:-1].copy()
    for beat in range(len(chosen)):
        for option in range(firsts[beat], firsts[beat + 1]):
            kind = kinds[option]
            if credited_at[kind] >= 0:
                credit[kind] *= np.exp((credited_at[kind] - beat) / _MEMORY_BEATS)
            credited_at[kind] = beat
            if credit[kind] > credit[kinds[chosen[beat]]]:
                chosen[beat] = option
        is_forced = firsts[beat + 1] - firsts[beat] == 1
        credit[kinds[chosen[beat]]] += _FORCED_CREDIT if is_forced else 1
    return chosen
