"""A process that compiles loops into the cache, while the one that needs them interprets.

After an orderly exit it finishes what it was given, for the next run. If its parent is killed, it
ends at once.
"""

import atexit
import inspect
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

_IDLE_S = 15.0


class BackgroundCompiler:
    """Its process starts with the first request, and again if it has ended for lack of work."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._requested: set[object] = set()
        atexit.register(self._say_farewell)

    def request(self, function: Callable[..., Any], signature: object) -> bool:
        """Returns whether the code can be expected in the cache before long."""
        status = self._process.poll() if self._process else 0
        # In a frozen or embedded program, `sys.executable` is that program.
        if status or not Path(sys.executable).name.lower().startswith("python"):
            return False
        try:
            if status == 0:
                self._start()
            if (job := (function.__module__, function.__name__, signature)) not in self._requested:
                self._requested.add(job)
                self._send(job)
        except OSError:
            return False
        return True

    def _start(self) -> None:
        self._say_farewell()
        self._requested.clear()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )

    def _send(self, job: object) -> None:
        assert self._process
        assert self._process.stdin
        self._process.stdin.write(pickle.dumps(job))

    def _say_farewell(self) -> None:
        if self._process and self._process.stdin:
            with suppress(OSError, ValueError), self._process.stdin:
                self._send(None)


def _serve() -> None:
    from beatline.analysis import loops

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is how a recording ends in good order
    getattr(os, "nice", int)(10)
    loops.compile_from_now_on()
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=[jobs], daemon=True).start()
    with suppress(queue.Empty):
        while job := jobs.get(timeout=_IDLE_S):
            module, name, signature = job
            loops.compiled(inspect.unwrap(getattr(import_module(module), name))).compile(signature)
    os._exit(0)  # a thread that reads stdin would abort the interpreter's own shutdown


def _receive(jobs: "queue.SimpleQueue[Any]") -> None:
    try:
        while job := pickle.load(sys.stdin.buffer):
            jobs.put(job)
    except Exception:  # the end of the input, with no farewell
        os._exit(1)
    jobs.put(None)


if __name__ == "__main__":
    _serve()
