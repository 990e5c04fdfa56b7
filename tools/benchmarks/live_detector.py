"""`LiveDetector` beside `detect_beats`: `python -m tools.benchmarks.live_detector [train]`.

It needs BEATLINE_DATA, and uses MIT-BIH's test half unless told otherwise.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

import beatline
from beatline.ecg import Signal
from beatline.evaluation.beats import read_leads, score_beat_times
from beatline.evaluation.databases import database_records
from beatline.evaluation.matching import Score

_RATES_HZ = (360, 130, 50)
_BLOCK_S = 0.05


def live_beats_s(signal: Signal, fs: float, block_s: float = 60) -> Signal:
    detector, size = beatline.LiveDetector(fs), round(block_s * fs)
    return np.concatenate([detector.feed(signal[at:][:size]) for at in range(0, len(signal), size)])


def main() -> None:
    split = "train" if sys.argv[1:] == ["train"] else "test"
    records = database_records(Path(os.environ["BEATLINE_DATA"]), "mitdb", split)
    for rate_hz in _RATES_HZ:
        live, whole = {}, Score()
        for record in records:
            leads, fs = read_leads(record)
            signal = resample_poly(leads[0], rate_hz, round(fs))
            live[record.name] = score_beat_times(record, live_beats_s(signal, rate_hz))
            whole += score_beat_times(record, beatline.detect_beats(signal, rate_hz) / rate_hz)
        worst = min(live, key=lambda name: live[name].f1_percent)
        print(
            f"{rate_hz} Hz: F1 {sum(live.values(), Score()).f1_percent:.2f} % live, "
            f"{whole.f1_percent:.2f} % whole; worst {worst}, {live[worst].f1_percent:.2f} %"
        )
    leads, fs = read_leads(records[0])
    began_s = time.process_time()
    live_beats_s(leads[0][: round(300 * fs)], fs, _BLOCK_S)
    print(f"In blocks of {_BLOCK_S} s: {(time.process_time() - began_s) / 3:.2f} % of a core")


if __name__ == "__main__":
    main()
