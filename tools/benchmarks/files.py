"""CPU time and peak memory of writing and reading a long ECG in each format.

python -m tools.benchmarks.files [HOURS]
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

FS = 360.0
_BLOCK_ROWS = 100_000


def _write(path: Path, hours: float) -> None:
    import numpy as np
    import scipy.io

    from beatline.ecg import Ecg
    from beatline.formats.writers.writing import export
    from beatline.synthetic import synthesize

    minute = np.round(synthesize(60, FS).signal * 200) / 200
    signal = np.tile(minute, round(60 * hours))
    if path.suffix == ".npy":
        np.save(path, signal)
    elif path.suffix == ".mat":
        scipy.io.savemat(path, {"ecg": signal, "Fs": FS})
    elif path.suffix == ".txt":  # the hardest text: clock times in bursts, and a lost stretch
        with path.open("w") as file:
            for start in range(0, len(signal), _BLOCK_ROWS):
                rows = np.arange(start, min(start + _BLOCK_ROWS, len(signal)))
                elapsed_ms = ((rows + 3600 * (start > 0)) / FS // 0.032 * 32).astype("M8[ms]")
                lines = zip(elapsed_ms.astype(str).tolist(), signal[rows].tolist(), strict=True)
                file.writelines(f"{stamp[11:]} -> {value}\n" for stamp, value in lines)
    else:
        export(Ecg(signal, FS, "mV"), path)


def _read(path: Path, hours: float) -> None:
    import beatline

    ecg = beatline.read(path, fs=FS if path.suffix == ".npy" else None)
    assert ecg.fs == FS
    assert 0 <= ecg.duration_s - 3600 * hours < 11


def _measure(step: Callable[[Path, float], None], path: Path, hours: float) -> str:
    step(path, hours)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return f"{time.process_time():.1f} s, {peak_mb:.0f} MB"


def main(hours: float) -> None:
    print("| File | Size | Export | Read |\n|---|---|---|---|")
    for suffix in (".edf", ".bdf", ".hea", ".csv", ".txt", ".npy", ".mat"):
        with tempfile.TemporaryDirectory() as folder:
            path, costs = Path(folder) / f"day{suffix}", []
            for step in (_write, _read):  # each in a new process, which has a peak of its own
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    costs.append(pool.apply(_measure, (step, path, hours)))
            size_mb = sum(file.stat().st_size for file in Path(folder).iterdir()) / 1e6
        export_cost = "" if suffix in (".txt", ".npy", ".mat") else costs[0]
        print(f"| {suffix} | {size_mb:.0f} MB | {export_cost} | {costs[1]} |", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 24.0)
