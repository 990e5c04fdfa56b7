"""Writes the real ulab's quality figures for test windows: `python -m tools.quality.vectors`.

It runs MicroPython with ulab in WebAssembly, which `make test` installs.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from beatline.device.firmware_files import firmware_sources
from beatline.ecg import Signal
from beatline.synthetic import synthesize

ROOT = Path(__file__).parents[2]
VECTORS = ROOT / "shared/vectors/quality.json"
ULAB = ROOT / "tests/firmware/ulab"
OLDEST = 37  # where a window begins in the meter's circular buffer


def windows(rate_hz: int) -> dict[str, list[int]]:
    length = rate_hz * 1024 // 1000
    time_s = np.arange(length) / rate_hz

    def ecg(skip_s: float = 0.0, **options: float) -> Signal:
        signal = synthesize(4, rate_hz, **options).signal  # pyright: ignore[reportArgumentType]
        return 8192 + 4000 * signal[round(skip_s * rate_hz) :][:length]

    signals = {
        "clean": ecg(),
        "beats_at_the_edges": ecg(0.45, heart_rate_bpm=65, mains_mv=0.02),
        "no_beat": ecg(1.1, heart_rate_bpm=30, mains_mv=0.02),
        "faint": 8192 + (ecg(mains_mv=0.1) - 8192) / 100,
        "wander": ecg(mains_mv=0.1) + 3000 * np.sin(2 * np.pi * 0.6 * time_s + 1),
        "some_mains": ecg(mains_mv=0.2),
        "mains_50": ecg(mains_mv=0.6, mains_hz=50.2),
        "mains_60": ecg(mains_mv=0.6, mains_hz=59.9),
        "noise": np.random.default_rng(0).normal(8192, 500, length),
        "full_scale": 16383 * (np.sin(2 * np.pi * 10 * time_s) > 0),
        "full_scale_mains": 16383 * (np.sin(2 * np.pi * 50 * time_s + 0.3) > 0),
        "full_scale_step": 16383 * (np.abs(time_s - 0.512) < 0.256),
        "full_scale_nyquist": 16383 * (np.arange(length) % 2),
        "one_count": 8192 + (np.arange(length) == length // 2),
        "flat": np.full(length, 16383),
    }
    return {name: np.rint(counts).astype(int).tolist() for name, counts in signals.items()}


def by_ulab(all_counts: list[list[int]]) -> list[list[int]]:
    """The firmware's own meter, on each window."""
    sources = firmware_sources()
    modules = ("beatline_wire/quality.py", "beatline_board/quality/ulab_meter.py")
    lines = [line for name in modules for line in sources[name].read_text("utf-8").splitlines()]
    circular = [np.roll(counts, OLDEST).tolist() for counts in all_counts]
    program = "\n".join(line for line in lines if not line.startswith("from beatline_wire"))
    program += f"""
import json
print(json.dumps([UlabMeter(len(one)).measure(array('H', one), {OLDEST}) for one in {circular}]))
"""
    node = shutil.which("node", path=Path(sys.executable).parent) or "node"
    done = subprocess.run([node, ULAB / "run.mjs"], input=program, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr[-2000:])
    return json.loads(done.stdout)


def make() -> list[dict[str, object]]:
    named = [(rate, *window) for rate in (250, 500) for window in windows(rate).items()]
    figures = by_ulab([counts for *_, counts in named])
    return [
        {"name": name, "rate_hz": rate_hz, "figures": measured, "counts": counts}
        for (rate_hz, name, counts), measured in zip(named, figures, strict=True)
    ]


if __name__ == "__main__":
    rows = ",\n".join(json.dumps(vector, separators=(",", ":")) for vector in make())
    VECTORS.write_text(f"[\n{rows}\n]\n", encoding="utf-8")
