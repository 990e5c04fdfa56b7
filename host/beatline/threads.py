"""Lets a command spread the pieces of one long signal over the cores, and keeps BLAS to one."""

import ctypes
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")

_MOST_BY_DEFAULT = 4  # each takes about 18 MB, and they share one interpreter lock

_threads = ContextVar("threads", default=1)
_blas_lock = threading.Lock()
_blas_users = 0
_blas_limit: Any = None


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


@contextmanager
def blas_left_asleep() -> Iterator[None]:
    """Keep matrix products on the calling thread, and then give BLAS its threads back.

    Ours are too small to share out, and BLAS's threads spin for long after each one.
    """
    global _blas_users, _blas_limit
    with _blas_lock:
        if not _blas_users:
            _blas_limit = _blas().limit(limits=1)
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.restore_original_limits()


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
