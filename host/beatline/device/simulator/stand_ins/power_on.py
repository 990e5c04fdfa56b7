"""Runs the firmware's own main.py on the stand-in chip.

The files of this folder are copied beside the firmware, and run on MicroPython and on CPython.
"""

import builtins

import chip  # pyright: ignore[reportMissingImports]

chip.install()
builtins.print = lambda *_, **__: None  # the real output is the chip's line to the host
__import__("main")
