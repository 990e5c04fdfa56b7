"""The Noise Stress database's recordings of pure noise."""

from pathlib import Path
from typing import Literal

import wfdb

from beatline.analysis.signal.conditioning import condition
from beatline.ecg import Signal
from beatline.evaluation.databases import database_records

_NOISE_RECORDS = ("bw", "em", "ma")  # baseline wander, electrode motion, muscle


def recorded_noise(data: Path | None, split: Literal["train", "test"]) -> list[Signal]:
    """Each channel of each kind at WORK_HZ. "train" gives the first halves, "test" the second."""
    channels = []
    for record in database_records(data, "nstdb"):
        if record.name in _NOISE_RECORDS:
            signals, header = wfdb.rdsamp(str(record))
            assert signals is not None
            middle = len(signals) // 2
            half = signals[:middle] if split == "train" else signals[middle:]
            channels += [condition(channel.astype(float), header["fs"]) for channel in half.T]
    return channels
