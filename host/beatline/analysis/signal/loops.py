"""Runs the loops that must be sequential: as plain Python while the work is small, else compiled.

A minute of signal is done before numba has even loaded, let alone compiled. Both ways give the same
numbers, as no loop allows the compiler to reorder its arithmetic.
"""

import logging
import threading
import time
import zlib
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])

_LONGEST_INTERPRETED = 65_000  # the side of an array: a minute at 1,000 Hz

log = logging.getLogger(__name__)
"""Tells when a loop is being compiled, which it is once after installing."""

_patience_s = 1.5  # what is left of the CPU time that this process may spend interpreting
_unregistered: list[tuple[Callable[..., Any], Callable[..., Any], Any]] = []
_lock = threading.Lock()


def loop(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For a function of arrays and numbers, which calls only inner functions and steps."""
    return either_way(function, function)


def either_way(
    interpreted: Callable[_Arguments, _Result], body: Callable[..., _Result]
) -> Callable[_Arguments, _Result]:
    """For a loop that numpy can also do, though not as fast as its compiled `body`."""

    @wraps(interpreted)
    def run(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        global _patience_s
        if _patience_s > 0 and any(map(_is_long, arguments)):
            compile_from_now_on()
        if _patience_s <= 0:
            return _compiled(body)(*arguments, **named)
        started_s = time.thread_time()
        with np.errstate(all="ignore"):  # as in compiled code
            result = interpreted(*arguments, **named)
        _patience_s -= time.thread_time() - started_s
        return result

    return run


def compile_from_now_on() -> None:
    """For work that will be much in the end, and that cannot wait for the compiler midway."""
    global _patience_s
    _patience_s = 0


def inner(function: _Function) -> _Function:
    """A function that loops call."""
    _unregistered.append((function, function, {}))
    return function


def step(function: _Function) -> _Function:
    """An inner function that allocates nothing, so that its arrays need no reference counts."""
    return step_compiled_as(function)(function)


def step_compiled_as(body: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """For a step whose fast Python form numba cannot compile. `body` is compiled in its place."""

    def register(function: _Function) -> _Function:
        _unregistered.append((function, body, {"_nrt": False, "forceinline": True}))
        return function

    return register


@step_compiled_as(lambda values, at: values[np.uint64(at)])
def value_at(values: np.ndarray, at: int) -> float:
    """Faster than indexing either way, as `at` is never negative."""
    return values.item(at)


def _is_long(argument: object) -> bool:
    return isinstance(argument, np.ndarray) and max(argument.shape) > _LONGEST_INTERPRETED


@cache
def _compiled(function: Callable[..., _Result]) -> Callable[..., _Result]:
    from numba import njit
    from numba.extending import overload

    from beatline.analysis.signal.compiled_cache import keep_if_possible

    with _lock:
        _announce_compiling()
        while _unregistered:
            callee, body, options = _unregistered.pop()
            overload(callee, options, strict=False)(_always(body))
    # numba keeps compiled code under the function's name, and notices changes only in its own
    # file. After an upgrade it would go on with the old steps and tables from the files beside it.
    folder = Path(function.__code__.co_filename).parent
    function.__qualname__ = f"{function.__name__}_{_checksum_of_sources(folder)}"
    return keep_if_possible(njit(nogil=True)(function))


@cache
def _checksum_of_sources(folder: Path) -> str:
    sources = sorted(folder.glob("[!.]*.py"))
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sources)):08x}"


def _always(body: Callable[..., Any]) -> Callable[..., Any]:
    """numba asks which code serves the arguments' types."""
    return lambda *_types, **_named_types: body


@cache
def _announce_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, event: event.Event) -> None:
            log.info("Compiling the analysis. This takes about 20 s, once after installing.")

        def on_end(self, event: event.Event) -> None:
            pass

    event.register("numba:compile", Announcer())
