"""Finds the leads, the rate and the times among the variables of a MAT or NumPy file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.formats.lead import Lead, Samples
from beatline.formats.sizes import blocks, check_lead_count, check_size
from beatline.formats.timing.clock import Clock, Column, find_clocks
from beatline.formats.timing.timeline import Timeline, fit_timeline
from beatline.formats.vocabulary import RATE, SECONDS, split_unit, unit_named, words_of

_EXCERPT_ROWS = 4000
_FEWEST_SAMPLES = 16


@dataclass(frozen=True)
class Array:
    """A numeric variable that may still be on disk. `fetch` indexes it as NumPy would."""

    shape: tuple[int, ...]
    fetch: Callable[[tuple[int | slice, ...]], Any]


Variables = dict[str, Array | list[str]]
"""By name. The fields of a struct are named "struct.field"."""


@dataclass(frozen=True)
class _Series:
    """One vector, or one row or column of a matrix."""

    heading: str
    array: Array
    index: tuple[int, ...]
    axis: int

    def __len__(self) -> int:
        return self.array.shape[self.axis]

    def part(self, rows: slice) -> Signal:
        index = (*self.index[: self.axis], rows, *self.index[self.axis :])
        with np.errstate(invalid="ignore", over="ignore"):
            return np.asarray(self.array.fetch(index), float)

    def column(self) -> Column:
        return Column(*split_unit(self.heading), self.part(slice(0, _EXCERPT_ROWS)))


def in_memory(value: Any) -> Array | list[str] | None:
    """A variable for a loaded value, if it is numbers or text."""
    values = np.asarray(value)
    if values.dtype.kind in "US":
        return [str(text).strip() for text in values.astype(str).ravel()]
    return Array(values.shape, values.__getitem__) if values.dtype.kind in "fiu" else None


def leads_among(variables: Variables) -> list[Lead]:
    arrays = {name: each for name, each in variables.items() if isinstance(each, Array)}
    longest = max((max(array.shape, default=1) for array in arrays.values()), default=0)
    check_size(longest)
    # Much shorter vectors are marks or settings.
    long = {
        name: array
        for name, array in arrays.items()
        if max(array.shape, default=1) >= max(_FEWEST_SAMPLES, longest / 20) and all(array.shape)
    }
    labels = _texts(variables, r"labels?|leads?|(lead|channel|ch|sig\w*) names?|channels")
    series = [each for name, array in long.items() for each in _series_of(name, array, labels)]
    columns = [each.column() for each in series]
    clocks = find_clocks(columns)
    signals = [at for at in range(len(series)) if at not in {clock.index for clock in clocks}]
    units = _texts(variables, r"(\w+ )?(?<!isi )units?")
    if len(units) != len(signals):
        units = [units[0] if len(units) == 1 else ""] * len(signals)
    fs = _stated_rate(variables)
    leads = []
    for at, unit in zip(signals, units, strict=True):
        clock = next((c for c in clocks if len(series[c.index]) == len(series[at])), None)
        timing = (clock, series[clock.index]) if clock else None
        column = columns[at]
        load = partial(_load, series[at], timing, fs)
        leads.append(Lead(column.name, column.unit or unit, load, column.is_signal))
    return leads


def _series_of(name: str, array: Array, labels: list[str]) -> list[_Series]:
    """Time runs along the longest axis."""
    axis = int(np.argmax(array.shape))
    across = (*array.shape[:axis], *array.shape[axis + 1 :])
    if sum(size > 1 for size in across) > 1:
        raise InputError(
            f"Its array {name} has the shape {array.shape}, so it is not one recording. "
            "Save a vector, or a matrix of samples by leads."
        )
    count = int(np.prod(across))
    check_lead_count(count)
    headings = [name if count == 1 else f"{name} {at}" if name else "" for at in range(count)]
    if len(labels) == count > 1:
        headings = labels
    return [
        _Series(heading, array, index, axis)
        for heading, index in zip(headings, np.ndindex(across), strict=True)
    ]


def _named(variables: Variables, pattern: str) -> list[Array | list[str]]:
    return [
        value
        for name, value in variables.items()
        if re.fullmatch(pattern, words_of(name.rpartition(".")[2]))
    ]


def _texts(variables: Variables, pattern: str) -> list[str]:
    return next((value for value in _named(variables, pattern) if isinstance(value, list)), [])


def _numbers(variables: Variables, pattern: str) -> set[float]:
    return {
        float(value.fetch((0,) * len(value.shape)))
        for value in _named(variables, pattern)
        if isinstance(value, Array) and np.prod(value.shape) == 1
    }


def _stated_rate(variables: Variables) -> float | None:
    """Nothing if the file has several, since it does not say which signal has which."""
    rates = _numbers(variables, rf"(ecg )?({RATE}|sr|rate|freq|frequency|hz)( ecg| hz)?")
    if not rates:
        unit = "".join(_texts(variables, "isi units"))  # Biopac's inter-sample interval
        unit_s = SECONDS.get(unit_named(unit), 1.0)
        periods = _numbers(variables, r"dt|ts|isi|sampl\w+ (interval|period)")
        rates = {round(1 / (period * unit_s), 6) for period in periods if period > 0}
    return rates.pop() if len(rates) == 1 else None


def _load(
    series: _Series,
    timing: tuple[Clock, _Series] | None,
    stated_fs: float | None,
    given_fs: float | None,
) -> Samples:
    timeline = Timeline(stated_fs)
    if timing:
        clock, stamps = timing
        steps = np.empty(len(stamps) - 1, np.float32)
        for block in blocks(len(steps)):
            steps[block] = np.nan_to_num(
                clock.steps(stamps.part(slice(block.start, block.stop + 1)))
            )
        timeline = fit_timeline(steps, clock, stated_fs, given_fs)
        del steps
    values = np.empty(len(series))
    for block in blocks(len(values)):
        values[block] = series.part(block)
    return Samples(timeline.place(values), timeline.fs, assumptions=timeline.assumptions)
