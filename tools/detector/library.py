"""Training material for the detector's judge: annotated ECG from the training splits, made hard.

Recorded noise comes from the second channel of the Noise Stress recordings, because the first is
the one mixed into the scored records.
"""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import wfdb
from scipy import signal as dsp

from beatline.analysis.shannon.slots import RATE_HZ
from beatline.ecg import Signal
from beatline.evaluation.beats import read_leads, read_reference_beats
from beatline.evaluation.databases import database_records
from beatline.synthetic import NORMAL_BEAT, Wave, synthesize
from beatline.training.augment.chance import log_uniform
from tools.detector import faults, hearts
from tools.detector.scene import Rng, Scene


class Library:
    """The training records, from which scenes are drawn."""

    def __init__(self, data: Path) -> None:
        arrhythmia = database_records(data, "mitdb", "train")
        both_leads = [_annotated_leads(r) for r in arrhythmia]
        self.first_leads = [leads[0] for leads in both_leads]
        self.other_leads = [leads[1] for leads in both_leads]
        for record in _independent_qt_records(data):
            self.other_leads += _annotated_leads(record)
        self.resting = [s for r in database_records(data, "ludb", "train") for s in _looped(r)]
        self.noises = {name: _noise(data / "nstdb" / name) for name in ("em", "ma", "bw")}

    def draw(self, rng: Rng) -> Scene:
        """One scene of 6 to 90 s, which the detector meets cold."""
        length = round(
            RATE_HZ * (rng.uniform(6, 10) if rng.random() < 0.4 else rng.uniform(30, 90))
        )
        sources = [self.first_leads, self.other_leads, self.resting, None]
        source = sources[rng.choice(4, p=[0.4, 0.27, 0.28, 0.05])]
        whole = source[rng.integers(len(source))] if source else _synthetic(rng)
        start = int(rng.integers(max(1, len(whole.signal) - length)))
        scene = whole.cut(start, start + length)
        ectopic = partial(hearts.add_ectopic_beats, hearts=self.other_leads, resting=self.resting)
        recorded_noise = partial(faults.add_recorded_noise, noises=self.noises)
        # Odd beats and motion seldom meet, so the judge learns to doubt the first amid the second.
        odd, moving = (0.1, 1.0) if rng.random() < 0.48 else (1.0, 0.0)
        hardships: list[tuple[float, Callable[[Scene, Rng], Scene]]] = [
            (0.12, hearts.retime),
            (0.32 * odd, ectopic),
            (0.15, hearts.enlarge_p_waves),
            (0.22 * odd, hearts.widen),
            (0.60, hearts.stretch),
            (0.25 * odd, hearts.pause),
            (0.12, faults.step_gain),
            (0.60 * moving, recorded_noise),
            (0.50 * moving, faults.add_tugs),
            (0.30, faults.add_hiss),
            (0.15, faults.add_mains),
            (0.08, faults.add_artefact),
            (0.25, faults.band_limit),
            (0.05, faults.clip),
            (0.06, faults.drop_out),
        ]
        if source and rng.random() < 0.3:  # real rhythms as they came, so that they count most
            hardships = [(0.7, hearts.stretch), (0.2, faults.band_limit)]
        for chance, hardship in hardships:
            if rng.random() < chance and len(scene.beats) > 2:
                scene = hardship(scene, rng)
        return scene


def _annotated_leads(record: Path) -> list[Scene]:
    leads, fs = read_leads(record)
    reference = read_reference_beats(record)
    leads = dsp.resample_poly(np.nan_to_num(leads), RATE_HZ, round(fs), axis=1, padtype="line")
    unscored = np.zeros(leads.shape[1], bool)
    for on_s, off_s in reference.flutter_s:
        unscored[int(on_s * RATE_HZ) : int(min(off_s * RATE_HZ, len(unscored)))] = True
    beats = np.rint(reference.times_s * RATE_HZ).astype(np.int64)
    return [Scene(lead, beats, unscored) for lead in leads]


def _independent_qt_records(data: Path) -> list[Path]:
    """QTDB's training records with beat labels, without its excerpts of databases that we score."""
    scored = {f"sel{r.name}" for name in ("mitdb", "svdb") for r in database_records(data, name)}
    return [
        record
        for record in database_records(data, "qtdb", "train")
        if record.with_suffix(".atr").exists() and record.name not in scored
    ]


def _looped(record: Path) -> Iterator[Scene]:
    """Each LUDB lead from its first marked beat to its last, repeated to fill 40 s."""
    leads, fs = read_leads(record)
    marks = wfdb.rdann(str(record), "ii")
    beats = np.asarray(marks.sample)[np.asarray(marks.symbol) == "N"] * RATE_HZ // round(fs)
    if len(beats) < 4 or np.diff(beats).max() > 1.8 * np.median(np.diff(beats)):
        return  # a beat may be unmarked
    first, last = beats[0] - 20, beats[-1] - 20
    repeats = 40 * RATE_HZ // (last - first) + 1
    looped = np.concatenate([beats[:-1] - first + k * (last - first) for k in range(repeats)])
    for lead in dsp.resample_poly(leads, RATE_HZ, round(fs), axis=1):
        turn = lead[first:last] - np.linspace(lead[first], lead[last], last - first)
        yield Scene(np.tile(turn, repeats), looped, np.zeros(repeats * len(turn), bool))


def _noise(record: Path) -> Signal:
    leads, fs = read_leads(record)
    noise = dsp.resample_poly(leads[1] - leads[1].mean(), RATE_HZ, round(fs))
    return noise / noise.std()


def _synthetic(rng: Rng) -> Scene:
    """Model beats at any rate, often with T waves as tall as the R wave."""
    width = rng.uniform(0.7, 1.8)
    waves = {
        name: Wave(w.after_r_s * width, w.sigma_s * width, w.height_mv * rng.uniform(0.3, 2))
        for name, w in NORMAL_BEAT.items()
    }
    waves["R"] = waves["R"]._replace(height_mv=1.0)
    waves["P"] = Wave(-rng.uniform(0.13, 0.25), rng.uniform(0.016, 0.028), rng.uniform(0.03, 0.3))
    waves["T"] = Wave(rng.uniform(0.22, 0.36), rng.uniform(0.035, 0.06), rng.uniform(-0.6, 1.3))
    rate_bpm = log_uniform(28, 260, rng)
    if rate_bpm > 130:
        waves["T"] = waves["T"]._replace(height_mv=0.4 * waves["T"].height_mv)
    made = synthesize(
        90,
        RATE_HZ,
        heart_rate_bpm=rate_bpm,
        rate_variation=rng.uniform(0, 0.05),
        noise_mv=log_uniform(0.0005, 0.03, rng),
        waves=waves,
        seed=int(rng.integers(1 << 30)),
    )
    beats = np.rint(made.peak_s["R"] * RATE_HZ).astype(np.int64)
    return Scene(made.signal, beats, np.zeros(len(made.signal), bool))
