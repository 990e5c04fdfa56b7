"""Finds runs, couplets, bigeminy and trigeminy, by reading the beats' types as a line of text."""

import re

import numpy as np

from beatline.analysis.rhythm import episodes
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Indices, Signal

# Bigeminy and trigeminy take three V beats, and a V of a couplet counts for neither. Of the rules
# that were tried on MIT-BIH's training records, these came closest to its annotated rhythms.
_COUPLET = re.compile("(?<!V)VV(?!V)")
_BIGEMINY = re.compile("(?<!V)V(?:NV){2,}(?!V)")
_TRIGEMINY = re.compile("(?<=NN)V(?:NNV){2,}(?!V)")

# The beat after a compensatory pause is conducted, however odd its shape, and makes no run.
_PAUSE_RATIO, _SHORTEST_PAUSE_S = 1.5, 0.9

_BREAK = " "
_EDGE_S = 1e-3  # lost time that ends at a beat does not break the interval after it


def find_patterns(
    r_s: Signal, types: np.ndarray, lost: Stretches, fast_bpm: float
) -> dict[str, Stretches]:
    """The stretches of each kind, from first ectopic beat to last. None crosses lost time."""
    breaks = 1 + np.flatnonzero(lost.touch(r_s[:-1] + _EDGE_S, r_s[1:] - _EDGE_S))
    text = "".join(np.insert(types, breaks, _BREAK).tolist())
    times_s = np.insert(r_s, breaks, np.nan)

    def spans(matches: Indices) -> Stretches:
        return Stretches.covering(times_s[matches[:, 0]], times_s[matches[:, 1] - 1])

    # Over each beat and the two that follow it.
    rr_s = np.diff(times_s)
    first_s, second_s = rr_s[:-1], rr_s[1:]
    is_fast = 120 / (first_s + second_s) > fast_bpm
    ends_with_pause = (second_s > _PAUSE_RATIO * first_s) & (second_s > _SHORTEST_PAUSE_S)

    v_runs, couplets = spans(_runs(text, "V", ~ends_with_pause)), spans(_matches(_COUPLET, text))
    return {
        episodes.VENTRICULAR_RUN: v_runs,
        episodes.VENTRICULAR_COUPLET: couplets.where(~v_runs.touch(*couplets)),
        episodes.BIGEMINY: spans(_matches(_BIGEMINY, text)),
        episodes.TRIGEMINY: spans(_matches(_TRIGEMINY, text)),
        episodes.SUPRAVENTRICULAR_RUN: spans(_runs(text, "S", is_fast)),
    }


def _matches(pattern: re.Pattern[str], text: str) -> Indices:
    """The start and stop of each match."""
    return np.array([match.span() for match in pattern.finditer(text)], int).reshape(-1, 2)


def _runs(text: str, kind: str, may_count: np.ndarray) -> Indices:
    """Beats of a type in a row, with three among them whose first `may_count`.

    Once a run is under way, beats in doubt do not break it.
    """
    groups = _matches(re.compile(f"{kind}(?:Q*{kind})+"), text)
    threes = _matches(re.compile(f"(?={3 * kind})"), text)[:, 0]
    first, stop = np.searchsorted(threes[may_count[threes]], groups.T)
    return groups[first < stop]
