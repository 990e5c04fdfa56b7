"""What the firmware uses of `micropython`.

This replaces the published stub, whose `viper` keeps a function's parameter types. A parameter
that is a ptr16 inside a viper function is an array to its callers.
"""

from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")

def const(value: _T, /) -> _T: ...
def viper(function: Callable[..., _T], /) -> Callable[..., _T]: ...
