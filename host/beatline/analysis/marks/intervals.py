"""Beats from a list of RR intervals, with missed and doubled beats repaired."""

import numpy as np
import pandas as pd

from beatline.analysis.marks.marking import Marked
from beatline.analysis.marks.rows import MEASURED
from beatline.analysis.signal.damage import Damage
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Signal

_NEARBY = 11
_MOST_MISSED = 2
_TOLERANCE = 0.15  # of the usual interval
_STEADY = 0.12  # in a less regular rhythm, any interval may be true


def mark_intervals(rr_s: Signal) -> Marked:
    """The first beat is at 0. Rows say which beats were `inserted`, and which `joined` two."""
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
    rows["inserted"], rows["joined"] = rows.index >= len(r_s), rows.index.isin(doubled + 1)
    rows = rows.drop(doubled).sort_values("r_peak_s", ignore_index=True)
    none = Stretches.covering([], [])
    return Marked(rows, rows[:0], False, Damage(none, none, none, flat=False), None, r_s[-1])


def describe_repairs(marked: Marked) -> tuple[str, ...]:
    inserted, removed = marked.rows["inserted"].sum(), marked.rows["joined"].sum()
    if not inserted + removed:
        return ()
    return (
        f"The intervals were repaired. Missed beats put in: {inserted}. "
        f"Doubled beats taken out: {removed}.",
    )
