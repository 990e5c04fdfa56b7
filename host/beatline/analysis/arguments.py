"""Turns what a caller gives into signals and settings, or says what is wrong with it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from beatline.analysis.lstm.network import load_model
from beatline.analysis.marks.marking import MarkingSettings
from beatline.analysis.species import GivenBands, species_named
from beatline.corrections import Correction, corrections_in
from beatline.ecg import Ecg, Units, as_samples
from beatline.errors import InputError

Method = Literal["fused", "parabola", "lstm"]
METHODS: tuple[str, ...] = get_args(Method)
Corrections = str | PathLike[str] | pd.DataFrame | Iterable[Any] | None


def checked_settings(
    method: str = "fused",
    model: str | PathLike[str] | None = None,
    species: str = "human",
    bands: GivenBands | None = None,
) -> MarkingSettings:
    """Refuse a method, model, species or band that cannot be used, and load any network."""
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if method == "parabola" and model is not None:
        raise InputError(
            "The parabola method uses no model. Leave it out, or choose fused or lstm."
        )
    network = None if method == "parabola" else load_model(model)
    return MarkingSettings(method, network, species_named(species, bands))


def checked_corrections(corrections: Corrections) -> list[Correction]:
    """The corrections in a file, a table or a list of rows."""
    if isinstance(corrections, str | PathLike):
        from beatline.formats.corrections import read_corrections

        return read_corrections(Path(corrections))
    return [] if corrections is None else corrections_in(corrections)


def checked_ecg(signal: ArrayLike, fs: float, units: Units | None) -> Ecg:
    """One lead from an array, or an error that says what is wrong with it."""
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


def checked_leads(
    signals: ArrayLike, fs: float, units: Units | None, names: Sequence[str] | None
) -> list[Ecg]:
    """A lead from each column. A table's headings name them, unless `names` does."""
    samples = as_samples(signals)
    if samples.ndim != 2 or not 2 <= samples.shape[1] <= samples.shape[0]:
        raise InputError(
            f"The signals have shape {samples.shape}. Give (samples, leads), with two leads or "
            "more. For one lead, use analyze."
        )
    if names is None:
        columns = getattr(signals, "columns", [None] * samples.shape[1])
        names = [name if isinstance(name, str) else "" for name in columns]
    if isinstance(names, str) or len(names) != samples.shape[1]:
        raise InputError(f"There are {samples.shape[1]} leads. Give a list with a name for each.")
    return [
        replace(checked_ecg(lead, fs, units), lead=str(name))
        for lead, name in zip(samples.T, names, strict=True)
    ]
