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
_BEATS_AT_ONCE = 96
_ALIKE = 0.92
_NEAR_P = slice(3, 11)  # further back, an early beat has the last T wave
_PARTS = {"qrs": QRS, "p": _NEAR_P, "t": AFTER_QRS}
_VOTE_STEPS = 64  # whole votes add up exactly, so that no rounding decides a tie
_FURTHEST_SHIFT = 5  # points of an outline
_SLOW_FAVOUR = 6
_TINY = 1e-3

# The columns of `averaged`. For the traits: whether each is known, then its value or 0.
_OUTLINE = slice(0, len(TIMES_MS))
_EARLY, _LATE, _HAS_P = range(len(TIMES_MS), len(TIMES_MS) + 3)
_TRAITS = slice(_HAS_P + 1, None)


class _Beats(NamedTuple):
    """What is compared of each beat.

    Attributes:
        votes: How much it counts as the usual beat.
        slowness: How much it counts as a slow one.
        averaged: The columns whose means over other beats are wanted, its outline first.
    """

    r_s: Signal
    qrs_shapes: np.ndarray
    log_sizes: np.ndarray
    votes: np.ndarray
    slowness: np.ndarray
    averaged: np.ndarray


class _Peers(NamedTuple):
    """For each beat, weighted means of `averaged` over three groups of the beats around it.

    Attributes:
        usual: The beats of the usual shape.
        slow: The slowest of those.
        family: The beats of its own shape.
        family_share: Of the beats around.
        log_size: Of the usual beats.
        distances: Of its outline from the usual one, in each of _PARTS.
        scatters: The same distances of the usual beats themselves.
    """

    usual: np.ndarray
    slow: np.ndarray
    family: np.ndarray
    family_share: Signal
    log_size: Signal
    distances: np.ndarray
    scatters: np.ndarray


def shape_features(rows: pd.DataFrame, timing: Columns, rr_ms: Signal) -> Columns:
    """How each beat's QRS, P and T differ from the usual beat's and from its neighbours'."""
    r_s, outlines = rows["r_peak_s"].to_numpy(), outlines_of(rows)
    has_p, own = np.isfinite(rows["p_peak_s"].to_numpy()), _own_traits(rows, outlines)
    early, late = np.nan_to_num(timing["rr_0"]), np.nan_to_num(timing["rr_-1"])
    votes = (0.2 + (early > -0.08)) * (0.4 + has_p) / (1 + (own["spread"] / 25) ** 2)
    traits, shapes = np.column_stack(list(own.values())), unit_shapes(outlines[:, QRS])
    averaged = [outlines, early, late, has_p, np.isfinite(traits), np.nan_to_num(traits)]
    beats = _Beats(
        r_s,
        shapes,
        np.log(np.maximum(rows["outline_size"].to_numpy(), np.finfo(float).tiny)),
        np.ceil(_VOTE_STEPS * votes).astype(np.float32),
        (np.nan_to_num(rr_ms / 1000, nan=0.3).clip(0.3, 1.6) ** _SLOW_FAVOUR).astype(np.float32),
        np.column_stack(averaged).astype(np.float32),
    )
    parts = [_peers(beats, block) for block in blocks(len(r_s), _BEATS_AT_ONCE)]
    peers = _Peers(*map(np.concatenate, zip(*parts, strict=True)))
    compared = _compare(outlines, beats.log_sizes, peers) | _traits_to_usual(own, peers)
    near = Neighbours(r_s, 5, 4.0)
    to_last = unlikeness(np.vecdot(shapes, lagged(shapes, r_s, 1)))
    return {
        **own,
        **compared,
        "has_p": has_p,
        "has_bounds": np.isfinite(own["qrs_s"]),
        "confirmed": rows["confirmed"].to_numpy(),
        "noise": np.log(rows["noise"].to_numpy().clip(_TINY, 10)),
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
    times = ("r_peak_s", "qrs_on_s", "qrs_off_s", "p_peak_s")
    r_s, on_s, off_s, p_s = (rows[name].to_numpy() for name in times)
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


def _peers(everywhere: _Beats, block: slice) -> _Peers:
    """Find the peers of a block's beats. Matrices have a row for each of those beats."""
    own_s = everywhere.r_s[block]
    first, stop = np.searchsorted(everywhere.r_s, [own_s[0] - _REACH_S, own_s[-1] + _REACH_S])
    beats = _Beats(*(each[first:stop] for each in everywhere))
    own = slice(block.start - first, block.stop - first)
    is_near = np.abs(beats.r_s - own_s[:, None]) < _REACH_S
    alike = beats.qrs_shapes @ beats.qrs_shapes.T.copy() > _ALIKE
    np.fill_diagonal(alike, val=True)

    # The usual shape has the most votes. Early, wide beats with no P wave have few.
    support = (is_near * beats.votes) @ alike.astype(np.float32)
    is_usual = alike[(support * is_near).argmax(axis=1)] & is_near
    is_family = alike[own] & is_near
    usual = _shares(is_usual * beats.votes**2)
    means, log_size = usual @ beats.averaged, usual @ beats.log_sizes

    gains = np.exp((beats.log_sizes - log_size[:, None]).astype(np.float32).clip(-4, 4))
    outlines, templates = beats.averaged[:, _OUTLINE], means[:, _OUTLINE]
    distances = [
        _log_distances(outlines[:, part], gains, templates[:, part]) for part in _PARTS.values()
    ]
    return _Peers(
        usual=means,
        slow=_shares(is_usual * beats.slowness) @ beats.averaged,
        family=_shares(is_family.astype(np.float32)) @ beats.averaged,
        family_share=np.count_nonzero(is_family, axis=1) / np.count_nonzero(is_near, axis=1),
        log_size=log_size,
        distances=np.column_stack([each[:, own].diagonal() for each in distances]),
        scatters=np.column_stack([np.vecdot(usual, each) for each in distances]),
    )


def _compare(outlines: np.ndarray, log_sizes: Signal, peers: _Peers) -> Columns:
    template = peers.usual[:, _OUTLINE]
    columns = {
        "size": log_sizes - peers.log_size,
        "family_share": np.log(peers.family_share),
        "family_early": peers.family[:, _EARLY],
        "family_late": peers.family[:, _LATE],
        "family_p": peers.family[:, _HAS_P],
        "usual_p": peers.usual[:, _HAS_P],
        "slow_p": peers.slow[:, _HAS_P],
        "usual_p_size": np.log(template[:, BEFORE_QRS].std(axis=1) + _TINY),
        "p_to_slow": _unlikeness(outlines, peers.slow, _NEAR_P),
        **_slope_unlikeness(outlines[:, QRS], template[:, QRS]),
        "family_unlikeness": _unlikeness(peers.family, template, QRS),
    }
    for at, (name, part) in enumerate(_PARTS.items()):
        columns[f"{name}_unlikeness"] = _unlikeness(outlines, template, part)
        columns[f"{name}_distance"] = peers.distances[:, at]
        columns[f"{name}_in_scatters"] = peers.distances[:, at] - peers.scatters[:, at]
    return columns


def _traits_to_usual(traits: Columns, peers: _Peers) -> Columns:
    """Each trait less its mean over those usual beats that have it."""
    known_shares, sums = np.split(peers.usual[:, _TRAITS].T, 2)
    usual = sums / np.where(known_shares > 0, known_shares, np.nan)
    return {f"{name}_to_usual": traits[name] - usual[at] for at, name in enumerate(traits)}


def _shares(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=1, keepdims=True)


def _unlikeness(outlines: np.ndarray, others: np.ndarray, part: slice) -> Signal:
    return unlikeness(np.vecdot(unit_shapes(outlines[:, part]), unit_shapes(others[:, part])))


def _slope_unlikeness(outlines: np.ndarray, templates: np.ndarray) -> Columns:
    """How unlike the usual QRS each is in its slopes, which a T wave under it hardly changes.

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
    points = outlines.shape[1]
    squares = gains * (np.vecdot(outlines, outlines) / points)
    squares -= (2 / points * templates) @ outlines.T
    squares *= gains
    squares += np.vecdot(templates, templates)[:, None] / points
    return np.log(np.abs(squares) + 10 * _TINY**2) / 2  # rounding can leave a square below 0
