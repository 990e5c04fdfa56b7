"""Marks and labels from the beats whose bounds a person corrected in `beatline review`."""

from pathlib import Path

import numpy as np
import pandas as pd

from beatline.analysis.arguments import checked_settings
from beatline.analysis.correction.correcting import correct
from beatline.analysis.correction.waves import WAVES
from beatline.analysis.marks.marking import mark
from beatline.analysis.measures.measuring import measure
from beatline.analysis.rhythm.interpretation import interpret
from beatline.analysis.signal.conditioning import WORK_HZ
from beatline.corrections import OF_WAVES, Correction
from beatline.ecg import Ecg
from beatline.errors import InputError
from beatline.evaluation.annotations import MARK_COLUMNS
from beatline.training.labels import UNKNOWN, Labels, label_samples

_MARGIN_S = 0.5  # as far as any label reaches beyond a mark


def corrected_passages(ecg: Ecg, path: Path, corrections: list[Correction]) -> list[pd.DataFrame]:
    """All the waves of each run of such beats. Of the beats between the runs, nothing is known."""
    corrected = correct(mark(ecg, checked_settings()), corrections)
    for row, reason in corrected.misfits:
        if row.action in OF_WAVES:
            raise InputError(f"{path}: {row} {reason}. Correct or remove it.")
    analysis = measure(corrected, interpret(corrected))
    beats, waves = analysis.beats, analysis.waves
    is_chosen = beats["corrected"].str.contains(WAVES) & beats["qrs_ms"].notna()
    if not is_chosen.any():
        raise InputError(
            f"{path} corrects the bounds of no beat with a bounded QRS in this lead. "
            "Set some in `beatline review`, or leave this recording out."
        )
    # A beat that was put in by hand may have waves that nobody drew.
    is_whole = is_chosen & beats["qt_ms"].notna() & ~beats["corrected"].str.contains("added|moved")
    follows = is_whole & is_whole.shift(fill_value=False) & beats["rr_ms"].notna()
    passages = []
    for _, run in beats[is_chosen].groupby((~follows).cumsum()):
        peaks_s = waves["peak_s"][waves["beat"].isin(run.index)]
        passages.append(waves[waves["peak_s"].between(peaks_s.min(), peaks_s.max())][MARK_COLUMNS])
    return passages


def label_passages(passages: list[pd.DataFrame], length: int) -> Labels:
    labels = np.full(length, UNKNOWN, np.uint8)
    for marks in passages:
        times_s = marks[MARK_COLUMNS[1:]]
        first = max(0, round((np.nanmin(times_s) - _MARGIN_S) * WORK_HZ))
        window = labels[first : round((np.nanmax(times_s) + _MARGIN_S) * WORK_HZ)]
        shifted = (times_s - first / WORK_HZ).assign(wave=marks["wave"])
        own = label_samples(shifted, len(window), every_beat=True)
        window[own != UNKNOWN] = own[own != UNKNOWN]
    return labels
