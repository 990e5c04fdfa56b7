"""The P, QRS and T axes in the frontal plane, from the net areas of the limb leads' median beats.

0° points to the person's left, and 90° to the feet.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from beatline.analysis.measures.median_beats import OFFSETS_S
from beatline.ecg import Signal

WAVES: tuple[str, ...] = ("p", "qrs", "t")

# How each lead sees a vector. The augmented leads are the weaker by Einthoven's triangle.
_ANGLES_DEG = {"I": 0, "II": 60, "III": 120, "aVR": -150, "aVL": -30, "aVF": 90}
_AUGMENTED_GAIN = np.sqrt(3) / 2
_LARGEST_MISFIT = 0.15  # of the leads' size
_FEWEST_FOR_GAINS = 5  # fewer leads can be made to fit by gains even if they are misnamed
_LEAST_NET_SHARE = 0.15  # of a wave's whole area: below it the wave has no one direction
_LEAST_SIZE = 0.01  # of the QRS's: a flatter wave points where the noise does


class Axes(NamedTuple):
    """`degrees` has each of WAVES, with NaN for one that is withheld."""

    degrees: dict[str, float]
    warnings: tuple[str, ...] = ()


def frontal_axes(limb: Mapping[str, Signal], bounds_s: Mapping[str, tuple[float, float]]) -> Axes:
    """`limb` has median beats by their standard names, and the bounds count from R."""
    degrees = dict.fromkeys(WAVES, np.nan)
    if "qrs" not in bounds_s:
        return Axes(degrees)
    if len(limb) < 2:
        return Axes(degrees, ("There are no axes, as fewer than two limb leads are readable.",))
    views, beats, warnings = _views(list(limb)), np.nan_to_num(list(limb.values())), []
    if not _fit(views, beats):
        beats = _with_equal_gains(views, beats)
        if len(limb) < _FEWEST_FOR_GAINS or not _fit(views, beats):
            reason = "the limb leads do not fit Einthoven's triangle. Check their names and gains"
            return Axes(degrees, (f"There are no axes, as {reason}.",))
        warnings.append(
            "The limb leads have different gains, so heights do not compare between leads. "
            "For the axes, their gains were restored from Einthoven's triangle."
        )
    vectors = np.linalg.pinv(views) @ beats
    loops = {wave: _loop(vectors, wave, bounds_s) for wave in bounds_s}
    least_size = _LEAST_SIZE * np.hypot(*loops["qrs"]).max()
    for wave, loop in loops.items():
        (left, down), sizes = loop.sum(axis=1), np.hypot(*loop)
        if np.hypot(left, down) > _LEAST_NET_SHARE * sizes.sum() and sizes.max() > least_size:
            degrees[wave] = float(np.degrees(np.arctan2(down, left)))
        else:
            warnings.append(f"The {wave.upper()} axis is indeterminate: it has no net direction.")
    return Axes(degrees, tuple(warnings))


def are_limb_leads(limb: Mapping[str, Signal]) -> bool:
    """Whether median beats bear out the names that were guessed for them."""
    if len(limb) < _FEWEST_FOR_GAINS:
        return False
    views, beats = _views(list(limb)), np.nan_to_num(list(limb.values()))
    return _fit(views, beats) or _fit(views, _with_equal_gains(views, beats))


def _views(names: list[str]) -> Signal:
    radians = np.radians([_ANGLES_DEG[name] for name in names])
    gains = [_AUGMENTED_GAIN if name.startswith("a") else 1 for name in names]
    return np.transpose([np.cos(radians) * gains, np.sin(radians) * gains])


def _unexplained(views: Signal) -> Signal:
    """The projection onto the residual: the part of the leads that no heart vector explains."""
    return np.eye(len(views)) - views @ np.linalg.pinv(views)


def _fit(views: Signal, beats: Signal) -> bool:
    """Whether one vector explains all the leads."""
    misfit = np.linalg.norm(_unexplained(views) @ beats)
    return bool(misfit < _LARGEST_MISFIT * np.linalg.norm(beats))


def _with_equal_gains(views: Signal, beats: Signal) -> Signal:
    """Some files scale each lead on its own. These are the leads at the gains that fit best."""
    beats = beats / np.maximum(np.linalg.norm(beats, axis=1, keepdims=True), np.finfo(float).tiny)
    _, gains = np.linalg.eigh(_unexplained(views) * (beats @ beats.T))
    return np.abs(gains[:, :1]) * beats


def _loop(vectors: Signal, wave: str, bounds_s: Mapping[str, tuple[float, float]]) -> Signal:
    """The wave's vector loop, above a baseline through the isoelectric points around it.

    The ST segment may be shifted, so it does not serve as such a point.
    """
    on_s, off_s = bounds_s[wave]
    qrs_on_s = bounds_s["qrs"][0]
    rests_s = {"p": (on_s, off_s), "qrs": (on_s,), "t": (qrs_on_s, off_s)}[wave]
    times_s = OFFSETS_S[(on_s <= OFFSETS_S) & (off_s >= OFFSETS_S)]
    return np.array(
        [
            np.interp(times_s, OFFSETS_S, row)
            - np.interp(times_s, rests_s, np.interp(rests_s, OFFSETS_S, row))
            for row in vectors
        ]
    )
