"""Records a simulated day over a failing link: `python -m tools.benchmarks.soak`.

The real firmware and the real recorder run as fast as they can. The exit status is 1 if a sample
is lost or altered, if the twin disagrees, or if the memory of either side grows.
"""

import argparse
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from beatline.device.board.source import BoardSource
from beatline.device.recording.observer import Observer
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import play_synthetic
from beatline.device.source import Chunk
from beatline.formats.beat import read_recording
from tools.faulty_link import Fault, FaultyLink

_BYTES_PER_ERROR = 5000
_DRIFT_PPM = 37.0
_ALLOWED_GROWTH_MB = 5
_CHECKPOINTS = 24


class MemoryWatch(Observer):
    """Notes the resident memory of the recorder and of the board's process at even steps."""

    def __init__(self, samples: int) -> None:
        self.readings_mb: list[tuple[float, float]] = []
        self._step = samples // _CHECKPOINTS

    def on_chunk(self, chunk: Chunk) -> None:
        if chunk.end >= self._step * (len(self.readings_mb) + 1):
            host = psutil.Process()
            board_bytes = sum(child.memory_info().rss for child in host.children())
            self.readings_mb.append((host.memory_info().rss / 1e6, board_bytes / 1e6))
            print(f"\r{len(self.readings_mb) / _CHECKPOINTS:.0%}", end="", file=sys.stderr)


def schedule_faults(duration_s: float, seed: int) -> list[Fault]:
    """An outage or a stall of 1 s to 5 minutes, after every 3 to 15 minutes without one."""
    rng = random.Random(seed)
    faults: list[Fault] = []
    end_s = 0.0
    while (start_s := end_s + rng.uniform(180, 900)) < duration_s:
        faults.append(Fault(rng.choice(("outage", "stall")), start_s, rng.uniform(1, 300)))
        end_s = start_s + faults[-1].duration_s
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--rate", type=int, choices=(250, 500), default=250)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    duration_s = options.hours * 3600
    playback = play_synthetic(options.rate)
    faults = schedule_faults(duration_s, options.seed)
    memory = MemoryWatch(round(duration_s * options.rate))

    board = SimulatedBoard({"rate_hz": options.rate, "gain": playback.gain})
    link = FaultyLink(
        board,
        playback,
        faults=faults,
        bytes_per_error=_BYTES_PER_ERROR,
        drift_ppm=_DRIFT_PPM,
        seed=options.seed,
    )
    with link, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "soak.beat"
        summary = Recorder(BoardSource(link), path, duration_s=duration_s, observers=[memory]).run()
        recorder_cpu_s, file_mb = time.process_time(), path.stat().st_size / 1e6
        recording = read_recording(path)

    expected = playback.read(0, round(duration_s * options.rate))
    wrong = np.count_nonzero(recording.words != expected)
    first_mb, last_mb = np.array(memory.readings_mb)[[0, -1]]
    faulty_h = sum(fault.duration_s for fault in faults) / 3600
    status = summary.status
    print(
        f"\r{options.hours:g} h at {options.rate} Hz on {summary.description.details['runtime']}",
        f"outages and stalls: {len(faults)}, {faulty_h:.1f} h in all",
        f"byte errors: {link.to_host.errors + link.to_board.errors}",
        f"samples lost or altered: {wrong} of {len(expected)}",
        f"beats: {status.beats}, checked {status.checked_beats}, mismatches {status.mismatches}",
        f"drift: {status.drift_ppm or 0:.2f} ppm measured, {_DRIFT_PPM} true",
        f"recorder's memory: {first_mb[0]:.1f} MB, then {last_mb[0]:.1f}",
        f"board process's memory: {first_mb[1]:.1f} MB, then {last_mb[1]:.1f}",
        f"recorder's CPU time: {recorder_cpu_s:.0f} s; file: {file_mb:.1f} MB",
        sep="\n",
    )
    has_grown = (last_mb - first_mb).max() > _ALLOWED_GROWTH_MB
    return int(bool(wrong or has_grown or summary.warnings))


if __name__ == "__main__":
    sys.exit(main())
