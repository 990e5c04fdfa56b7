"""Scores each sample against QTDB's automatic labels, as the MathWorks example does."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from beatline.analysis.lstm.classes import CLASSES, NETWORK_HZ, STEP
from beatline.analysis.lstm.network import class_probabilities, load_model
from beatline.analysis.signal.conditioning import condition, samples
from beatline.ecg import Indices, Signal
from beatline.evaluation.annotations import marked_leads
from beatline.progress import Progress, no_progress


def confusion_percent(
    records: Sequence[Path],
    model: str | None,
    progress: Progress = no_progress,
    *,
    duration_s: float = 180.0,
) -> Signal:
    """The confusion matrix over the first `duration_s` of each lead.

    Each row is a reference class and sums to 100. Each column is a class that the network found.
    """
    network = load_model(model)
    counts = np.zeros((len(CLASSES), len(CLASSES)))
    for done, record in enumerate(records, start=1):
        for lead in marked_leads(record, {0: "pu0", 1: "pu1"}):
            signal = condition(lead.signal, lead.fs, stop=samples(duration_s))[::STEP]
            found = class_probabilities(network, signal)[: len(CLASSES)].argmax(axis=0)
            np.add.at(counts, (_classes(lead.marks, len(found)), found), 1)
        progress(done / len(records))
    return 100 * counts / counts.sum(axis=1, keepdims=True)


def mean_wave_recall_percent(confusion: Signal) -> float:
    return float(np.diag(confusion)[1:].mean())


def _classes(marks: pd.DataFrame, length: int) -> Indices:
    classes = np.zeros(length, dtype=np.int64)
    for wave in ("P", "T", "QRS"):  # the QRS wins overlaps
        bounds_s = marks.loc[marks["wave"] == wave, ["on_s", "off_s"]].dropna().to_numpy()
        for on, off in np.rint(bounds_s * NETWORK_HZ).astype(int):
            classes[on:off] = CLASSES.index(wave)
    return classes
