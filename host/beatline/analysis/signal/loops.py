"""Runs the loops that must be sequential: as plain Python while the work is small, else compiled.

A minute of signal is done before numba has even loaded. The first time after installing, another
process compiles while this one goes on interpreting. Both ways give the same numbers, as no loop
allows the compiler to reorder its arithmetic.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from beatline.analysis.signal.background import BackgroundCompiler

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])

# What makes it worth loading compiled code, and worth waiting for the compiler: the CPU time spent
# interpreting so far, or the longest side of an array.
_LOAD_AFTER_S, _LOAD_ABOVE = 1.5, 65_000
_WAIT_AFTER_S, _WAIT_ABOVE = 30.0, 1_000_000
_LOOK_EVERY_S = 1.0

log = logging.getLogger(__name__)
"""Tells when the work has to wait for the compiler."""

_interpreted_s = 0.0
_look_at_s: dict[Callable[..., Any], float] = {}  # for the loops that are being compiled elsewhere
_unregistered: list[tuple[Callable[..., Any], Callable[..., Any], bool]] = []
_background = BackgroundCompiler()
_lock = threading.Lock()


class _NotYetCompiledError(Exception):
    """The loop has been handed to the background compiler."""


def loop(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For a function of arrays and numbers, which calls only inner functions and steps."""
    return either_way(function, function)


def either_way(
    interpreted: Callable[_Arguments, _Result], body: Callable[..., _Result]
) -> Callable[_Arguments, _Result]:
    """For a loop that numpy can also do, though not as fast as its compiled `body`."""

    @wraps(interpreted)
    def run(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        global _interpreted_s
        if _is_worth_loading(arguments) and time.monotonic() >= _look_at_s.get(body, 0):
            with suppress(_NotYetCompiledError):
                return compiled(body)(*arguments, **named)
        started_s = time.thread_time()
        with np.errstate(all="ignore"):  # as in compiled code
            result = interpreted(*arguments, **named)
        _interpreted_s += time.thread_time() - started_s
        return result

    return run


def load_from_now_on() -> None:
    """For work that will be much in the end, and had better load compiled code at its start."""
    global _interpreted_s
    _interpreted_s = max(_interpreted_s, _LOAD_AFTER_S)


def compile_from_now_on() -> None:
    """For work that is so much that waiting for the compiler is the quickest way."""
    global _interpreted_s
    _interpreted_s = math.inf
    _look_at_s.clear()


def inner(function: _Function) -> _Function:
    """A function that loops call."""
    _unregistered.append((function, function, False))
    return function


def step(function: _Function) -> _Function:
    """An inner function that allocates nothing, so that its arrays need no reference counts."""
    return step_compiled_as(function)(function)


def step_compiled_as(body: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """For a step whose fast Python form numba cannot compile. `body` is compiled in its place."""

    def register(function: _Function) -> _Function:
        _unregistered.append((function, body, True))
        return function

    return register


@step_compiled_as(lambda values, at: values[np.uint64(at)])
def value_at(values: np.ndarray, at: int) -> float:
    """Faster than indexing either way, as `at` is never negative."""
    return values.item(at)


@cache
def compiled(function: Callable[..., Any]) -> Any:
    """numba's dispatcher for a loop's body."""
    from beatline.analysis.signal import compiler

    with _lock:
        while _unregistered:
            callee, body, is_step = _unregistered.pop()
            compiler.allow_calls(callee, body, is_step=is_step)
    return compiler.compile_lazily(function, _before_compiling)


def _is_worth_loading(arguments: tuple[object, ...]) -> bool:
    """Once it is, it stays so."""
    if _interpreted_s < _WAIT_AFTER_S:
        arrays = (each for each in arguments if isinstance(each, np.ndarray))
        longest = max((side for each in arrays for side in each.shape), default=0)
        if longest > _WAIT_ABOVE:
            compile_from_now_on()
        elif longest > _LOAD_ABOVE:
            load_from_now_on()
    return _interpreted_s >= _LOAD_AFTER_S


def _before_compiling(function: Callable[..., Any], signature: object) -> None:
    if _interpreted_s < _WAIT_AFTER_S and _background.request(function, signature):
        _look_at_s[function] = time.monotonic() + _LOOK_EVERY_S
        raise _NotYetCompiledError
    log.info("Compiling the analysis. This takes about 20 s, once after installing.")
