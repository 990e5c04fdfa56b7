"""Trains and scores the network that tells a bare list of RR intervals from samples."""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from scipy.signal import lfilter, resample_poly

from beatline.ecg import Signal
from beatline.evaluation.beats import read_leads
from beatline.evaluation.databases import Split, database_records
from beatline.formats.readers.text.bare_numbers import (
    FEWEST,
    MOST_EXAMINED,
    piece_features,
    varies_like_intervals,
)
from beatline.synthetic import synthesize
from beatline.training.augment.distributions import log_uniform
from tools.detector.segment import Rng
from tools.rhythm import schedules

_ANNOTATORS = {"mitdb": "atr", "svdb": "atr", "nsrdb": "atr", "afdb": "qrs"}
_BEATS = list("NLRBejAaJSVEF/fQ")
_RATES_HZ = (40, 50, 60, 100, 125, 200, 250, 360, 500, 1000)
_FEWEST_SAMPLES = 120


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("BEATLINE_DATA"))
    parser.add_argument("--score", action="store_true", help="on the test splits; write nothing")
    options = parser.parse_args()
    if options.score:
        print(score(options.data).to_string())
    else:
        train(options.data)


def train(data: Path) -> None:
    from tools.rhythm.fitting import fit, joined, labelled
    from tools.rhythm.train import save

    rng, parts = np.random.default_rng(0), []
    for series, label, share in (
        ((_from_a_strap(each, rng) for each in real_lists(data, "train", 120, rng)), 1, 0.35),
        ((_from_a_strap(_made_list(rng), rng) for _ in range(3000)), 1, 0.2),
        (real_samples(data, "train", 150, rng), 0, 0.35),
        ((_as_counts(*_other_signal(rng), rng) for _ in range(5000)), 0, 0.15),
    ):
        features = np.concatenate([piece_features(values)[:1] for values in series])
        parts.append(labelled(features, np.full(len(features), label), share, ""))
    save("bare_intervals", fit(joined(parts), 2, steps=4000, noise=0.1))


def score(data: Path) -> pd.DataFrame:
    """The share that is taken for intervals, by kind and length."""
    rng = np.random.default_rng(1)
    kinds = {
        "intervals": real_lists(data, "test", 40, rng),
        "samples": real_samples(data, "test", 40, rng),
    }
    table = pd.DataFrame(
        [(kind, len(v), varies_like_intervals(v)) for kind, own in kinds.items() for v in own],
        columns=["kind", "length", "taken"],
    )
    lengths = pd.cut(table["length"], [0, 100, 1000, MOST_EXAMINED])
    return table.groupby(["kind", lengths], observed=True)["taken"].agg(["mean", "size"])


def real_lists(data: Path, split: Split, count: int, rng: Rng) -> Iterator[Signal]:
    """So many stretches of each record's annotated beats."""
    for database, annotator in _ANNOTATORS.items():
        for record in database_records(data, database, split):
            marks = wfdb.rdann(str(record), annotator)
            beats = marks.sample[np.isin(marks.symbol or [], _BEATS)]
            rr_ms = np.round(1000 * np.diff(np.unique(beats)) / (marks.fs or np.nan))
            yield from (_stretch(rr_ms, 2 * FEWEST, rng) for _ in range(count))


def real_samples(data: Path, split: Split, count: int, rng: Rng) -> Iterator[Signal]:
    """So many stretches of each Holter record, and one of some hand-held strips."""
    records = [(r, count) for db in ("mitdb", "svdb") for r in database_records(data, db, split)]
    records += [(strip, 1) for strip in database_records(data, "cinc2017", split)[::2]]
    for record, own_count in records:
        signals, fs = read_leads(record)
        for _ in range(own_count):
            lead = np.nan_to_num(signals[rng.integers(len(signals))])
            start = rng.integers(max(1, len(lead) - round(60 * fs)))
            yield _as_counts(lead[start : start + round(60 * fs)], fs, rng)


def _stretch(values: Signal, fewest: int, rng: Rng) -> Signal:
    length = round(log_uniform(fewest, MOST_EXAMINED, rng))
    start = rng.integers(max(1, len(values) - length))
    return values[start : start + length]


def _made_list(rng: Rng) -> Signal:
    """Exercise, and deep or paced breathing, which the databases lack."""
    if rng.random() < 0.25:
        return _paced_breathing(rng)
    times_s, _ = schedules.beats_of(schedules.any_schedule(log_uniform(60, 900, rng), rng))
    rr_ms = 1000 * np.diff(times_s)
    return rr_ms + rng.normal(0, log_uniform(0.5, 8, rng), len(rr_ms))


def _paced_breathing(rng: Rng) -> Signal:
    beats = np.arange(round(log_uniform(60, 1500, rng)))
    breath = np.sin(
        np.cumsum(rng.normal(1, log_uniform(0.01, 0.3, rng), len(beats))) * rng.uniform(0.35, 1.8)
    )
    slow = np.sin(beats * rng.uniform(0.02, 0.3)) + np.cumsum(rng.normal(0, 0.1, len(beats)))
    waves = log_uniform(0.015, 0.15, rng) * breath + log_uniform(0.005, 0.05, rng) * slow
    return rng.uniform(600, 1200) * np.exp(waves) + rng.normal(
        0, log_uniform(3, 20, rng), len(beats)
    )


def _from_a_strap(rr_ms: Signal, rng: Rng) -> Signal:
    """Some lists are smoother than a Holter's coarse clock allows, and some miss beats."""
    if rng.random() < 0.3:
        keep = rng.uniform(0.2, 0.7)
        rr_ms = rr_ms[0] + np.asarray(lfilter([1 - keep], [1, -keep], rr_ms - rr_ms[0]))
    times_ms = np.cumsum(rr_ms)
    if rng.random() < 0.3:
        is_kept = rng.random(len(times_ms)) > log_uniform(0.002, 0.05, rng)
        false_ms = rng.uniform(0, times_ms[-1], rng.poisson(np.count_nonzero(~is_kept) / 2))
        times_ms = np.append(times_ms[is_kept], false_ms)
    tick_ms = rng.choice([1, 1, 1, 4, 1000 / 64])
    return np.round(np.diff(np.unique(np.round(times_ms / tick_ms))) * tick_ms)


def _other_signal(rng: Rng) -> tuple[Signal, float]:
    """A pulse wave, breathing, drift, noise or a simulator's ECG, at 100 Hz."""
    time_s = np.arange(6000) / 100
    cycles = np.cumsum(1 + 0.05 * np.sin(rng.uniform(0.5, 2) * time_s)) / 100
    phase = cycles * rng.uniform(0.8, 2.5) % 1
    makers = (
        lambda: np.exp(-4 * phase) * (1 - np.exp(-((phase / 0.1) ** 2))) + 0.1 * np.sin(time_s),
        lambda: np.sin(rng.uniform(1, 3) * cycles) + 0.3 * np.sin(0.3 * time_s),
        lambda: np.convolve(np.cumsum(rng.normal(size=6049)), np.ones(50), "valid"),
        lambda: synthesize(20, 100).signal,
    )
    if rng.random() < 0.25:
        return rng.normal(size=len(time_s)), 0.0
    return makers[rng.integers(len(makers))](), 100.0


def _as_counts(signal: Signal, fs: float, rng: Rng) -> Signal:
    """As a hobbyist's converter gives it. Noise, with a rate of 0, is not resampled."""
    rate_hz = rng.choice(_RATES_HZ)
    if fs:
        signal = resample_poly(signal - signal[0], 4 * rate_hz, round(fs))[::4]
    signal = _stretch(signal, _FEWEST_SAMPLES if fs else 4 * _FEWEST_SAMPLES, rng)
    signal = rng.choice([-1, 1, 1]) * (signal - np.median(signal)) / (np.ptp(signal) or 1)
    mains = 2 * np.pi * (rng.choice([50, 60]) + rng.normal(0, 0.3)) / rate_hz
    signal += (rng.random() < 0.3) * rng.uniform(0.02, 0.3) * np.sin(mains * np.arange(len(signal)))
    signal += (rng.random() < 0.5) * rng.normal(0, log_uniform(0.003, 0.08, rng), len(signal))
    middle = rng.choice([340, 512, 800, 1024, 1900])
    swing = log_uniform(0.05, 1.2 if fs else 0.35, rng)  # wider noise is just like fibrillation
    return np.round(middle * (1 + swing * signal)).clip(1, 2 * middle)


if __name__ == "__main__":
    main()
