import csv
import json

import numpy as np
import pandas as pd
import pytest

from beatline.formats.tables import csv_bytes, json_bytes


def test_absent_values_are_empty_cells_and_late_times_keep_their_digits():
    table = pd.DataFrame(
        {
            "r_peak_s": [86_399.123456789, np.nan],
            "height_mv": [np.nan, -1.23456789e-5],
            "beat": pd.array([None, 3], "Int64"),
            "premature": [True, False],
        }
    )
    assert csv_bytes(table).decode().splitlines()[1:] == [
        "86399.12346,,,True",
        ",-1.23457e-05,3,False",
    ]


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        *((f"{start}A1", f"'{start}A1") for start in "=+-@"),
        ("\t=A1", "'=A1"),
        ("a\n=A1", "a =A1"),
        ("a;=A1", "a;'=A1"),
        ("V1-V2", "V1-V2"),
    ],
)
def test_text_cannot_become_a_formula(text, cell):
    assert csv_bytes(pd.DataFrame({"lead": [text]})).decode() == f"lead\n{cell}\n"


def test_json_has_null_for_nan():
    assert json.loads(json_bytes({"a": [{"b": np.nan}]})) == {"a": [{"b": None}]}


def test_text_and_mixed_columns_are_read_back_whole():
    notes = ['lying, "at ease"', "Größe", None, "lying"]
    table = pd.DataFrame({"a,b": notes, "mixed": pd.Series([1, 1.0, True, None], dtype=object)})
    assert list(csv.reader(csv_bytes(table).decode().splitlines())) == [
        ["a,b", "mixed"],
        *map(list, zip([note or "" for note in notes], ["1", "1.0", "True", ""], strict=True)),
    ]
