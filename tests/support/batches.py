"""Runs a quick batch, and reads what it left."""

import json

import pandas as pd

from beatline.batch.options import Options
from beatline.batch.run import analyze_files


def run(paths, out, **options):
    options = Options(**{"method": "parabola", "report": False} | options)
    return analyze_files(paths, out, options, jobs=1)


def rates(out):
    """The heart rate in each folder of results, to the nearest ten."""
    return {
        path.parent.relative_to(out).as_posix(): round(
            json.loads(path.read_text())["heart_rate_bpm"], -1
        )
        for path in out.rglob("summary.json")
    }


def skipped(batch):
    return [outcome.file.name for outcome in batch.outcomes if outcome.was_skipped]


def statuses(out, name="summary.csv"):
    """The status of each folder of results."""
    table = pd.read_csv(out / name).dropna(subset="folder")
    return dict(zip(table["folder"], table["status"], strict=True))


def remarks(batch):
    return " ".join([*(text for each in batch.outcomes for text in each.remarks), *batch.remarks])
