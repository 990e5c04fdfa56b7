"""What the hospital's own program, GE MUSE, measured on the records of Chapman-Shaoxing."""

from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import wfdb

from beatline.analysis.pipeline import analyze_leads
from beatline.errors import InputError
from beatline.evaluation.databases import Split, database_folder, database_records


@cache
def muse_values(data: Path | None) -> pd.DataFrame:
    """By record: rhythm, rate_bpm, qrs_ms, qt_ms, qrs_axis_deg and t_axis_deg."""
    table = database_folder(data, "muse") / "chapman.csv"
    if not table.is_file():
        raise InputError(f"There is no {table}. docs/accuracy.md says what it holds.")
    return pd.read_csv(table, index_col="record")


def muse_records(data: Path | None, split: Split) -> list[Path]:
    known = muse_values(data).index
    return [each for each in database_records(data, "chapman", split) if each.name in known]


def summary_across_leads(record: Path) -> dict[str, Any]:
    signals, header = wfdb.rdsamp(str(record))
    assert signals is not None
    return analyze_leads(signals, header["fs"], names=header["sig_name"], units="mV").summary
