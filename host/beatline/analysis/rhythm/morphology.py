"""How each beat's shape compares with the person's own usual beat.

Everything is a correlation, a ratio or a duration, so gain, polarity and lead drop out.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.marks.outlines import (
    AFTER_QRS,
    BEFORE_QRS,
    QRS,
    TIMES_MS,
    outlines_of,
    unit_shapes,
)
from beatline.analysis.rhythm.timing import shifted
from beatline.ecg import Indices, Signal

_BLOCK = 128  # beats that share a usual beat. As many on each side help to choose it
_MOST_VOTERS = 128
_ALIKE = 0.92
_NEAR_P = slice(3, 11)  # further back, an early beat has the last T wave
_TINY = 1e-3


class _Beats(NamedTuple):
    """`votes` is how much each counts as the usual beat, and `traits` are compared with that."""

    outlines: np.ndarray
    shapes: np.ndarray
    log_sizes: Signal
    votes: Signal
    habits: np.ndarray
    traits: np.ndarray


def shape_features(rows: pd.DataFrame, timing: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    outlines = outlines_of(rows)
    shapes = unit_shapes(outlines[:, QRS])
    has_p, own = rows["p_peak_s"].notna().to_numpy(), _own_traits(rows, outlines)
    early, late = np.nan_to_num(timing["rr_0"]), np.nan_to_num(timing["rr_-1"])
    votes = (0.2 + (early > -0.08)) * (0.4 + has_p) / (1 + (own["spread"] / 25) ** 2)
    log_sizes = np.log(np.maximum(rows["outline_size"].to_numpy(), np.finfo(float).tiny))
    habits = np.column_stack([early, late, has_p])
    beats = _Beats(outlines, shapes, log_sizes, votes, habits, np.column_stack(list(own.values())))

    overall = _median(outlines[_usual_beats(beats, np.arange(len(rows)))])
    blocks = [
        _block_features(beats, slice(first, first + _BLOCK), overall, list(own))
        for first in range(0, len(rows), _BLOCK)
    ]
    compared = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    to_last = np.append(np.nan, np.sum(shapes[1:] * shapes[:-1], axis=1))
    return {
        **own,
        **compared,
        "has_p": has_p,
        "has_bounds": np.isfinite(own["qrs_s"]),
        "confirmed": rows["confirmed"].to_numpy(),
        "noise": np.log(rows["noise"].to_numpy().clip(_TINY, 10)),
        "to_last_shape": _unlikeness(to_last),
        "to_next_shape": _unlikeness(shifted(to_last, -1)),
        "last_distance": shifted(compared["distance_in_scatters"], 1),
        "next_distance": shifted(compared["distance_in_scatters"], -1),
    }


def _own_traits(rows: pd.DataFrame, outlines: np.ndarray) -> dict[str, np.ndarray]:
    slopes = np.diff(outlines[:, QRS], axis=1)
    energy = slopes**2 / np.maximum(np.sum(slopes**2, axis=1, keepdims=True), _TINY)
    times_ms = TIMES_MS[QRS][1:] - 5
    qrs_area, t_area = outlines[:, QRS].mean(axis=1), outlines[:, AFTER_QRS].mean(axis=1)
    return {
        "spread": np.sqrt(np.maximum(energy @ times_ms**2 - (energy @ times_ms) ** 2, 0)),
        "steepness": np.abs(slopes).max(axis=1),
        "qrs_area": np.abs(qrs_area),
        "t_with_qrs": t_area * np.tanh(10 * qrs_area),
        "t_swing": np.log(np.ptp(outlines[:, AFTER_QRS], axis=1) + 0.02),
        "qrs_s": (rows["qrs_off_s"] - rows["qrs_on_s"]).to_numpy(),
        "rise_s": (rows["r_peak_s"] - rows["qrs_on_s"]).to_numpy(),
        "p_to_r_s": (rows["r_peak_s"] - rows["p_peak_s"]).to_numpy(),
    }


def _usual_beats(beats: _Beats, among: Indices) -> Indices:
    """The beats of the shape with the most votes. Early, wide beats with no P wave have few."""
    voters = among[np.linspace(0, len(among) - 1, min(len(among), _MOST_VOTERS)).astype(int)]
    alike = (beats.shapes[voters] @ beats.shapes[voters].T > _ALIKE) | np.eye(
        len(voters), dtype=bool
    )
    members = voters[alike[np.argmax(alike @ beats.votes[voters])]]
    return members[beats.votes[members] >= 0.6 * _median(beats.votes[members])]


def _block_features(
    beats: _Beats, block: slice, overall: np.ndarray, trait_names: list[str]
) -> dict[str, np.ndarray]:
    around = np.arange(max(0, block.start - _BLOCK), min(block.stop + _BLOCK, len(beats.votes)))
    usual = _usual_beats(beats, around)
    template = _median(beats.outlines[usual])
    log_size = _median(beats.log_sizes[usual])

    gains = np.exp((beats.log_sizes[around] - log_size).clip(-4, 4))[:, None]
    apart = gains * beats.outlines[around] - template

    def unlikeness(part: slice, to: np.ndarray = template) -> Signal:
        return _unlikeness(unit_shapes(beats.outlines[block, part]) @ unit_shapes(to[part]))

    family = beats.shapes[block] @ beats.shapes[around].T > _ALIKE
    members = np.maximum(family.sum(axis=1), 1)
    habits = family @ beats.habits[around] / members[:, None]
    usual_traits = _median_of_known(beats.traits[usual])
    columns = {
        "size": beats.log_sizes[block] - log_size,
        "qrs_unlikeness": unlikeness(QRS),
        "p_unlikeness": unlikeness(_NEAR_P),
        "t_unlikeness": unlikeness(AFTER_QRS),
        "overall_unlikeness": unlikeness(QRS, overall),
        "family_share": np.log(members / len(around)),
        **dict(zip(("family_early", "family_late", "family_p"), habits.T, strict=True)),
        "usual_p": np.full(len(members), beats.habits[usual, 2].mean()),
        "usual_p_size": np.full(len(members), np.log(template[BEFORE_QRS].std() + _TINY)),
    }
    for name, part in (("distance", QRS), ("p_distance", _NEAR_P), ("t_distance", AFTER_QRS)):
        distances = np.log(apart[:, part].std(axis=1) + _TINY)
        columns[name] = distances[block.start - around[0] : block.stop - around[0]]
        columns[f"{name}_in_scatters"] = columns[name] - _median(distances[usual - around[0]])
    for name, change in zip(trait_names, (beats.traits[block] - usual_traits).T, strict=True):
        columns[f"{name}_to_usual"] = change
    return columns


def _unlikeness(correlation: Signal) -> Signal:
    return np.log(1.005 - np.minimum(correlation, 1))


def _median(values: np.ndarray) -> np.ndarray:
    """Of each column. On so few values, numpy's own spends most of its time on checks."""
    ordered = np.sort(values, axis=0)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _median_of_known(values: Signal) -> Signal:
    ordered, known = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    return np.take_along_axis(ordered, np.array([(known - 1) // 2, known // 2]), 0).mean(axis=0)
