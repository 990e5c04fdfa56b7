"""Finds the leads, the rate and the times among the variables of a MAT or NumPy file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import chain, product
from typing import Any

import numpy as np

from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.sizes import check_lead_count, check_size
from beatline.formats.timing.clock import ClockColumn, Column, find_clocks
from beatline.formats.timing.timeline import Timeline, fit_timeline
from beatline.formats.vocabulary import (
    RATE,
    SECONDS,
    names_ecg,
    names_other_signal,
    names_time,
    split_unit,
    unit_named,
    words_of,
)
from beatline.long_signals import Growing, blocks

_EXCERPT_ROWS = 4000
_FEWEST_SAMPLES = 16
_LABELS = (
    r"((lead|chan\w*|ch|sig\w*|col\w*|var\w*|data) ?)?(label|name|title|description|desc)s?"
    r"|leads?|channels?|chans?|columns|signals|headers?"
)
_CHANNEL_LABEL = r"(lead|chan\w*|ch|sig\w*) ?(label|name)|label|lead|title"
_UNITS = r"(\w+ )?(?<!isi )units?|physical ?dimension"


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

    variable: str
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
        is_letter = re.search(r"\.\w$", self.heading)  # "ecg.v" holds values, not volts
        name, unit = (self.heading, "") if is_letter else split_unit(self.heading)
        return Column(name, unit, self.part(slice(0, _EXCERPT_ROWS)))


def in_memory(value: Any) -> Array | list[str] | None:
    """A variable for a loaded value, if it is numbers or text."""
    values = np.asarray(value)
    if values.dtype.kind in "US":
        return [str(text).strip() for text in values.astype(str).ravel()]
    return Array(values.shape, values.__getitem__) if values.dtype.kind in "fiu" else None


def leads_among(variables: Variables) -> list[StoredLead]:
    arrays = {name: each for name, each in variables.items() if isinstance(each, Array)}
    longest = max((max(array.shape, default=1) for array in arrays.values()), default=0)
    check_size(longest)
    # Much shorter vectors are marks or settings.
    long = {
        name: array
        for name, array in arrays.items()
        if max(array.shape, default=1) >= max(_FEWEST_SAMPLES, longest / 20) and all(array.shape)
    }
    series = [each for name, array in long.items() for each in _series_of(name, array, variables)]
    columns = [each.column() for each in series]
    clocks = find_clocks(columns)
    signals = [at for at in range(len(series)) if at not in {clock.index for clock in clocks}]
    leads = []
    for at in signals:
        clock = next((c for c in clocks if len(series[c.index]) == len(series[at])), None)
        timing = (clock, series[clock.index]) if clock else None
        column = columns[at]
        scopes = _scopes(variables, series[at].variable)
        fs = next(filter(None, map(_stated_rate, scopes)), None)
        unit = column.unit or _stated_unit(scopes, [series[each] for each in signals], series[at])
        leads.append(
            StoredLead(column.name, unit, partial(_load, series[at], timing, fs), column.is_signal)
        )
    return leads


def _series_of(name: str, array: Array, variables: Variables) -> list[_Series]:
    """The vectors in an array, in which time runs along the longest axis."""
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
    scopes = _scopes(variables, name)
    if count > 1:
        lists = (texts for scope in scopes for texts in _text_lists(scope, _LABELS))
        labels = next((texts for texts in lists if len(texts) == count), headings)
        headings = [label or heading for label, heading in zip(labels, headings, strict=True)]
    elif "." in name and not names_ecg(name):
        headings = [_label_in_struct(scopes[0], array) or name]
    return [
        _Series(name, heading, array, index, axis)
        for heading, index in zip(headings, np.ndindex(across), strict=True)
    ]


def _scopes(variables: Variables, name: str) -> list[Variables]:
    """The variables in the same struct, then those in each struct around it, then all."""
    path = name.split(".")[:-1]
    prefixes = ["".join(f"{step}." for step in path[:depth]) for depth in range(len(path), -1, -1)]
    return [{key: v for key, v in variables.items() if key.startswith(p)} for p in prefixes]


def _label_in_struct(struct: Variables, array: Array) -> str:
    """The name of a struct's only signal. A field called just "name" may hold a person's."""
    alike = [key for key, v in struct.items() if isinstance(v, Array) and v.shape == array.shape]
    if sum(not names_time(key.rpartition(".")[2]) for key in alike) > 1:
        return ""
    labels = [texts[0] for texts in _text_lists(struct, f"{_LABELS}|type") if len(texts) == 1]
    known = [label for label in labels if names_ecg(label) or names_other_signal(label)]
    sure = [texts[0] for texts in _text_lists(struct, _CHANNEL_LABEL) if len(texts) == 1]
    return [*known, *sure, ""][0]


def _stated_unit(scopes: list[Variables], signals: list[_Series], series: _Series) -> str:
    """A series's unit, from a list with one for each signal or column, or from one for all."""
    for scope in scopes:
        groups = (
            [each for each in signals if each.variable == series.variable],
            [each for each in signals if each.variable in scope],
        )
        lists = _text_lists(scope, _UNITS)
        for group, units in product(groups, lists):
            if len(units) == len(group) and (len(units) > 1 or len(lists) == 1):
                return units[[each is series for each in group].index(True)]
        if len(lists) == 1 == len(lists[0]):
            return lists[0][0]
    return ""


def _named(variables: Variables, pattern: str) -> Variables:
    return {
        name: value
        for name, value in variables.items()
        if re.fullmatch(pattern, words_of(name.rpartition(".")[2]))
    }


def _text_lists(variables: Variables, pattern: str) -> list[list[str]]:
    """The lists of texts so named. "info 0.label" and "info 1.label" form one list."""
    lists: dict[str, list[str]] = {}
    for name, value in _named(variables, pattern).items():
        if isinstance(value, list):
            lists.setdefault(re.sub(r" \d+\.", ".", name), []).extend(value)
    return list(lists.values())


def _numbers(variables: Variables, pattern: str) -> set[float]:
    return {
        float(value.fetch((0,) * len(value.shape)))
        for value in _named(variables, pattern).values()
        if isinstance(value, Array) and np.prod(value.shape) == 1
    }


def _stated_rate(variables: Variables) -> float | None:
    """The rate among the variables. None if there are several, as whose each is is unknown."""
    rates = _numbers(variables, rf"(ecg )?({RATE}|sr|fsample|rate|freq|frequency|hz)( ecg| hz)?")
    if not rates:
        # Biopac states an inter-sample interval.
        unit = "".join(chain(*_text_lists(variables, "isi units")))
        unit_s = SECONDS.get(unit_named(unit), 1.0)
        periods = _numbers(variables, r"dt|ts|isi|sampl\w+ (interval|period)")
        rates = {round(1 / (period * unit_s), 6) for period in periods if period > 0}
    return rates.pop() if len(rates) == 1 else None


def _load(
    series: _Series,
    timing: tuple[ClockColumn, _Series] | None,
    stated_fs: float | None,
    given_fs: float | None,
) -> LoadedLead:
    stored = Growing()
    for block in blocks(len(series)):
        stored.extend(np.asarray(series.part(block), float))
    values = stored.finish()
    timeline = Timeline(stated_fs)
    if timing:
        clock, stamps = timing
        steps = np.empty(len(stamps) - 1, np.float32)
        for block in blocks(len(steps)):
            steps[block] = np.nan_to_num(
                clock.steps(stamps.part(slice(block.start, block.stop + 1)))
            )
        timeline = fit_timeline(steps, clock, stated_fs, given_fs, values)
        del steps
    return LoadedLead(timeline.place(values), timeline.fs, assumptions=timeline.assumptions)
