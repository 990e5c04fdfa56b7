"""Batches of whole real windows, at rest or moving, for which the teacher is the only label."""

from pathlib import Path

import numpy as np

from beatline.analysis.lstm.classes import NETWORK_HZ, STEP
from beatline.analysis.lstm.features import level_and_slope
from beatline.analysis.shannon.any_signal import detect_beats
from beatline.analysis.signal.conditioning import condition
from beatline.ecg import Signal
from beatline.evaluation.beats import read_leads
from beatline.evaluation.databases import database_records
from beatline.training.batches import Batch
from beatline.training.labels import UNKNOWN
from tools.detector.segment import Rng, Segment
from tools.rhythm.library import Motion

_SHARES = {"mitdb": 0.2, "svdb": 0.2, "chapman": 0.2, "ptbxl": 0.12, "ludb": 0.13, "cinc2017": 0.15}
_LEFT_OUT = ("102", "114", "118", "119")  # QTDB's test split and Noise Stress hold parts of them
_LENGTH, _WINDOWS = 2496, 10  # a resting ECG has 2,500 samples
_SHARE_MOVING = 0.35


class UnlabelledBatches:
    """Windows of the training splits. A third get the noise of someone who moves."""

    def __init__(self, data: Path) -> None:
        self._databases = [_leads(data, name) for name in _SHARES]
        self._motion = Motion(data)

    def __call__(self, rng: Rng) -> Batch:
        windows = np.stack([self._window(rng) for _ in range(_WINDOWS)])
        return level_and_slope(windows), np.full(windows.shape, UNKNOWN, np.uint8)

    def _window(self, rng: Rng) -> Signal:
        leads = self._databases[rng.choice(len(_SHARES), p=list(_SHARES.values()))]
        lead = leads[rng.integers(len(leads))]
        start = rng.integers(len(lead) - _LENGTH + 1)
        window = lead[start : start + _LENGTH] * rng.choice([1.0, 1.0, -1.0])
        if rng.random() > _SHARE_MOVING:
            return window
        still = Segment(window, detect_beats(window, NETWORK_HZ), np.zeros(_LENGTH, bool))
        with np.errstate(all="ignore"):
            return np.nan_to_num(self._motion.add(still, rng).signal)


def _leads(data: Path, database: str) -> list[np.ndarray]:
    leads = []
    for record in database_records(data, database, "train"):
        if not (database == "mitdb" and record.name in _LEFT_OUT):
            signals, fs = read_leads(record)
            leads += [condition(signal, fs)[::STEP].astype(np.float32) for signal in signals]
    return [lead for lead in leads if len(lead) >= _LENGTH]
