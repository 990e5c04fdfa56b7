"""The `beatline` command. Each module declares options, calls one function and prints."""

import atexit
import gc
import io
import os
import sys

import typer

from beatline.cli.app import app
from beatline.cli.terminal import show_waits
from beatline.errors import BeatlineError, InputError

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    """Run a command, and turn any failure into one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a pipe may not be able to encode a file's name
            stream.reconfigure(errors="replace")
    show_waits()
    # Beatline's own workers already use every core, and BLAS's threads would compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage. Scanning them would take a fifth of a run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        app(prog_name="beatline")
    except Exception as error:
        if os.environ.get("BEATLINE_DEBUG"):
            raise
        typer.echo(f"Error: {_explain(error)}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _explain(error: Exception) -> str:
    if isinstance(error, BeatlineError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return (
        f"{type(error).__name__}: {error}. This is a fault in Beatline. "
        "Run again with BEATLINE_DEBUG=1 and report the traceback."
    )
