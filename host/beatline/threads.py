"""Lets a command spread the pieces of one long signal over the cores."""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")

_MOST_BY_DEFAULT = 4  # each takes about 18 MB, and they share one interpreter lock

_threads = ContextVar("threads", default=1)


def core_count() -> int:
    allowed_cores = getattr(os, "sched_getaffinity", None)
    return len(allowed_cores(0)) if allowed_cores else os.cpu_count() or 1


@contextmanager
def using_threads(count: int | None = None) -> Iterator[None]:
    """By default, one for each core up to four."""
    token = _threads.set(count or min(core_count(), _MOST_BY_DEFAULT))
    try:
        yield
    finally:
        _threads.reset(token)


def map_pieces(work: Callable[[_Piece], _Result], pieces: Sequence[_Piece]) -> Iterator[_Result]:
    """In order. The first piece runs alone, as it loads and compiles what all of them need."""
    count = _threads.get()
    yield from map(work, pieces[: 1 if count > 1 else None])
    if count == 1:
        return
    running: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(count) as pool:
        for piece in pieces[1:]:
            running.append(pool.submit(work, piece))
            if len(running) > count:  # so that little is left to wait for after Ctrl-C
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    _return_freed_memory()


def _return_freed_memory() -> None:
    """glibc keeps what each thread has freed, though the thread has ended."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
