"""Turns marks into a label for each sample.

Annotators leave things out: a T wave's onset, whole beats, every wave but the QRS. So a label is
the set of classes that a sample may have, one bit each, and the loss asks only for one of those.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from beatline.analysis.lstm.classes import CLASSES, NONE, QRS, P, T
from beatline.analysis.signal.conditioning import WORK_HZ

Labels = NDArray[np.uint8]

IS_NONE, IS_P, IS_QRS, IS_T = (1 << index for index in (NONE, P, QRS, T))
UNKNOWN = IS_NONE | IS_P | IS_QRS | IS_T
BEFORE_PEAK = 1 << len(CLASSES)
AFTER_PEAK = BEFORE_PEAK << 1

_BIT_OF_WAVE = {"QRS": IS_QRS, "P": IS_P, "T": IS_T}  # painted in this order
_LONGEST_HALF_S = {"P": 0.1, "T": 0.3, "QRS": 0.14}
_CERTAIN_HALF_S = 0.012  # about a peak whose bounds are not marked
_QUIET_S = 0.03  # beyond a marked bound, even where the neighbouring beat is unmarked
_SKIPPED_BEAT_RR = 1.4  # times a short RR interval of the same lead


def label_samples(marks: pd.DataFrame, length: int, *, every_beat: bool) -> Labels:
    """Labels at WORK_HZ. Without `every_beat`, a long RR interval may hide unmarked beats."""
    labels = np.full(length, UNKNOWN, dtype=np.uint8)
    peak_marked = marks["peak_s"].notna().all()
    marks = marks.assign(peak_s=peak_or_middle_s(marks))
    background = IS_NONE if (marks.wave == "T").any() else UNKNOWN & ~IS_QRS
    for start_s, stop_s in _marked_stretches(marks, every_beat):
        labels[span(start_s, stop_s)] = background
    for wave in _BIT_OF_WAVE:
        for on_s, peak_s, off_s in marks.loc[
            marks.wave == wave, ["on_s", "peak_s", "off_s"]
        ].values:
            _paint_wave(labels, wave, on_s, peak_s, off_s)
    return labels if peak_marked else labels & np.uint8(UNKNOWN)


def peak_or_middle_s(marks: pd.DataFrame) -> pd.Series:
    return marks["peak_s"].fillna((marks["on_s"] + marks["off_s"]) / 2)


def span(start_s: float, stop_s: float) -> slice:
    return slice(max(0, round(start_s * WORK_HZ)), max(0, round(stop_s * WORK_HZ)))


def _marked_stretches(marks: pd.DataFrame, every_beat: bool) -> list[tuple[float, float]]:
    """The stretches in which no wave was left unmarked."""
    starts_s = (marks.on_s - _QUIET_S).fillna(marks.peak_s).to_numpy()
    stops_s = (marks.off_s + _QUIET_S).fillna(marks.peak_s).to_numpy()
    beats = np.flatnonzero(marks.wave == "QRS")
    if every_beat or len(beats) < 2:
        return [(starts_s.min(), stops_s.max())]
    rr_s = np.diff(marks.peak_s.to_numpy()[beats])
    resuming = beats[1:][rr_s > _SKIPPED_BEAT_RR * np.quantile(rr_s, 0.25)]
    resuming -= marks.wave.to_numpy()[resuming - 1] == "P"
    return [
        (starts.min(), stops.max())
        for starts, stops in zip(
            np.split(starts_s, resuming), np.split(stops_s, resuming), strict=True
        )
    ]


def _paint_wave(labels: Labels, wave: str, on_s: float, peak_s: float, off_s: float) -> None:
    bit = _BIT_OF_WAVE[wave]
    if np.isnan(on_s):
        _allow(labels[span(peak_s - _LONGEST_HALF_S[wave], peak_s)][::-1], bit)
        on_s = peak_s - _CERTAIN_HALF_S
    if np.isnan(off_s):
        _allow(labels[span(peak_s, peak_s + _LONGEST_HALF_S[wave])], bit)
        off_s = peak_s + _CERTAIN_HALF_S
    if wave == "QRS":
        labels[span(on_s, off_s)] = bit
        return
    for half, side in ((span(on_s, peak_s), BEFORE_PEAK), (span(peak_s, off_s), AFTER_PEAK)):
        labels[half][labels[half] != IS_QRS] = bit | side  # the QRS wins overlaps


def _allow(outwards: Labels, bit: int) -> None:
    """Let the wave reach outwards from its peak, as far as the next wave."""
    outwards[np.logical_and.accumulate(outwards & (IS_NONE | bit) > 0)] |= bit
