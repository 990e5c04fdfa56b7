"""The host's speed and memory, beside sleepecg and NeuroKit2: `make bench`.

Times are CPU time with the thread pools as a user has them, the least of several rounds, on MIT-BIH
record 100 at 360 Hz.
"""

import argparse
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import neurokit2
import numpy as np
from scipy.signal import resample_poly
from sleepecg.heartbeats import detect_heartbeats

from beatline import analyze, detect_beats, read
from beatline.ecg import Signal
from beatline.evaluation.databases import database_records
from beatline.threads import core_count
from tools.accuracy.peers import neurokit_waves, versions
from tools.benchmarks.cost import BEATLINE, Cost, cost_of

_FS, _BOARD_FS = 360, 250
_HOUR = 3600 * _FS
_DAY_H = 24
_RACE_S = 600
_COMPILING_S = 30
_FEWEST_ROUNDS, _ENOUGH_S = 16, 5.0
_START_UP_RUNS, _DAY_ROUNDS = 5, 3
_PEER_SCRIPT = f"""
import sys, neurokit2, numpy
neurokit2.ecg_process(numpy.load(sys.argv[1]), sampling_rate={_FS})
"""

Job = Callable[[Signal], object]


_RACES: list[tuple[str, Job, str, Job]] = [
    (
        "detect_beats",
        lambda signal: detect_beats(signal, _FS),
        "sleepecg",
        lambda signal: detect_heartbeats(signal, _FS),
    ),
    (
        "analyze, parabola",
        lambda signal: analyze(signal, _FS, "parabola"),
        "NeuroKit2 prominence",
        lambda signal: neurokit_waves(signal, _FS, "prominence"),
    ),
    (
        "analyze, fused",
        lambda signal: analyze(signal, _FS),
        "NeuroKit2 ecg_process",
        lambda signal: neurokit2.ecg_process(signal, sampling_rate=_FS),
    ),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("BEATLINE_DATA"))
    parser.add_argument("--quick", action="store_true", help="leave out the day and the week")
    options = parser.parse_args()
    signal = read(database_records(options.data, "mitdb")[0].with_suffix(".hea")).signal

    print(versions())
    with warnings.catch_warnings(action="ignore"):
        _race(signal[: _RACE_S * _FS])
        _scaling(signal)
    with tempfile.TemporaryDirectory() as folder:
        _start_up(signal, Path(folder))
        if not options.quick:
            _long_files(signal, Path(folder))


def _race(signal: Signal) -> None:
    for name, ours, peer_name, peer in _RACES:
        rounds_s = _cpu_s_in_turns((ours, peer), signal) * _HOUR / len(signal)
        ours_s, peer_s = rounds_s.min(axis=0)
        print(
            f"{name}: {ours_s:.3f} s an hour; {peer_name}: {peer_s:.3f} s; "
            f"{peer_s / ours_s:.1f} times as fast, "
            f"and {np.median(rounds_s[:, 1] / rounds_s[:, 0]):.1f} in the median round"
        )


def _scaling(signal: Signal) -> None:
    """The single hours run before and after the long run, so that a change of load cancels."""
    hours = [1] * 5 + [10] + [1] * 5
    times_s = [
        _once_s(lambda x: analyze(x, _FS), np.resize(signal, count * _HOUR)) for count in hours
    ]
    long_s = times_s.pop(hours.index(10))
    print(f"analyze, fused: 10 hours take {long_s / np.mean(times_s):.1f} times as long as 1 hour")


def _start_up(signal: Signal, folder: Path) -> None:
    print(f"beatline --help: {min(cost_of([*BEATLINE, '--help']).cpu_s for _ in range(5)):.2f} s")
    np.save(folder / "minute.npy", signal[: 60 * _FS])
    peer = [sys.executable, "-c", _PEER_SCRIPT, str(folder / "minute.npy")]
    rounds_s = [
        (cost_of(peer).cpu_s, _analyze_file(folder / "minute.npy", folder / str(run)).cpu_s)
        for run in range(_START_UP_RUNS)
    ]
    peer_s, times_s = min(peer_s for peer_s, _ in rounds_s), [own_s for _, own_s in rounds_s]
    print(f"a NeuroKit2 script, one minute: {peer_s:.2f} s")
    for run, cpu_s in (("first run", times_s[0]), ("best later run", min(times_s[1:]))):
        print(f"beatline analyze, one minute, {run}: {cpu_s:.2f} s, {cpu_s / peer_s:.2f} of that")
    np.save(folder / "long.npy", signal[: _RACE_S * _FS])
    peer_s = cost_of([*peer[:-1], str(folder / "long.npy")]).cpu_s
    for run in ("first run", "later run"):
        cpu_s = _analyze_file(folder / "long.npy", folder / run).cpu_s
        print(
            f"beatline analyze, ten minutes, {run}: {cpu_s:.1f} s, {cpu_s / peer_s:.2f} of a script"
        )
        time.sleep(_COMPILING_S)  # the first leaves a process that fills the cache


def _long_files(signal: Signal, folder: Path) -> None:
    day = _repeated(signal, _DAY_H * _HOUR, folder / "day.npy")
    cores = (1, core_count())
    rounds = [
        [_analyze_file(day, folder / f"day{run}-{jobs}", f"--jobs={jobs}") for jobs in cores]
        for run in range(_DAY_ROUNDS)
    ]
    for count, costs in zip(cores, zip(*rounds, strict=True), strict=True):
        for cost in costs:
            print(f"beatline analyze, {_DAY_H} hours with the report, on {count} core(s): {cost}")
    shares = ", ".join(f"{every.wall_s / one.wall_s:.2f}" for one, every in rounds)
    print(f"all cores take {shares} of one's time")
    at_board_rate = resample_poly(signal, _BOARD_FS, _FS, padtype="line")
    week = _repeated(at_board_rate, 7 * _DAY_H * 3600 * _BOARD_FS, folder / "week.npy")
    cost = _analyze_file(week, folder / "week", fs=_BOARD_FS)
    print(f"beatline analyze, a week at {_BOARD_FS} Hz with the report: {cost}")


def _repeated(signal: Signal, length: int, path: Path) -> Path:
    np.save(path, np.resize(signal.astype(np.float32), length))
    return path


def _cpu_s_in_turns(jobs: tuple[Job, Job], signal: Signal) -> Signal:
    """They take turns, so that both meet the processor's quick and slow spells."""
    rounds_s = [[_once_s(job, signal) for job in jobs]]
    while len(rounds_s) < _FEWEST_ROUNDS or np.sum(rounds_s) < _ENOUGH_S:
        rounds_s.append([_once_s(job, signal) for job in jobs])
    return np.array(rounds_s)


def _once_s(job: Job, signal: Signal) -> float:
    start_s = time.process_time()
    job(signal)
    return time.process_time() - start_s


def _analyze_file(path: Path, output: Path, *options: str, fs: int = _FS) -> Cost:
    """Compiled code is cached in the scratch folder, which is empty at first."""
    command = [*BEATLINE, "analyze", str(path), f"--fs={fs}", "--units=mV", "-o", str(output)]
    return cost_of([*command, *options], NUMBA_CACHE_DIR=str(path.parent / "compiled"))


if __name__ == "__main__":
    main()
