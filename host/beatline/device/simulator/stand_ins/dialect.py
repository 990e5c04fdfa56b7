"""Gives CPython the parts of MicroPython's language that the firmware uses."""

import builtins
import gc
import io
import sys

_FREE_HEAP_BYTES = 168_000  # what a Pico has once the firmware is loaded


def _unchanged(value: object) -> object:
    return value


def _print_exception(error: BaseException, file: io.StringIO) -> None:
    file.writelines(__import__("traceback").format_exception(error))


class _Micropython:
    const = native = viper = staticmethod(_unchanged)


def install() -> None:
    """Make viper's pointers the buffers themselves. Its integers do not wrap here."""
    if sys.implementation.name == "micropython":
        return
    builtins.__dict__.update(dict.fromkeys(("ptr8", "ptr16", "ptr32"), _unchanged))
    gc.__dict__.update(mem_free=lambda: _FREE_HEAP_BYTES, threshold=_unchanged)
    sys.__dict__.update(print_exception=_print_exception)
    sys.modules.update(micropython=_Micropython)  # pyright: ignore[reportArgumentType, reportCallIssue]
