"""Columns of numbers must read as if Python had written each."""

import numpy as np
import pytest

from beatline.formats.numerals import rounded_cells, significant_cells, whole_cells

RNG = np.random.default_rng(0)
EDGES = [0, 1, 0.5, 1e-4, 9.9999995e-5, 0.99999951, 99999.95, 999_998.9, 999_999.5, 1e15, 1e300]
VALUES = np.concatenate(
    [
        [*EDGES, np.inf, np.nan, 5e-324],
        10 ** RNG.uniform(-8, 17, 5000),
        RNG.integers(10**7, size=5000) / 10.0 ** RNG.integers(12, size=5000),  # with ties
        np.nextafter(10.0 ** np.arange(-6, 9), 0),
    ]
)
VALUES = np.concatenate([VALUES, -VALUES])


def texts(cells):
    return [row.tobytes().replace(b"\0", b"").decode() for row in cells]


def written(values, write):
    return ["" if np.isnan(value) else write(value) for value in values.tolist()]


@pytest.mark.parametrize("values", [VALUES, VALUES[1:2], VALUES[:0], np.array([np.nan])])
def test_six_significant_digits(values):
    assert texts(significant_cells(values)) == written(values, "{:.6g}".format)


@pytest.mark.parametrize("decimals", [2, 5])
def test_rounded_to_decimal_places(decimals):
    assert texts(rounded_cells(VALUES, decimals)) == written(VALUES.round(decimals), repr)


def test_whole_numbers():
    values = np.array([0, 7, -10, 100, np.nan, 2**53 - 1])
    assert texts(whole_cells(values)) == ["0", "7", "-10", "100", "", str(2**53 - 1)]
