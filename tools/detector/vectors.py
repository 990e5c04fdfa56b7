"""Generates the detector's reference vectors and the answer of the board's test at boot."""

import json
from pathlib import Path

import numpy as np

from beatline.analysis.shannon import detector, method, tracing
from beatline.analysis.shannon.slots import RATE_HZ, WRAP, ZERO, Slots
from beatline.analysis.shannon.trigger import trigger_indices
from beatline.ecg import Signal
from beatline.synthetic import GaussianWave, synthesize
from beatline_wire.words import CLIPPED, COUNT_MASK, LEAD_OFF, MISSED
from tools.detector import generated

VECTORS = generated.ROOT / "shared/vectors"
_BOOT_REPEATS = 6
_R_AND_S = (GaussianWave(0, 0.01, 1), GaussianWave(0.035, 0.01, -1))
_WIDE_BEAT = {"R": GaussianWave(0, 0.035, 1.3), "T": GaussianWave(0.3, 0.05, -0.4)}


def to_words(signal_mv: Signal, counts_per_mv: float) -> Slots:
    counts = np.rint(8192 + counts_per_mv * signal_mv)
    inside = np.clip(counts, 0, COUNT_MASK)
    return (inside + np.where(inside == counts, 0, CLIPPED)).astype(np.uint16)


def inputs() -> dict[str, tuple[int, Slots]]:
    """Each vector's rate and words, by name."""
    calm = synthesize(8, seed=1).signal
    fast = synthesize(5, 500, heart_rate_bpm=170, noise_mv=0.03, mains_mv=0.3, seed=2).signal
    rough = to_words(-synthesize(12, heart_rate_bpm=85, noise_mv=0.04, seed=3).signal, 400)
    rough[700:703] = MISSED
    rough[1100:1400] |= LEAD_OFF
    rough[1900:2050] = CLIPPED | np.where(np.arange(150) // 14 % 2, COUNT_MASK, 0)
    time_s = np.arange(8 * RATE_HZ) / RATE_HZ
    # Breathing makes R and S take turns to be the larger, and then the beats turn wide.
    r_and_s = [synthesize(8, waves={"R": wave}, seed=5).signal for wave in _R_AND_S]
    turns = r_and_s[0] + (1 + 0.2 * np.sin(2 * time_s)) * r_and_s[1]
    wide = synthesize(6, heart_rate_bpm=140, waves=_WIDE_BEAT, seed=6).signal
    return {
        "changing": (250, to_words(np.append(turns, wide), 2000)),
        "calm": (250, to_words(calm, 5461)),
        "fast_500_hz": (500, to_words(fast, 2000)),
        "rough": (250, rough),
    }


def stages(rate_hz: int, words: Slots) -> dict[str, list]:
    """Each stage's output for every sample at 250 Hz, then the decisions and the beats."""
    twin = detector.Detector(rate_hz)
    state, per_sample, decisions = twin.state, [], []
    for sample in np.split(words, len(words) * RATE_HZ // rate_hz):
        decisions += twin.decisions(sample).tolist()
        newest = (int(state[detector.TRACING + tracing.HEAD]) - 1) & WRAP
        per_sample.append(
            {
                "trace": int(state[detector.TRACE + newest]),
                "band_pass": int(state[detector.METHOD + method.OUT_1]) - ZERO,
                "band_log": int(state[detector.BAND + newest]),
                "envelope": int(state[detector.METHOD + method.ENVELOPE]),
            }
        )
    classified = [decision for decision in decisions if not decision[detector.IS_BY_RULE]]
    return {
        **{stage: [sample[stage] for sample in per_sample] for stage in per_sample[0]},
        "features": [decision[detector.FEATURES :] for decision in classified],
        "scores": [decision[detector.SCORE] for decision in classified],
        "beats": [
            decision[detector.R_AT] for decision in decisions if decision[detector.SCORE] >= 0
        ],
        "final_state": state.tolist(),
    }


def boot_answer() -> str:
    beat = to_words(synthesize(2, heart_rate_bpm=60, wander_mv=0, seed=4).signal[25:225], 3000)
    twin = detector.Detector(RATE_HZ)
    beats = len(twin.process(np.tile(beat, _BOOT_REPEATS)))
    checksum = 0
    for slot in twin.state.tolist():
        checksum = (31 * checksum + slot) & 0xFFFFFF
    return (
        generated.header("One synthetic beat, and what the host's twin makes of it.", "vectors")
        + f"\nREPEATS = {_BOOT_REPEATS}\nBEATS = {beats}\nSTATE_CHECKSUM = {checksum}\n\n"
        + generated.board_table("BEAT_WORDS", beat.astype("<u2").tobytes())
    )


def trigger_inputs() -> dict[str, tuple[int, Slots]]:
    """Inputs long enough for the trigger to gain trust, lose it in each way, and regain it."""
    rough = to_words(-synthesize(50, heart_rate_bpm=110, noise_mv=0.02, seed=7).signal, 3000)
    rough[1500:1503] = MISSED
    rough[2500:2700] |= LEAD_OFF
    rough[4500:5500] = to_words(np.random.default_rng(7).normal(0, 0.4, 1000), 3000)
    rough[7500:8800] = rough[7500]
    rough[11500:11800] = CLIPPED | np.where(np.arange(300) // 14 % 2, COUNT_MASK, 0)
    fast = synthesize(8, 500, heart_rate_bpm=180, noise_mv=0.03, mains_mv=0.3, seed=8).signal
    return {"rough": (250, rough), "fast_500_hz": (500, to_words(fast, 2000))}


def _as_json(vector: dict[str, object]) -> str:
    lines = [f'"{key}": {json.dumps(v, separators=(",", ":"))}' for key, v in vector.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def sources() -> dict[Path, str]:
    files = {generated.BOARD / "answer.py": boot_answer()}
    for name, (rate_hz, words) in inputs().items():
        vector = {"rate_hz": rate_hz, "words": words.tolist(), **stages(rate_hz, words)}
        files[VECTORS / f"detector_{name}.json"] = _as_json(vector)
    for name, (rate_hz, words) in trigger_inputs().items():
        pulses = trigger_indices(words, rate_hz).tolist()
        vector = {"rate_hz": rate_hz, "words": words.tolist(), "pulses": pulses}
        files[VECTORS / f"trigger_{name}.json"] = _as_json(vector)
    return files


if __name__ == "__main__":
    generated.write(sources())
