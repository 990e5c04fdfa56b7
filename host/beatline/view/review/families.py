"""Groups beats by shape, so that one edit can cover a whole group."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.outlines import TIMES_MS, outlines_of, unit_shapes
from beatline.analysis.signal.neighbours import spread_evenly
from beatline.ecg import Indices, Signal

_UNSORTED = "unsorted"
_PART = (TIMES_MS >= -160) & (TIMES_MS <= 220)  # any wider would include neighbouring beats
_ALIKE = 0.93
_LARGEST_SIZE_RATIO = 1.6
_MOST_TEMPLATES = 30
_MOST_SAMPLED = 600
_FEWEST_MEMBERS = 2


class Family(NamedTuple):
    """Beats of one shape.

    Attributes:
        key: Stays the same through all edits.
        likeness: Each beat's correlation with the template.
        remark: What sets it apart, other than its shape.
    """

    key: str
    beats: Indices
    r_s: Signal
    likeness: Signal
    remark: str = ""

    def part(self, key: str, which: np.ndarray, remark: str) -> "Family":
        return Family(key, self.beats[which], self.r_s[which], self.likeness[which], remark)


class _Shapes(NamedTuple):
    shapes: np.ndarray
    log_sizes: np.ndarray

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "_Shapes":
        sizes = np.maximum(rows["outline_size"].to_numpy(float), np.finfo(float).tiny)
        return cls(unit_shapes(outlines_of(rows)[:, _PART]), np.log(sizes).astype(np.float32))

    def pick(self, which: np.ndarray) -> "_Shapes":
        return _Shapes(self.shapes[which], self.log_sizes[which])

    def likeness(self, others: "_Shapes") -> np.ndarray:
        """Each one's correlation with each of the others, or -1 if their sizes differ much."""
        is_as_large = np.abs(self.log_sizes[:, None] - others.log_sizes) < np.log(
            _LARGEST_SIZE_RATIO
        )
        return np.where(is_as_large, self.shapes @ others.shapes.T, -1)


class Templates:
    """The commonest shapes among the program's own beats."""

    def __init__(self, marked: Marked) -> None:
        self._has_shapes = marked.has_waves
        self._templates = _find_templates(_Shapes.of(marked.rows)) if marked.has_waves else []

    def families(self, rows: pd.DataFrame, r_s: Signal, is_early: np.ndarray) -> list[Family]:
        """The families, largest first.

        A shape that is mostly on time has its early beats split off.
        """
        if not self._has_shapes:
            return []
        beats = _Shapes.of(rows)
        unsorted = np.full((len(rows), 1), _ALIKE, np.float32)
        likeness = np.hstack([unsorted, *map(beats.likeness, self._templates)])
        nearest, best = likeness.argmax(axis=1), likeness.max(axis=1)

        def family(key: str, which: np.ndarray, remark: str = "") -> Family:
            return Family(key, np.flatnonzero(which), r_s[which], best[which], remark)

        found = []
        for number in range(1, likeness.shape[1]):
            own = nearest == number
            apart = own & is_early & (2 * np.sum(own & is_early) < own.sum())
            found += [family(f"{number}", own & ~apart), family(f"{number}e", apart, "early")]
        found.sort(key=lambda each: -len(each.beats))
        found.append(family(_UNSORTED, nearest == 0, "unlike the rest"))
        return [each for each in found if len(each.beats)]


def _find_templates(beats: _Shapes) -> list[_Shapes]:
    """Find templates, each the mean of the largest cluster among the beats not yet matched."""
    templates: list[_Shapes] = []
    while len(templates) < _MOST_TEMPLATES and (count := len(beats.shapes)):
        sample = beats.pick(spread_evenly(count, _MOST_SAMPLED))
        alike = sample.likeness(sample) > _ALIKE
        cluster = sample.pick(alike[alike.sum(axis=1).argmax()])
        if len(cluster.shapes) < _FEWEST_MEMBERS:
            break
        shape = unit_shapes(cluster.shapes.mean(axis=0, keepdims=True))
        templates.append(_Shapes(shape, np.median(cluster.log_sizes, keepdims=True)))
        beats = beats.pick(beats.likeness(templates[-1])[:, 0] <= _ALIKE)
    return templates
