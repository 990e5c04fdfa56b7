"""The P, QRS and T axes in the frontal plane, from the net areas of the limb leads' median beats.

0° points to the person's left, and 90° to the feet.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from beatline.analysis.leads.median_beats import OFFSETS_S
from beatline.ecg import Signal

WAVES: tuple[str, ...] = ("p", "qrs", "t")

# How each lead sees a vector. The augmented leads are the weaker by Einthoven's triangle.
_ANGLES_DEG = {"I": 0, "II": 60, "III": 120, "aVR": -150, "aVL": -30, "aVF": 90}
_AUGMENTED_GAIN = np.sqrt(3) / 2
_LARGEST_MISFIT = 0.15  # of the leads' size
_FEWEST_FOR_GAINS = 5  # fewer leads can be made to fit by gains even if they are misnamed
_LEAST_NET_SHARE = 0.15  # of a wave's whole area: below it the wave has no one direction
_LEAST_SIZE = 0.01  # of the QRS's: a flatter wave points where the noise does
_SWAPPED_BELOW = -0.35  # on a scale from -1 to 1
_SWAPPED = (
    "The arm electrodes look swapped: lead I is the reverse of the chest leads. If so, II and III "
    "have changed places, as have aVR and aVL. There are no axes, but the intervals hold."
)
_TINY = 1e-30

BoundsByWave = Mapping[str, tuple[float, float]]


class Axes(NamedTuple):
    """The axis of each of WAVES, with NaN for one that is withheld, and the reasons."""

    degrees: dict[str, float]
    warnings: tuple[str, ...] = ()


def frontal_axes(
    medians: Mapping[str, Signal], excerpts: Mapping[str, Signal], bounds_s: BoundsByWave
) -> Axes:
    """The axes, from the median beats by their standard names and bounds that count from R.

    `excerpts` has the same few seconds of each limb lead. A median is no linear mean, so noise can
    make the median beats of leads that fit the triangle seem not to.
    """
    degrees, warnings = dict.fromkeys(WAVES, np.nan), []
    limb = [name for name in medians if name in _ANGLES_DEG]
    if "qrs" not in bounds_s:
        return Axes(degrees)
    if len(limb) < 2:
        return Axes(degrees, ("There are no axes, as fewer than two limb leads are readable.",))
    views, beats = _views(limb), np.nan_to_num([medians[name] for name in limb])
    samples = np.array([excerpts[name] for name in limb])
    if not _fit(views, beats) and not _fit(views, samples):
        gains = (_equalising_gains(views, each) for each in (samples, beats))
        fitting = (
            own
            for own, each in zip(gains, (samples, beats), strict=True)
            if _fit(views, own * each)
        )
        if len(limb) < _FEWEST_FOR_GAINS or (restoring := next(fitting, None)) is None:
            reason = "the limb leads do not fit Einthoven's triangle. Check their names and gains"
            return Axes(degrees, (f"There are no axes, as {reason}.",))
        beats = restoring * beats
        warnings.append(
            "The limb leads have different gains, so heights do not compare between leads. "
            "For the axes, their gains were restored from Einthoven's triangle."
        )
    vectors = np.linalg.pinv(views) @ beats
    loops = {wave: _loop(vectors, wave, bounds_s) for wave in bounds_s}
    chest = next((medians[name] for name in ("V6", "V5") if name in medians), None)
    if chest is not None and _look_swapped(loops, np.nan_to_num(chest), bounds_s):
        return Axes(degrees, (*warnings, _SWAPPED))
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
    return _fit(views, beats) or _fit(views, _equalising_gains(views, beats) * beats)


def _look_swapped(loops: Mapping[str, Signal], chest: Signal, bounds_s: BoundsByWave) -> bool:
    """Whether the waves run to the right in the limb leads, but not in a lead on the left chest.

    A heart that lies on the right, or whose axis does, shows it in both.
    """

    def agreement(wave: str) -> float:
        if wave not in loops:
            return 0.0
        left, (own,) = loops[wave][0], _loop(chest[None], wave, bounds_s)
        return float(left @ own / (np.linalg.norm(left) * np.linalg.norm(own) + _TINY))

    def leftwards(wave: str) -> float:
        loop = loops.get(wave, np.zeros((2, 1)))
        return float(loop[0].sum() / (np.hypot(*loop).sum() + _TINY))

    signs = [agreement("qrs"), leftwards("p"), agreement("t"), leftwards("qrs")]
    return signs[0] < 0 and float(np.average(signs, weights=[2, 2, 1, 1])) < _SWAPPED_BELOW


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


def _equalising_gains(views: Signal, leads: Signal) -> Signal:
    """The column of gains that makes leads fit best, as some files scale each on its own."""
    sizes = np.maximum(np.linalg.norm(leads, axis=1, keepdims=True), _TINY)
    _, gains = np.linalg.eigh(_unexplained(views) * ((leads / sizes) @ (leads / sizes).T))
    return np.abs(gains[:, :1]) / sizes


def _loop(vectors: Signal, wave: str, bounds_s: BoundsByWave) -> Signal:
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
