"""Signal quality, once a second: by ulab where the build has it, and else in integers."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def open_meter(length: int) -> "tuple[Any, bool]":
    """A meter for windows of this length, and whether it uses ulab. The other is not loaded."""
    try:
        from beatline_board.quality.ulab_meter import UlabMeter

        meter = UlabMeter(length)
        meter.measure(array("H", range(length)), 0)  # a build may leave out any part of ulab
        return meter, True
    except (ImportError, AttributeError, TypeError, NotImplementedError):
        from beatline_board.quality.integer_meter import IntegerMeter

        return IntegerMeter(length), False
