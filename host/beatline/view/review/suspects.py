"""Finds where a person should look, by how likely a fault is there and how much it matters."""

from bisect import bisect, insort
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.measures.summary import is_usual
from beatline.analysis.rhythm.beat_types import NORMAL, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR
from beatline.analysis.rhythm.episodes import (
    IRREGULAR,
    KINDS,
    PAUSE,
    SUPRAVENTRICULAR_RUN,
    UNREADABLE,
    VENTRICULAR_RUN,
    stretches_of,
)
from beatline.analysis.rhythm.quality import INSERTED, UNCONFIRMED
from beatline.analysis.signal.pairing import UNPAIRED, partners
from beatline.analysis.species import HUMAN, species_named
from beatline.ecg import Signal
from beatline.result import Analysis

# A suspect's weight is that of its kind, plus a little for its size. The kinds are ordered by
# how often each marked a real error in the MIT-BIH training records.
_MISFIT, _UNCONFIRMED, _MISSED, _UNREADABLE, _SURPLUS = 100, 90, 80, 70, 60
_EPISODE, _UNKNOWN, _JUMP, _ECTOPIC, _WAVES = 50, 40, 30, 20, 10

_RUNS = (VENTRICULAR_RUN, SUPRAVENTRICULAR_RUN)
_DOUBLED = "A beat was taken out of the list here, as it cut an interval in two. A puts it back"

_SAME_PLACE_S, _SAME_BEAT_S = 1.0, 0.1
_NEARBY_BEATS = 11
_LONG_RR, _WHOLE_RR, _SHORT_RR = 1.6, 1.25, 0.85  # of the usual interval
_COMPENSATORY_RR = 0.6  # allowed on top of that after an early beat
_LEAST_JUMP = 0.2
_LEAST_DEVIATION_MS = {"pr_ms": 60, "qrs_ms": 40, "qt_ms": 70}


class Suspect(NamedTuple):
    """A stretch, or one moment if both times are the same."""

    weight: float
    from_s: float
    to_s: float
    reason: str


def find_suspects(analysis: Analysis, corrected: Corrected) -> list[Suspect]:
    """The suspects, worst first and one to a place, without beats that a person has settled."""
    beats, overrides = analysis.beats, corrected.overrides
    time_scale = species_named(analysis.summary.get("species", HUMAN.name)).time_scale
    r_s = beats["r_peak_s"].to_numpy()
    # An unreadable stretch is one suspect, so its beats raise none of their own.
    is_unreadable = stretches_of(analysis.episodes, UNREADABLE).touch(r_s, r_s)
    is_unsettled = ~overrides.is_accepted & ~is_unreadable
    is_untyped = is_unsettled & (overrides.types == "")
    suspects = [
        *(
            Suspect(_MISFIT, row.time_s, row.time_s, f"Your correction in {row} {reason}")
            for row, reason in corrected.misfits
            if 0 <= row.time_s <= analysis.duration_s
        ),
        *_of_episodes(analysis, is_unsettled, is_untyped),
        *_of_timing(analysis, is_unsettled, is_untyped),
        *_of_beats(beats, is_untyped),
        *_of_waves(analysis, is_unsettled, time_scale),
        *(Suspect(_UNCONFIRMED, at_s, at_s, _DOUBLED) for at_s in still_doubled_s(corrected)),
    ]
    return list(
        _worst_at_each_place(
            sorted(suspects, key=lambda suspect: -suspect.weight), _SAME_PLACE_S / time_scale
        )
    )


def still_doubled_s(corrected: Corrected) -> Signal:
    """The true times of the beats that were taken out of a list, and that nobody has put back."""
    marked = corrected.marked
    doubled_s = np.array(marked.doubled_s)
    is_gone = partners(doubled_s, marked.rows["r_peak_s"].to_numpy(), _SAME_BEAT_S) == UNPAIRED
    is_counted = ~corrected.overrides.excluded.touch(doubled_s, doubled_s)
    return doubled_s[is_gone & is_counted] / marked.time_scale


def _of_episodes(
    analysis: Analysis, is_unsettled: np.ndarray, is_untyped: np.ndarray
) -> Iterator[Suspect]:
    r_s = analysis.beats["r_peak_s"].to_numpy()
    episodes = analysis.episodes[analysis.episodes["kind"].isin((UNREADABLE, PAUSE, *_RUNS))]
    for kind, from_s, to_s in episodes[["kind", "start_s", "end_s"]].to_numpy():
        length_s, own = to_s - from_s, slice(*np.searchsorted(r_s, [from_s, to_s + 1e-6]))
        if kind == UNREADABLE:
            reason = f"Unreadable for {length_s:.1f} s"
            yield Suspect(_UNREADABLE + 3 * _rank_in_kind(length_s / 10), from_s, to_s, reason)
        elif kind == PAUSE and is_unsettled[own].all():
            yield Suspect(
                _EPISODE + _rank_in_kind(length_s / 3), from_s, to_s, f"A pause of {length_s:.1f} s"
            )
        elif kind in _RUNS and is_untyped[own].any():
            reason = f"A {KINDS[kind].label}"
            yield Suspect(_EPISODE + _rank_in_kind(length_s / 3), from_s, to_s, reason)


def _of_timing(
    analysis: Analysis, is_unsettled: np.ndarray, is_untyped: np.ndarray
) -> Iterator[Suspect]:
    beats = analysis.beats
    r_s, rr_ms = beats["r_peak_s"].to_numpy(), beats["rr_ms"]
    usual_ms = rr_ms.rolling(2).mean().rolling(_NEARBY_BEATS, center=True, min_periods=1).median()
    rr = rr_ms / usual_ms
    before, after = rr.shift(1), rr.shift(-1)
    is_regular = ~stretches_of(analysis.episodes, IRREGULAR).touch(r_s, r_s)
    is_pause = stretches_of(analysis.episodes, PAUSE).touch(r_s - 1e-3, r_s - 1e-3)

    follows_early = (before < _SHORT_RR) | (beats["beat_type"].shift() == VENTRICULAR)
    is_long = (rr > _LONG_RR + follows_early * _COMPENSATORY_RR) & is_regular & ~is_pause
    for beat in np.flatnonzero(is_long & is_unsettled & np.roll(is_unsettled, 1)):
        reason = f"RR is {rr[beat]:.1f} times the usual. Is a beat missing?"
        due_s = r_s[beat - 1] + rr_ms[beat] / round(rr[beat]) / 1000
        yield Suspect(_MISSED + _rank_in_kind(rr[beat] - 1), due_s, due_s, reason)
    is_plain = (beats["beat_type"] != VENTRICULAR) | (beats["quality"] == UNCONFIRMED)
    is_surplus = (rr + after < _WHOLE_RR) & is_regular & is_untyped & is_plain
    reason = "It cuts a usual interval in two. Is it a beat?"
    yield from _at(r_s, is_surplus, _SURPLUS + _rank_in_kind(1 / (rr + after)), reason)

    jump = beats["nn_ms"].diff().abs() / usual_ms
    reason = "A sudden jump among the normal intervals, which weighs on HRV"
    yield from _at(r_s, (jump > _LEAST_JUMP) & is_unsettled, _JUMP + _rank_in_kind(jump), reason)


def _of_beats(beats: pd.DataFrame, is_untyped: np.ndarray) -> Iterator[Suspect]:
    r_s, types, qualities = beats["r_peak_s"].to_numpy(), beats["beat_type"], beats["quality"]
    if_not_normal = 5 * (types != NORMAL)
    for which, weight, reason in (
        (qualities == UNCONFIRMED, _UNCONFIRMED, "Only one of the two methods saw this beat"),
        (qualities == INSERTED, _UNCONFIRMED, "This beat was put in for a missed one"),
        (types == UNKNOWN, _UNKNOWN, "The type of this beat is not known"),
        (types == SUPRAVENTRICULAR, _ECTOPIC + 1, "Taken for an S beat"),
        (types == VENTRICULAR, _ECTOPIC, "Taken for a V beat"),
    ):
        yield from _at(r_s, which & is_untyped, weight + if_not_normal, reason)


def _of_waves(analysis: Analysis, is_unsettled: np.ndarray, time_scale: float) -> Iterator[Suspect]:
    beats, waves = analysis.beats, analysis.waves
    has_own_bounds = ~beats["corrected"].isin(
        [c for c in beats["corrected"].unique() if "waves" in c]
    )
    is_compared = is_usual(beats) & is_unsettled & has_own_bounds
    usual = beats.loc[is_compared, ["r_peak_s", *_LEAST_DEVIATION_MS]]
    for name, least_ms in _LEAST_DEVIATION_MS.items():
        nearby_ms = usual[name].rolling(3 * _NEARBY_BEATS, center=True, min_periods=5).median()
        deviation = (usual[name] - nearby_ms).abs() * time_scale / least_ms
        reason = f"{name.removesuffix('_ms').upper()} is unlike that of the beats around"
        yield from _at(
            usual["r_peak_s"].to_numpy(), deviation > 1, _WAVES + _rank_in_kind(deviation), reason
        )
    for peak_s in waves["peak_s"][waves["beat"].isna()]:
        yield Suspect(_JUMP, peak_s, peak_s, "A P wave that no QRS follows")


def _at(r_s: np.ndarray, which: pd.Series, weights: pd.Series, reason: str) -> Iterator[Suspect]:
    chosen = which.to_numpy(bool)
    for time_s, weight in zip(r_s[chosen].tolist(), weights[chosen].tolist(), strict=True):
        yield Suspect(weight, time_s, time_s, reason)


def _rank_in_kind(size: Any) -> Any:
    """A weight from 0 to 9, for any positive size."""
    return 9 * size / (1 + size)


def _worst_at_each_place(worst_first: list[Suspect], apart_s: float) -> Iterator[Suspect]:
    taken_s: list[float] = []
    for suspect in worst_first:
        at_s = (suspect.from_s + suspect.to_s) / 2
        after = bisect(taken_s, at_s)
        if all(abs(at_s - other_s) > apart_s for other_s in taken_s[max(0, after - 1) : after + 1]):
            insort(taken_s, at_s)
            yield suspect
