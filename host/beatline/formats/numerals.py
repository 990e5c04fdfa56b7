"""Writes whole columns of numbers at once, as Python would write each, but ten times as fast.

The text of a column is an array of bytes with a row for each cell. Its zero bytes are no text.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from beatline.ecg import Signal

Cells = NDArray[np.uint8]

_SIGNIFICANT = 6
_LEAST_PLAIN = 1e-4  # below it, Python writes an exponent
_MOST_EXACT = 1e15  # units of the last place
_POWERS = 10 ** np.arange(16)


def rounded_cells(values: Signal, decimals: int) -> Cells:
    """As `repr` after rounding."""
    with np.errstate(over="ignore"):
        rounded, units = values.round(decimals), np.rint(np.abs(values) * _POWERS[decimals])
    is_plain = (units < _MOST_EXACT) & (np.abs(rounded) >= _LEAST_PLAIN)
    cells = _decimal_cells(values < 0, np.where(is_plain, units, 0), decimals, least_decimals=1)
    return _with_others(cells, rounded, is_plain, repr)


def significant_cells(values: Signal) -> Cells:
    """As the format `.6g`."""
    is_plain = (np.abs(values) >= _LEAST_PLAIN) & (np.abs(values) < 10**_SIGNIFICANT - 1)
    sizes = np.where(is_plain, np.abs(values), 1)
    decimals = (_SIGNIFICANT - 1 - np.floor(np.log10(sizes))).astype(int)
    scaled = sizes * _POWERS[decimals]
    is_plain &= np.abs(scaled - np.rint(scaled)) < 0.499_999  # a near tie needs exact arithmetic
    most = int(decimals.max(initial=0))
    cells = _decimal_cells(values < 0, np.rint(scaled) * _POWERS[most - decimals], most)
    return _with_others(cells, values, is_plain, lambda value: f"{value:.{_SIGNIFICANT}g}")


def whole_cells(values: Signal) -> Cells:
    """Of whole numbers that a float holds exactly."""
    is_known = ~np.isnan(values)
    cells = _decimal_cells(values < 0, np.where(is_known, np.abs(values), 0), 0)
    return cells * is_known[:, None]


def text_cells(texts: Sequence[str]) -> Cells:
    encoded = np.array([text.encode() for text in texts], "S")
    return encoded.view(np.uint8).reshape(len(texts), encoded.itemsize)


def _decimal_cells(
    is_negative: NDArray[np.bool_],
    units: NDArray[np.number],
    decimals: int,
    least_decimals: int = 0,
) -> Cells:
    """`units` count the last decimal place. Zeros at either end are left out."""
    rest = units.astype(np.int64)
    whole_digits = len(str(rest.max(initial=0) // _POWERS[decimals]))
    text = np.empty((1 + whole_digits + 1 + decimals, len(rest)), np.uint8)
    point, is_shown = 1 + whole_digits, np.zeros(len(rest), bool)
    for place in range(decimals, 0, -1):
        rest, digits = _last_digits(rest)
        is_shown |= (digits > 0) | (place <= least_decimals)
        text[point + place] = (digits + ord("0")) * is_shown
    text[0], text[point] = is_negative * np.uint8(ord("-")), is_shown * np.uint8(ord("."))
    for place in range(1, whole_digits + 1):
        is_shown = (rest > 0) | (place == 1)
        rest, digits = _last_digits(rest)
        text[point - place] = (digits + ord("0")) * is_shown
    return text.T


def _last_digits(numbers: NDArray[np.int64]) -> tuple[NDArray[np.int64], Cells]:
    """`divmod` by ten, which in numpy is much slower than this."""
    tens = numbers // 10
    return tens, (numbers - 10 * tens).astype(np.uint8)


def _with_others(
    cells: Cells, values: Signal, is_plain: NDArray[np.bool_], write: Callable[[float], str]
) -> Cells:
    """Python writes the few that are not plain. NaN is an empty cell."""
    cells = cells * is_plain[:, None]
    rows = np.flatnonzero(~is_plain & ~np.isnan(values))
    if not len(rows):
        return cells
    texts = text_cells([write(value) for value in values[rows].tolist()])
    cells = np.pad(cells, ((0, 0), (0, max(0, texts.shape[1] - cells.shape[1]))))
    cells[rows, : texts.shape[1]] = texts
    return cells
