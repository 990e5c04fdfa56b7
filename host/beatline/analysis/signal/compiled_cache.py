"""numba's cache of compiled code, made so that no fault of it stops the work.

With `cache=True` numba raises if it finds no folder to write to, if the disk is full, or if a power
cut has emptied one of its files. Each of these should cost only the time to compile again.
"""

from contextlib import suppress
from typing import Any, TypeVar

from numba.core.caching import FunctionCache

_Dispatcher = TypeVar("_Dispatcher")


class _OptionalCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise any class
            with suppress(OSError):
                self.flush()  # or a damaged index could never be saved to again
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def keep_if_possible(dispatcher: _Dispatcher) -> _Dispatcher:
    """Have a function from `njit` keep its code on disk, if there is a folder for it."""
    compiled: Any = dispatcher
    with suppress(RuntimeError, OSError):
        compiled._cache = _OptionalCache(compiled.py_func)
    return dispatcher
