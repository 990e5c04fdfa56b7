"""Runs the loops that must be sequential: as plain Python while the work is small, else compiled.

A minute of signal is done before numba has even loaded. The first time after installing, another
process compiles while this one goes on interpreting. Both ways give the same numbers, as no loop
allows the compiler to reorder its arithmetic.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from beatline.analysis.loops.background import BackgroundCompiler

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])

_LOOK_EVERY_S = 1.0

log = logging.getLogger(__name__)
"""Tells when the work has to wait for the compiler."""


@dataclass
class Workload:
    """How much this process has asked of the loops, and so which way they had best run.

    Each limit is a CPU time spent interpreting, and a length of array. Beyond either of the first
    it is worth loading compiled code, and beyond either of the second even waiting for it.
    """

    load_beyond: tuple[float, float] = (1.5, 65_000)
    wait_beyond: tuple[float, float] = (30.0, 1_000_000)
    interpreted_s: float = 0.0
    longest: float = 0

    def exceeds(self, limit: tuple[float, float]) -> bool:
        return self.interpreted_s > limit[0] or self.longest > limit[1]


workload = Workload()

_look_at_s: dict[Callable[..., Any], float] = {}  # for the loops that are being compiled elsewhere
_unregistered: list[tuple[Callable[..., Any], Callable[..., Any], bool]] = []
_background = BackgroundCompiler()
_lock = threading.Lock()


class _NotYetCompiledError(Exception):
    """The loop has been handed to the background compiler."""


def loop(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Mark a function of arrays and numbers, which calls only inner functions and steps."""
    return either_way(function, function)


def either_way(
    interpreted: Callable[_Arguments, _Result], body: Callable[..., _Result]
) -> Callable[_Arguments, _Result]:
    """Make a loop of a numpy function and a `body` that is faster once it is compiled."""

    @wraps(interpreted)
    def run(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        sides = (side for each in arguments for side in getattr(each, "shape", ()))
        workload.longest = max([workload.longest, *sides])
        if _may_run_compiled(body):
            with suppress(_NotYetCompiledError):
                return compiled(body)(*arguments, **named)
        started_s = time.thread_time()
        with np.errstate(all="ignore"):  # as in compiled code
            result = interpreted(*arguments, **named)
        workload.interpreted_s += time.thread_time() - started_s
        return result

    return run


def load_from_now_on() -> None:
    """Load compiled code from the start, for work that will be much in the end."""
    workload.load_beyond = (-1, -1)


def compile_from_now_on() -> None:
    """Wait for the compiler, for work so large that this is the quickest way."""
    workload.wait_beyond = (-1, -1)


def inner(function: _Function) -> _Function:
    """Mark a function that loops call."""
    _unregistered.append((function, function, False))
    return function


def step(function: _Function) -> _Function:
    """Mark an inner function that is inlined, as a call would cost more than its work."""
    return step_compiled_as(function)(function)


def step_compiled_as(body: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """Mark a step whose fast Python form numba cannot compile. `body` takes its place there."""

    def register(function: _Function) -> _Function:
        _unregistered.append((function, body, True))
        return function

    return register


@step_compiled_as(lambda values, at: values[np.uint64(at)])
def value_at(values: np.ndarray, at: int) -> float:
    """`values[at]`, but faster either way, as `at` is never negative."""
    return values.item(at)


@cache
def compiled(function: Callable[..., Any]) -> Any:
    """numba's dispatcher for a loop's body."""
    from beatline.analysis.loops import compiler

    with _lock:
        while _unregistered:
            callee, body, is_step = _unregistered.pop()
            compiler.allow_calls(callee, body, is_step=is_step)
    return compiler.compile_lazily(function, _before_compiling)


def _may_run_compiled(body: Callable[..., Any]) -> bool:
    if workload.exceeds(workload.wait_beyond):
        return True
    return workload.exceeds(workload.load_beyond) and time.monotonic() >= _look_at_s.get(body, 0)


def _before_compiling(function: Callable[..., Any], signature: object) -> None:
    if not workload.exceeds(workload.wait_beyond) and _background.request(function, signature):
        _look_at_s[function] = time.monotonic() + _LOOK_EVERY_S
        raise _NotYetCompiledError
    log.info("Compiling the analysis. This takes about 20 s, once after installing.")
