"""Scores the board's beats behind an ADS1292: `python -m tools.detector.dc_coupled`.

The firmware's own code takes the baseline away, and the detector's twin finds the beats.
It needs BEATLINE_DATA.
"""

import argparse
import os
import runpy
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from scipy.signal import resample_poly

from beatline.analysis.shannon import Detector, detect_beats
from beatline.device.firmware_files import firmware_sources
from beatline.device.simulator.stand_ins import dialect
from beatline.ecg import Indices, Signal
from beatline.evaluation.beats import score_record
from beatline.evaluation.databases import database_records
from beatline.evaluation.matching import Score

_RATE_HZ = 250
_OFFSET_MV = 300
_COUNTS_PER_MV = 6 * 0x7FFFFF / 2420
_UNSIGNED_ZERO = 0x800000


def detect_behind_ads1292(signal_mv: Signal, fs: float, height: float) -> Indices:
    new_baseline, remove_baseline = _compile_firmware()
    input_mv = _OFFSET_MV + height * resample_poly(signal_mv, _RATE_HZ, round(fs), padtype="edge")
    counts = np.rint(_UNSIGNED_ZERO + _COUNTS_PER_MV * input_mv).astype(np.int64)
    words = _to_words(remove_baseline, np.array(new_baseline(_RATE_HZ)), counts).astype(np.uint16)
    return np.rint(Detector(_RATE_HZ).process(words) * fs / _RATE_HZ).astype(np.int64)


@cache
def _compile_firmware() -> tuple[Any, Any]:
    dialect.install()
    firmware = runpy.run_path(str(firmware_sources()["beatline_board/front_ends/baseline.py"]))
    return firmware["new_baseline"], njit(firmware["remove_baseline"])


@njit
def _to_words(remove_baseline: Any, baseline: Indices, counts: Indices) -> Indices:
    return np.array([remove_baseline(baseline, count, 1) for count in counts])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", choices=("train", "test"), default="test")
    records = database_records(
        Path(os.environ["BEATLINE_DATA"]), "mitdb", parser.parse_args().split
    )
    rows: dict[str, Callable[[Signal, float], Indices]] = {
        "as a file": detect_beats,
        "behind an ADS1292": partial(detect_behind_ads1292, height=1),
        "the same, a fifth as tall": partial(detect_behind_ads1292, height=0.2),
    }
    for title, detect in rows.items():
        scores = {record.name: score_record(record, detect=detect) for record in records}
        worst = min(scores, key=lambda name: scores[name].f1_percent)
        pooled = sum(scores.values(), Score()).f1_percent
        print(f"{title}: F1 {pooled:.2f} %; worst {worst}, {scores[worst].f1_percent:.1f} %")


if __name__ == "__main__":
    main()
