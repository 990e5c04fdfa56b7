"""Beats from a list of RR intervals, with missed and doubled beats repaired if they are rare."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.marks.marked import Marked, Origin
from beatline.analysis.marks.rows import MEASURED
from beatline.analysis.marks.silence import LONG_S
from beatline.analysis.signal.gaps_and_clipping import GapsAndClipping
from beatline.analysis.signal.stretches import Stretches
from beatline.analysis.species import Species
from beatline.ecg import Indices, IntervalList, Signal
from beatline.errors import InputError

_MEDIAN_LIMITS_MS = (40, 5000)
_NEARBY = 11
_MOST_MISSED = 2
_TOLERANCE = 0.15  # of the usual interval
_STEADY = 0.12  # in a less regular rhythm, any interval may be true
_RARE_SHARE, _RARE_COUNT = 0.05, 3  # either is rare
_LONGEST_TRUE_S = 6.0
_BESIDE_A_BEAT_S = 1e-6  # a gap must not touch the intervals on either side of it


class _Oddities(NamedTuple):
    """The intervals that stand out in a steady rhythm.

    Attributes:
        long: Those with room for another beat.
        missed: Those of them that are a whole multiple of the usual one.
        multiples: Of the usual interval, rounded, for all intervals.
        doubled: Those that make up the usual interval together with the next.
    """

    long: Indices
    missed: Indices
    multiples: Indices
    doubled: Indices


def mark_intervals(listed: IntervalList, species: Species) -> Marked:
    """Lay out the beats from time 0, with the list's gaps. Rows say which were `inserted`.

    Raises:
        InputError: If these are not intervals in milliseconds.
    """
    _check(listed.rr_ms)
    rr_s = listed.rr_ms / 1000 * species.time_scale
    gaps_s = np.zeros(len(rr_s)) if listed.gaps_s is None else listed.gaps_s * species.time_scale
    ends_s = np.cumsum(rr_s + gaps_s)
    starts_s, begins_run = ends_s - rr_s, np.append(True, gaps_s[1:] > 0)

    odd = _find_oddities(rr_s, begins_run)
    most = max(_RARE_COUNT, _RARE_SHARE * len(rr_s))
    are_long_rare = len(odd.long) <= most
    doubled = odd.doubled if len(odd.doubled) <= most else odd.doubled[:0]
    inserted_s = [
        starts_s[at] + rr_s[at] * k / odd.multiples[at]
        for at in (odd.missed if are_long_rare else ())
        for k in range(1, odd.multiples[at])
    ]
    found_s = np.append(starts_s[begins_run], np.delete(ends_s, doubled))
    rows = pd.DataFrame({"r_peak_s": np.append(found_s, inserted_s)}).reindex(columns=MEASURED)
    rows["inserted"] = rows.index >= len(found_s)
    rows = rows.sort_values("r_peak_s", ignore_index=True)

    warnings = _describe_repairs(len(inserted_s), len(doubled))
    if not are_long_rare:
        warnings += (_describe_long(listed.rr_ms, odd.long),)
    are_slow_rare = are_long_rare and np.count_nonzero(rr_s > LONG_S) <= most
    origin = Origin(
        listed,
        species,
        ends_s[-1] / species.time_scale,
        warnings=warnings,
        longest_true_rr_s=0.0 if are_slow_rare else _LONGEST_TRUE_S / species.time_scale,
    )
    none = Stretches.none()
    faults = GapsAndClipping(_gaps(starts_s, gaps_s), none, none, flat=False)
    return Marked(rows, rows[:0], False, faults, None, origin, doubled_s=tuple(ends_s[doubled]))


def _find_oddities(rr_s: Signal, begins_run: np.ndarray) -> _Oddities:
    usual_s = pd.Series(rr_s).rolling(_NEARBY, center=True, min_periods=1).median().to_numpy()
    shares = rr_s / usual_s
    scatter = pd.Series(np.abs(shares - 1)).rolling(_NEARBY, center=True, min_periods=1)
    is_steady = scatter.median().to_numpy() < _STEADY

    # A doubled beat cuts one interval in two.
    is_halved = np.abs((rr_s[:-1] + rr_s[1:]) / usual_s[1:] - 1) < _TOLERANCE
    doubled = np.flatnonzero(is_halved & is_steady[1:] & ~begins_run[1:])
    doubled = doubled[np.diff(doubled, prepend=-2) > 1]

    # A missed beat leaves a whole multiple. The pause after an early beat is not taken for one.
    multiples = np.rint(shares).astype(int)
    follows_early = np.append(False, shares[:-1] < 1 - _TOLERANCE) & ~begins_run
    is_long = (shares > 2 * (1 - _TOLERANCE)) & is_steady & ~follows_early
    is_whole = np.abs(shares - multiples) < _TOLERANCE * multiples
    missed = np.flatnonzero(is_long & is_whole & (multiples <= 1 + _MOST_MISSED))
    return _Oddities(np.flatnonzero(is_long), missed, multiples, doubled)


def _gaps(starts_s: Signal, gaps_s: Signal) -> Stretches:
    """The time lost between intervals. A short wait for the first beat is no gap."""
    is_gap = np.append(gaps_s[0] > LONG_S, gaps_s[1:] > 0)
    from_s = np.append(0, (starts_s - gaps_s)[1:] + _BESIDE_A_BEAT_S)
    return Stretches.covering(from_s[is_gap], starts_s[is_gap] - _BESIDE_A_BEAT_S)


def _check(rr_ms: Signal) -> None:
    if rr_ms.ndim != 1 or not rr_ms.size:
        raise InputError("Give the RR intervals as a 1-D array with at least one of them.")
    if len(bad := np.flatnonzero(~((rr_ms > 0) & np.isfinite(rr_ms)))):
        raise InputError(
            f"Interval {bad[0] + 1} is {rr_ms[bad[0]]:g}. Each must be a positive number."
        )
    if not _MEDIAN_LIMITS_MS[0] < (median_ms := np.median(rr_ms)) < _MEDIAN_LIMITS_MS[1]:
        raise InputError(f"The median interval is {median_ms:g}. Give the intervals in ms.")


def _describe_repairs(inserted: int, removed: int) -> tuple[str, ...]:
    if not inserted + removed:
        return ()
    return (
        f"The intervals were repaired. Missed beats put in: {inserted}. "
        f"Doubled beats taken out: {removed}.",
    )


def _describe_long(rr_ms: Signal, long: Indices) -> str:
    return (
        f"{len(long):,} intervals have room for another beat. So many may be the heart's own, and "
        "were left as they are. If the sensor missed beats there, the heart rate is nearer "
        f"{60_000 / np.delete(rr_ms, long).mean():.0f} bpm. Only an ECG can tell."
    )
