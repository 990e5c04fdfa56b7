"""Scores the trigger's twin: `python -m tools.detector.trigger [--split train]`.

It needs BEATLINE_DATA.
"""

import argparse
import os
from pathlib import Path

import numpy as np

from beatline import trigger_times
from beatline.evaluation.beats import read_leads, score_beat_times
from beatline.evaluation.databases import Split, database_records
from beatline.evaluation.matching import Score

_LATEST_MS = 35
_STRETCH_S = 30


def score_records(data: Path, database: str, split: Split) -> dict[str, Score]:
    scores = {}
    for record in database_records(data, database, split):
        leads, fs = read_leads(record)
        scores[record.name] = score_beat_times(record, trigger_times(leads[0], fs))
    return scores


def prompt_percent(score: Score) -> float:
    """The share of the right pulses that come before R, or within 35 ms after it."""
    return 100 * float(np.mean(score.errors_ms <= _LATEST_MS))


def pulses_in_noise(data: Path, noise: str) -> tuple[int, float]:
    """The pulses in half an hour of a noise alone, and their mean where it replaces an ECG."""
    (signal, _), fs = read_leads(data / "nstdb" / noise)
    (heart, _), _ = read_leads(data / "mitdb/100")
    is_noise = np.arange(len(signal)) / fs % (2 * _STRETCH_S) >= _STRETCH_S
    in_turns_s = trigger_times(np.where(is_noise, signal, heart), fs)
    wrong = np.count_nonzero(in_turns_s % (2 * _STRETCH_S) >= _STRETCH_S)
    return len(trigger_times(signal, fs)), float(wrong / (is_noise.sum() / fs / _STRETCH_S))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", choices=("train", "test"), default="test")
    split, data = parser.parse_args().split, Path(os.environ["BEATLINE_DATA"])
    for database in ("mitdb", "svdb"):
        scores = score_records(data, database, split)
        pooled = sum(scores.values(), Score())
        worst = min(scores, key=lambda name: scores[name].f1_percent)
        print(
            f"{database}: F1 {pooled.f1_percent:.2f} %, {pooled.missed} missed and "
            f"{pooled.invented} wrong of {pooled.matched + pooled.missed}; worst {worst}, "
            f"{scores[worst].f1_percent:.1f} %; in time {prompt_percent(pooled):.2f} %, "
            f"median {np.median(pooled.errors_ms):+.0f} ms, SD {pooled.sd_ms:.0f} ms"
        )
    for noise in ("bw", "ma", "em") if split == "test" else ():
        print(
            "{}: {} pulses alone, {:.1f} after an ECG".format(noise, *pulses_in_noise(data, noise))
        )


if __name__ == "__main__":
    main()
