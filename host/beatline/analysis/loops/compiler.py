"""Compiles loops with numba, and keeps the code in a cache that extends numba's own.

With `cache=True` numba raises if it finds no folder to write to, if the disk is full, or if a power
cut has emptied one of its files. Each of these should cost only the time to compile again. It also
notices changes only in the loop's own file, and would go on with old steps and tables from others.
"""

import re
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import overload

Function = Callable[..., Any]
OnMiss = Callable[[Function, Any], None]


def compile_lazily(function: Function, on_miss: OnMiss) -> Any:
    """numba's dispatcher. `on_miss` hears of a signature before it is compiled, and may raise."""
    dispatcher: Any = njit(nogil=True)(function)
    with suppress(RuntimeError, OSError):  # there is no folder for a cache
        dispatcher._cache = _Cache(function, on_miss)
    return dispatcher


def allow_calls(callee: Function, body: Function, *, is_step: bool) -> None:
    """Have compiled code run `body` where it calls `callee`."""
    overload(callee, {"forceinline": is_step}, strict=False)(lambda *_types, **_named_types: body)


class _Cache(FunctionCache):
    def __init__(self, function: Function, on_miss: OnMiss) -> None:
        super().__init__(function)
        self._on_miss = on_miss
        sources = _imported_by(Path(function.__code__.co_filename), set())
        self._checksum = zlib.crc32(b"".join(path.read_bytes() for path in sorted(sources)))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            code = super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise any class
            with suppress(OSError):
                self.flush()  # or a damaged index could never be saved to again
            code = None
        # Two processes that save at once can leave the index pointing at the other's code.
        if code is not None and tuple(code.signature.args) == tuple(sig):
            return code
        self._on_miss(self._py_func, sig)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return *super()._index_key(sig, codegen), self._checksum


def _imported_by(path: Path, found: set[Path]) -> set[Path]:
    """This source file, and those of Beatline's that it imports, directly or not."""
    if path not in found:
        found.add(path)
        text = path.read_text(encoding="utf-8")
        for package, names in re.findall(r"(?m)^from (\S+) import (\([^)]*|.*)", text):
            for name in (package, *(f"{package}.{each}" for each in re.findall(r"\w+", names))):
                file = getattr(sys.modules.get(name), "__file__", None)
                if file and (name.startswith("beatline") or Path(file).parent == path.parent):
                    _imported_by(Path(file), found)
    return found
