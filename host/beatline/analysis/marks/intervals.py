"""Beats from a list of RR intervals, with missed and doubled beats repaired."""

import numpy as np
import pandas as pd

from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.origin import Origin
from beatline.analysis.marks.rows import MEASURED
from beatline.analysis.signal.gaps_and_clipping import GapsAndClipping
from beatline.analysis.signal.stretches import Stretches
from beatline.analysis.species import Species
from beatline.ecg import IntervalList, Signal
from beatline.errors import InputError

_MEDIAN_LIMITS_MS = (40, 5000)
_NEARBY = 11
_MOST_MISSED = 2
_TOLERANCE = 0.15  # of the usual interval
_STEADY = 0.12  # in a less regular rhythm, any interval may be true


def mark_intervals(listed: IntervalList, species: Species) -> Marked:
    """Lay out the beats from time 0. Rows say which were `inserted`.

    Raises:
        InputError: If these are not intervals in milliseconds.
    """
    _check(listed.rr_ms)
    rr_s = listed.rr_ms / 1000 * species.time_scale
    r_s = np.append(0, np.cumsum(rr_s))
    nearby = pd.Series(rr_s).rolling(_NEARBY, center=True, min_periods=1)
    usual_s = nearby.median().to_numpy()
    scatter = pd.Series(np.abs(rr_s / usual_s - 1)).rolling(_NEARBY, center=True, min_periods=1)
    is_steady = scatter.median().to_numpy() < _STEADY

    # A doubled beat cuts one interval in two.
    sums = (rr_s[:-1] + rr_s[1:]) / usual_s[1:]
    doubled = np.flatnonzero((np.abs(sums - 1) < _TOLERANCE) & is_steady[1:]) + 1
    doubled = doubled[np.diff(doubled, prepend=-2) > 1]

    # A missed beat leaves a whole multiple. The pause after an early beat is not taken for one.
    multiples = rr_s / usual_s
    counts = np.rint(multiples).astype(int)
    is_whole = (np.abs(multiples - counts) < _TOLERANCE * counts) & is_steady
    follows_early = np.append(False, multiples[:-1] < 1 - _TOLERANCE)
    missed = np.flatnonzero(is_whole & ~follows_early & (counts > 1) & (counts <= 1 + _MOST_MISSED))
    inserted_s = [
        r_s[at] + rr_s[at] * k / counts[at] for at in missed for k in range(1, counts[at])
    ]

    rows = pd.DataFrame({"r_peak_s": np.append(r_s, inserted_s)}).reindex(columns=MEASURED)
    rows["inserted"] = rows.index >= len(r_s)
    rows = rows.drop(doubled).sort_values("r_peak_s", ignore_index=True)
    none = Stretches.covering([], [])
    warnings = _describe_repairs(len(inserted_s), len(doubled))
    origin = Origin(listed, species, r_s[-1] / species.time_scale, warnings=warnings)
    faults = GapsAndClipping(none, none, none, flat=False)
    return Marked(rows, rows[:0], False, faults, None, origin, doubled_s=tuple(r_s[doubled]))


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
