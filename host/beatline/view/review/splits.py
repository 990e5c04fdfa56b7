"""Splits a family by timing, for beats that look alike but arise in different places."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.rhythm.timing import relative_rr
from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.view.review.families import Family

RR, PREMATURITY = "rr", "prematurity"

_WORDINGS = {RR: "RR {} {:g} ms", PREMATURITY: "RR {} {:g} % of usual"}
_BELOW, _ABOVE = "<", ">"
_MOST_BINS = 80
_BIN_WIDTHS = (0.5, 1, 2, 5, 10, 20, 25, 50, 100, 200, 500)


class FamilySplit(NamedTuple):
    measure: str
    at: float


def checked_measure(measure: object) -> str:
    if measure not in (RR, PREMATURITY):
        raise InputError(f"Split by {RR} or by {PREMATURITY}.")
    return str(measure)


def is_part(key: str) -> bool:
    return key.endswith((_BELOW, _ABOVE))


def without_split_of(splits: Mapping[str, FamilySplit], key: str) -> dict[str, FamilySplit]:
    """Joins a part with its other half, and with any parts of that."""
    whole = key[:-1]
    return {
        own: split
        for own, split in splits.items()
        if own != whole and not own.startswith((whole + _BELOW, whole + _ABOVE))
    }


def split_families(
    families: list[Family],
    splits: Mapping[str, FamilySplit],
    beats: pd.DataFrame,
    time_scale: float,
) -> list[Family]:
    """The families with these splits made. A beat with no interval goes with the longer ones."""
    values = {split.measure: _values(beats, split.measure, time_scale) for split in splits.values()}

    def parts_of(family: Family) -> Iterator[Family]:
        if not (split := splits.get(family.key)):
            yield family
            return
        is_below = values[split.measure][family.beats] < split.at
        for side, sign, which in ((_BELOW, "<", is_below), (_ABOVE, "≥", ~is_below)):
            if which.any():
                remark = _WORDINGS[split.measure].format(sign, split.at)
                yield from parts_of(family.part(family.key + side, which, remark))

    return [part for family in families for part in parts_of(family)]


def histogram(
    family: Family, beats: pd.DataFrame, measure: str, time_scale: float
) -> dict[str, Any]:
    """The counts of each type in even bins, and the edge that parts them best.

    The outer bins hold all that lies beyond them, and the last also the beats with no interval.
    """
    values = _values(beats, checked_measure(measure), time_scale)[family.beats]
    if not len(known := values[np.isfinite(values)]):
        raise InputError("These beats have no intervals to split them by.")
    low, high = np.percentile(known, [0.5, 98])
    width = next((w for w in _BIN_WIDTHS if high - low < w * _MOST_BINS), _BIN_WIDTHS[-1])
    first, count = int(low // width) - 1, int(high // width) - int(low // width) + 3
    bins = (
        (np.nan_to_num(values // width, nan=first + count) - first).clip(0, count - 1).astype(int)
    )
    types = beats["beat_type"].to_numpy()[family.beats]
    edges = width * np.arange(first, first + count + 1)
    return {
        "edges": edges.tolist(),
        "counts": {
            str(own): np.bincount(bins[types == own], minlength=count).tolist()
            for own in np.unique(types)
        },
        "suggested": _best_edge(np.bincount(bins, minlength=count)),
    }


def _values(beats: pd.DataFrame, measure: str, time_scale: float) -> Signal:
    """Each beat's interval in ms, or in percent of the usual one."""
    r_s, rr_ms = (beats[name].to_numpy(float) for name in ("r_peak_s", "rr_ms"))
    return rr_ms if measure == RR else 100 * relative_rr(r_s * time_scale, rr_ms)


def _best_edge(counts: np.ndarray) -> int:
    """The index of the edge by Kittler and Illingworth's threshold, as spreads may differ."""
    middles = np.arange(len(counts))

    def cost(part: slice) -> float:
        if not (share := counts[part].sum() / counts.sum()):
            return np.inf
        variance = np.cov(middles[part], fweights=counts[part], bias=True) + 1  # a bin's own width
        return share * (np.log(variance) - 2 * np.log(share))

    return min(range(1, len(counts)), key=lambda at: cost(np.s_[:at]) + cost(np.s_[at:]))
