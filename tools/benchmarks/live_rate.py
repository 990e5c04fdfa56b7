"""How far the live heart rate is from the true one: `python -m tools.benchmarks.live_rate`.

It needs BEATLINE_DATA. Each record plays on the simulated board, and is read by `beatline.stream`.
"""

import os
from pathlib import Path

import numpy as np

import beatline
from beatline.ecg import Signal
from beatline.evaluation.beats import read_reference_beats
from beatline.evaluation.databases import database_records

_FROM_S = 15
_PLAYED_S = 300
_TRUE_OVER_S = 20
_EC13_BPM = {"aami3a": 80, "aami3b": 60}


def readings(path: Path) -> tuple[Signal, Signal]:
    """Each chunk's time and rate, with NaN for no rate."""
    with beatline.stream(f"sim:{path}", duration_s=_PLAYED_S, speed=0) as live:
        rows = [(chunk.start_s, chunk.heart_rate_bpm) for chunk in live if chunk.start_s >= _FROM_S]
    time_s, bpm = np.array(rows, np.float64).T
    return time_s, bpm


def errors_percent(record: Path) -> Signal:
    """Against the annotated beats' mean rate around each reading."""
    time_s, bpm = readings(record.with_suffix(".hea"))
    beats_s = read_reference_beats(record).times_s
    first = np.interp(time_s - _TRUE_OVER_S / 2, beats_s, np.arange(len(beats_s)))
    last = np.interp(time_s + _TRUE_OVER_S / 2, beats_s, np.arange(len(beats_s)))
    return 100 * np.abs(bpm / (60 * (last - first) / _TRUE_OVER_S) - 1)


def main() -> None:
    data = Path(os.environ["BEATLINE_DATA"])
    for name, true_bpm in _EC13_BPM.items():
        if (path := data / "ec13" / f"{name}.csv").exists():
            print(f"{name}: worst {100 * np.abs(readings(path)[1] / true_bpm - 1).max():.1f} %")
    errors = {path.name: errors_percent(path) for path in database_records(data, "mitdb", "test")}
    worst = max(errors, key=lambda name: np.nanpercentile(errors[name], 95))
    pooled = np.concatenate(list(errors.values()))
    for name, each in ((f"{len(errors)} MIT-BIH records", pooled), (worst, errors[worst])):
        median, high = np.nanpercentile(each, (50, 95))
        absent = 100 * np.isnan(each).mean()
        print(f"{name}: median {median:.1f} %, 95th percentile {high:.1f} %, none {absent:.1f} %")


if __name__ == "__main__":
    main()
