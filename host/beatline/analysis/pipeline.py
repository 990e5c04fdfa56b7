"""From a signal to its beats, waves, episodes and summary."""

from os import PathLike
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from beatline.analysis.lstm.network import Model, load_model
from beatline.analysis.marks.marking import mark
from beatline.analysis.measures.summary import summarise
from beatline.analysis.measures.tables import beats_table, waves_table
from beatline.analysis.rhythm.interpretation import interpret
from beatline.analysis.signal.samples import as_samples
from beatline.ecg import Ecg, Units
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

    marked = mark(ecg, method, network, progress)
    rhythm = interpret(marked, ecg.fs)
    beats = beats_table(marked.rows, rhythm.beats, ecg.units)
    waves = waves_table(
        marked.rows if marked.has_waves else marked.rows[:0], marked.lone_p, ecg.units
    )
    origin = {"method": method, "model": network.name if network else None}
    summary = summarise(ecg, beats, waves, rhythm.episodes, origin)

    progress(1.0)
    return Analysis(beats, waves, summary, ecg, rhythm.episodes)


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
    samples = as_samples(signal)
    if samples.size == 0:
        raise InputError("The signal is empty. Give at least a few seconds of ECG.")
    if samples.size != max(samples.shape, default=0):
        raise InputError(f"The signal has shape {samples.shape}. Give one lead, as a 1-D array.")
    if not isinstance(fs, int | float | np.number) or not 0 < fs < np.inf:
        raise InputError(f"The sample rate is {fs!r}. Give it as a positive number, in Hz.")
    if units not in (None, *get_args(Units)):
        raise InputError(f"The units are {units!r}. Convert to 'mV', or give 'counts'.")
    return Ecg(np.ascontiguousarray(samples).ravel(), float(fs), units or "counts")
