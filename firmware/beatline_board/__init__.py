"""Beatline firmware for MicroPython."""

import sys

VERSION = "0.2.0"


def unload(name: str) -> None:
    """Forget a module that only the start needs, so that the backlog gets its memory."""
    package, _, leaf = ("beatline_board." + name).rpartition(".")
    if sys.modules.pop(package + "." + leaf, None):
        delattr(sys.modules[package], leaf)
