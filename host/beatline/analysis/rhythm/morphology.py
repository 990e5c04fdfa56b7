"""How each beat's shape compares with the person's own usual beat at that time.

Everything is a correlation, a ratio or a duration, so gain, polarity and lead drop out.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from beatline.analysis.marks.outlines import (
    AFTER_QRS,
    BEFORE_QRS,
    QRS,
    TIMES_MS,
    outlines_of,
    unit_shapes,
    unlikeness,
)
from beatline.analysis.rhythm.timing import Columns
from beatline.analysis.signal.neighbours import Neighbours, lagged
from beatline.ecg import Signal
from beatline.long_signals import blocks

_REACH_S = 34.0  # of the beats that choose the usual one
_BEATS_AT_ONCE = 128
_ALIKE = 0.92
_NEAR_P = slice(3, 11)  # further back, an early beat has the last T wave
_PARTS = {"qrs": QRS, "p": _NEAR_P, "t": AFTER_QRS}
_VOTE_STEPS = 64  # whole votes add up exactly, so that no rounding decides a tie
_FURTHEST_SHIFT = 5  # points of an outline
_SLOW_FAVOUR = 6
_TINY = 1e-3


class _Beats(NamedTuple):
    """`votes` is how much each counts as the usual beat, and `traits` are compared with that."""

    r_s: Signal
    outlines: np.ndarray
    log_sizes: np.ndarray
    votes: np.ndarray
    slowness: np.ndarray
    habits: np.ndarray
    traits: np.ndarray


def shape_features(rows: pd.DataFrame, timing: Columns, rr_ms: Signal) -> Columns:
    r_s, outlines = rows["r_peak_s"].to_numpy(), outlines_of(rows)
    has_p, own = rows["p_peak_s"].notna().to_numpy(), _own_traits(rows, outlines)
    early, late = np.nan_to_num(timing["rr_0"]), np.nan_to_num(timing["rr_-1"])
    votes = (0.2 + (early > -0.08)) * (0.4 + has_p) / (1 + (own["spread"] / 25) ** 2)
    beats = _Beats(
        r_s,
        outlines,
        np.log(np.maximum(rows["outline_size"].to_numpy(), np.finfo(float).tiny)),
        np.ceil(_VOTE_STEPS * votes).astype(np.float32),
        np.nan_to_num(rr_ms / 1000, nan=0.3).clip(0.3, 1.6) ** _SLOW_FAVOUR,
        np.column_stack([early, late, has_p]),
        np.column_stack(list(own.values())),
    )
    parts = [_compare(beats, block, list(own)) for block in blocks(len(r_s), _BEATS_AT_ONCE)]
    compared = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    shapes, near = unit_shapes(outlines[:, QRS]), Neighbours(r_s, 5, 4.0)
    to_last = unlikeness(np.sum(shapes * lagged(shapes, r_s, 1), axis=1))
    noise = np.log(rows["noise"].to_numpy().clip(_TINY, 10))
    return {
        **own,
        **compared,
        "has_p": has_p,
        "has_bounds": np.isfinite(own["qrs_s"]),
        "confirmed": rows["confirmed"].to_numpy(),
        "noise": noise,
        "spike": near.median(np.log(rows["spike"].to_numpy() + 0.005)),
        "beat_unlikeness_nearby": near.median(unlikeness(rows["likeness"].to_numpy())),
        "to_last_shape": to_last,
        "to_next_shape": lagged(to_last, r_s, -1),
        "last_distance": lagged(compared["qrs_in_scatters"], r_s, 1),
        "next_distance": lagged(compared["qrs_in_scatters"], r_s, -1),
        "p_nearby": near.mean(has_p),
        "p_to_slow_nearby": near.median(compared["p_to_slow"]),
    }


def qrs_spread_ms(outlines: np.ndarray) -> Signal:
    """The SD in time of the QRS's squared slope: a width that needs no bounds."""
    slopes = np.diff(outlines[:, QRS], axis=1)
    energy = slopes**2 / np.maximum(np.sum(slopes**2, axis=1, keepdims=True), _TINY)
    times_ms = TIMES_MS[QRS][1:] - 5
    return np.sqrt(np.maximum(energy @ times_ms**2 - (energy @ times_ms) ** 2, 0))


def _own_traits(rows: pd.DataFrame, outlines: np.ndarray) -> Columns:
    qrs_area, t_area = outlines[:, QRS].mean(axis=1), outlines[:, AFTER_QRS].mean(axis=1)
    r_s, on_s, off_s, p_s = rows[["r_peak_s", "qrs_on_s", "qrs_off_s", "p_peak_s"]].to_numpy().T
    return {
        "spread": qrs_spread_ms(outlines),
        "steepness": np.abs(np.diff(outlines[:, QRS], axis=1)).max(axis=1),
        "qrs_area": np.abs(qrs_area),
        "t_with_qrs": t_area * np.tanh(10 * qrs_area),
        "t_swing": np.log(np.ptp(outlines[:, AFTER_QRS], axis=1) + 0.02),
        "qrs_s": off_s - on_s,
        "rise_s": r_s - on_s,
        "p_to_r_s": r_s - p_s,
        "p_confidence": rows["p_confidence"].to_numpy(),
    }


def _compare(everywhere: _Beats, block: slice, trait_names: list[str]) -> Columns:
    """Each beat of the block against its own usual beat. Matrices have a row for each of them."""
    own_s = everywhere.r_s[block]
    first, stop = np.searchsorted(everywhere.r_s, [own_s[0] - _REACH_S, own_s[-1] + _REACH_S])
    beats, own = (
        _Beats(*(each[first:stop] for each in everywhere)),
        slice(block.start - first, block.stop - first),
    )
    is_near = np.abs(beats.r_s - own_s[:, None]) < _REACH_S
    shapes = unit_shapes(beats.outlines[:, QRS])
    alike = (shapes @ shapes.T > _ALIKE) | np.eye(len(shapes), dtype=bool)

    # The usual shape has the most votes. Early, wide beats with no P wave have few.
    support = (is_near * beats.votes) @ alike.astype(np.float32)
    is_usual = alike[(support * is_near).argmax(axis=1)] & is_near
    usual, family = _shares(is_usual * beats.votes**2), _shares(alike[own] & is_near)
    slow = _shares(is_usual * beats.slowness)
    template = usual @ beats.outlines

    log_size = usual @ beats.log_sizes
    size = beats.log_sizes[own] - log_size
    outlines = beats.outlines[own]
    columns = {
        "size": size,
        "family_share": np.log((family > 0).sum(axis=1) / is_near.sum(axis=1)),
        **dict(
            zip(("family_early", "family_late", "family_p"), (family @ beats.habits).T, strict=True)
        ),
        "usual_p": usual @ beats.habits[:, 2],
        "slow_p": slow @ beats.habits[:, 2],
        "usual_p_size": np.log(template[:, BEFORE_QRS].std(axis=1) + _TINY),
        "p_to_slow": _unlikeness(outlines, slow @ beats.outlines, _NEAR_P),
        **_slope_unlikeness(outlines[:, QRS], template[:, QRS]),
        "family_unlikeness": _unlikeness(family @ beats.outlines, template, QRS),
    }
    gains = np.exp((beats.log_sizes - log_size[:, None]).clip(-4, 4).astype(np.float32))
    for name, part in _PARTS.items():
        columns[f"{name}_unlikeness"] = _unlikeness(outlines, template, part)
        distances = _log_distances(beats.outlines[:, part], gains, template[:, part])
        columns[f"{name}_distance"] = distances[:, own].diagonal()
        columns[f"{name}_in_scatters"] = columns[f"{name}_distance"] - np.sum(
            usual * distances, axis=1
        )
    known = usual @ np.isfinite(beats.traits)
    usual_traits = usual @ np.nan_to_num(beats.traits) / np.where(known > 0, known, np.nan)
    for name, change in zip(trait_names, (beats.traits[own] - usual_traits).T, strict=True):
        columns[f"{name}_to_usual"] = change
    return columns


def _shares(weights: np.ndarray) -> np.ndarray:
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _unlikeness(outlines: np.ndarray, others: np.ndarray, part: slice) -> Signal:
    return unlikeness(np.sum(unit_shapes(outlines[:, part]) * unit_shapes(others[:, part]), axis=1))


def _slope_unlikeness(outlines: np.ndarray, templates: np.ndarray) -> Columns:
    """By the QRS's slopes, which the T wave under an early beat hardly changes.

    Also at the best of several shifts, as the same shape may be timed on another deflection. And
    of its first and last part alone: an aberrant beat begins as the usual one does.
    """
    own, usual = np.diff(outlines), np.diff(templates)
    padded = np.pad(own, ((0, 0), (_FURTHEST_SHIFT, _FURTHEST_SHIFT)))
    shifted = sliding_window_view(padded, own.shape[1], axis=1)
    matches = np.einsum("ijk,ik->ij", shifted, unit_shapes(usual))
    best = shifted[np.arange(len(own)), matches.argmax(axis=1)]
    return {
        "slope_unlikeness": _unlikeness(own, usual, slice(None)),
        "shifted_unlikeness": unlikeness(
            matches.max(axis=1) / (np.linalg.norm(own, axis=1) + _TINY)
        ),
        "start_unlikeness": _unlikeness(best, usual, slice(2, 9)),
        "end_unlikeness": _unlikeness(best, usual, slice(8, None)),
    }


def _log_distances(outlines: np.ndarray, gains: np.ndarray, templates: np.ndarray) -> np.ndarray:
    """The RMS difference of each outline, at its true size, from each template."""
    outlines, templates = (
        each - each.mean(axis=1, keepdims=True) for each in (outlines, templates)
    )
    squares = gains * (gains * np.sum(outlines**2, axis=1) - 2 * templates @ outlines.T)
    squares += np.sum(templates**2, axis=1, keepdims=True)
    return np.log(np.maximum(squares / outlines.shape[1], 0) + 10 * _TINY**2) / 2
