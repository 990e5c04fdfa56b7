"""From a signal to its beats, waves and summary."""

from os import PathLike
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from beatline.analysis.lstm.classes import STEP
from beatline.analysis.lstm.decoder import decode
from beatline.analysis.lstm.network import Model, class_probabilities, load_model
from beatline.analysis.marks.fusion import fuse
from beatline.analysis.marks.rows import measure
from beatline.analysis.measures import tables
from beatline.analysis.measures.summary import LOWEST_RHYTHM_HZ, LOWEST_WAVE_HZ, summarise
from beatline.analysis.parabola.baseline import remove_baseline
from beatline.analysis.parabola.method import delineate
from beatline.analysis.rhythm import quality
from beatline.analysis.shannon import detect_beats
from beatline.analysis.signal.chunks import Chunk, plan_chunks
from beatline.analysis.signal.conditioning import WORK_HZ, condition, conditioned_length
from beatline.analysis.signal.damage import Damage, find_damage
from beatline.ecg import Ecg, Signal, Units
from beatline.errors import InputError
from beatline.progress import Progress, no_progress
from beatline.result import Analysis

Method = Literal["fused", "parabola", "lstm"]
METHODS: tuple[str, ...] = get_args(Method)


def analyze(
    signal: ArrayLike,
    fs: float,
    method: Method | str = "fused",
    *,
    units: Units | None = None,
    model: str | PathLike[str] | None = None,
    progress: Progress = no_progress,
) -> Analysis:
    """Mark and measure every beat of one lead.

    Args:
        signal: Evenly spaced samples at any gain, offset and polarity, with NaN in gaps.
        fs: Samples per second. Below 100 there are beats but no waves.
        method: "fused"; "parabola" for peaks alone, with no network; or "lstm", in which the
            network also finds the beats.
        units: "mV" if the signal is calibrated. Otherwise amplitudes are labelled as counts.
        model: The name of a shipped model, or a file that `beatline train` wrote.
        progress: Called now and then with the share of the work that is done.

    Raises:
        InputError: If an argument cannot be used. A signal without beats is no error.
    """
    network = check_method(method, model)
    ecg = _checked_ecg(signal, fs, units)
    damage = find_damage(ecg.signal, ecg.fs)
    if ecg.fs < LOWEST_WAVE_HZ or damage.flat:
        rows, lone_p = _beats_alone(ecg)
    else:
        rows, lone_p = _beats_and_waves(ecg, damage, method, network, progress)
    beats = tables.beats_table(rows, damage.gaps, ecg.units)
    beats["premature"] &= ecg.fs >= LOWEST_RHYTHM_HZ
    waves = tables.waves_table(rows[rows["quality"] != quality.LOW_RATE], lone_p, ecg.units)
    origin = {"method": method, "model": network.name if network else None}
    summary = summarise(ecg, beats, waves, damage, origin)
    progress(1.0)
    return Analysis(beats, waves, summary, ecg)


def check_method(method: str, model: str | PathLike[str] | None = None) -> Model | None:
    """Refuse a method or model that cannot be used. Returns the network, if one is needed."""
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if method != "parabola":
        return load_model(model)
    if model is not None:
        raise InputError(
            "The parabola method uses no model. Leave it out, or choose fused or lstm."
        )
    return None


def _checked_ecg(signal: ArrayLike, fs: float, units: Units | None) -> Ecg:
    try:
        samples = np.ma.filled(np.ma.asarray(signal, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The signal must be an array of numbers: {error}.") from error
    if samples.size == 0:
        raise InputError("The signal is empty. Give at least a few seconds of ECG.")
    if samples.size != max(samples.shape, default=0):
        raise InputError(f"The signal has shape {samples.shape}. Give one lead, as a 1-D array.")
    if not isinstance(fs, int | float | np.number) or not 0 < fs < np.inf:
        raise InputError(f"The sample rate is {fs!r}. Give it as a positive number, in Hz.")
    if units not in (None, *get_args(Units)):
        raise InputError(f"The units are {units!r}. Convert to 'mV', or give 'counts'.")
    return Ecg(np.ascontiguousarray(samples).ravel(), float(fs), units or "counts")


def _beats_alone(ecg: Ecg) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = pd.DataFrame({"r_peak_s": detect_beats(ecg.signal, ecg.fs) / ecg.fs})
    rows = rows.reindex(columns=tables.MEASURED).assign(quality=quality.LOW_RATE)
    return rows, rows[:0]


def _beats_and_waves(
    ecg: Ecg, damage: Damage, method: str, network: Model | None, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame]:
    detected = None
    if method == "fused":
        detected = detect_beats(ecg.signal, ecg.fs).astype(np.float64) * (WORK_HZ / ecg.fs)
    chunks = plan_chunks(conditioned_length(len(ecg.signal), ecg.fs))
    found = []
    for chunk in chunks:
        found.append(_analyze_chunk(ecg, chunk, network, detected))
        progress(len(found) / (len(chunks) + 1))
    rows, lone_p = (pd.concat(parts, ignore_index=True) for parts in zip(*found, strict=True))
    rows["quality"] = quality.judge(rows, damage, ecg.duration_s)
    return tables.erase_in_gaps(rows, damage.gaps), tables.erase_in_gaps(lone_p, damage.gaps)


def _analyze_chunk(
    ecg: Ecg, chunk: Chunk, network: Model | None, detected: Signal | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    conditioned = condition(ecg.signal, ecg.fs, chunk.start, chunk.stop)
    levelled = remove_baseline(conditioned)
    if network is None:
        return measure(levelled, delineate(levelled), chunk)
    if detected is not None:
        detected = detected[slice(*np.searchsorted(detected, [chunk.start, chunk.stop]))]
        detected = detected - chunk.start
    regions = decode(class_probabilities(network, conditioned[::STEP]))
    return measure(levelled, fuse(levelled, regions, detected), chunk)
