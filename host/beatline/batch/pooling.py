"""Gathers the valid results of an output folder: HRV, the rate around events, and methods."""

import json
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from beatline.batch.methods import Made, methods_text
from beatline.batch.names import AROUND, AROUND_PLOT, HRV, METHODS, SUMMARY
from beatline.batch.options import Options
from beatline.batch.phrases import listed
from beatline.batch.receipts import Receipt
from beatline.formats.tables import csv_bytes


def pool(output: Path, rows: list[dict[str, Any]], remarks: list[str]) -> dict[str, bytes | None]:
    """The files that gather these rows of summary.csv. One that would be empty is None."""
    tables: dict[str, list[pd.DataFrame]] = {HRV: [], AROUND: []}
    made, undescribed = [], []
    is_study = any("participant" in row for row in rows)
    for row, by_path in zip(rows, _names_of([row["file"] for row in rows]), strict=True):
        folder, home = output / row["folder"], row["folder"].partition("/")[0]
        receipt, names = Receipt.load(folder), {key: row[key] for key in ("file", "lead", "folder")}
        names |= {"participant": row.get("participant") or by_path} if is_study else {}
        for name in (name for name in tables if name in receipt.names):
            if not receipt.covers(folder / name):
                remarks.append(left_out(folder / name))
                continue
            table = _read_table(folder / name)
            tables[name].append(pd.concat([pd.DataFrame(names, table.index), table], axis=1))
            if name == HRV and METHODS not in receipt.names:
                undescribed.append(home)
            elif name == HRV:
                summary = json.loads((folder / SUMMARY).read_bytes())
                options = Options.from_recipe(receipt.recipe)
                made.append(Made(home, summary, options, table, AROUND in receipt.names))
    pooled = {name: pd.concat(own, ignore_index=True) for name, own in tables.items() if own}
    if is_study and HRV in pooled:
        remarks += _missing_blocks(pooled[HRV])
    return {
        **{name: csv_bytes(pooled[name]) if name in pooled else None for name in tables},
        AROUND_PLOT: _plot(pooled[AROUND]) if AROUND in pooled else None,
        METHODS: methods_text(made, undescribed).encode() if made else None,
    }


def left_out(path: Path) -> str:
    return (
        f"{path} was changed or removed, so the pooled table lacks it. Analyse its recording again."
    )


def _names_of(files: Sequence[str]) -> list[str]:
    """Each file's stem. Where stems repeat, as in ann/rest.edf and bob/rest.edf, its folder."""
    paths = [PurePath(file.removesuffix(".gz")) for file in files]
    if len({path.stem for path in paths}) == len({(path.parent, path.stem) for path in paths}):
        return [path.stem for path in paths]
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return ["/".join(path.parent.parts[shared:]) or path.stem for path in paths]


def _missing_blocks(hrv: pd.DataFrame) -> Iterator[str]:
    """A slip in one table, such as "Stress" for "stress", would drop out of the statistics."""
    everyone = dict.fromkeys(hrv["participant"])
    for label, names in hrv[hrv["note"] != ""].groupby("note", sort=False)["participant"]:
        having = set(names)
        lacking = [name for name in everyone if name not in having]
        if 0 < len(lacking) < len(having):
            yield f"Most have a block {label!r}, but not {listed(lacking)}. Check their events."


def _read_table(path: Path) -> pd.DataFrame:
    """A label stays as it is written, be it 01 or NA."""
    table = pd.read_csv(path, dtype={"note": str}, keep_default_na=False, na_values=[""])
    return table.fillna({"note": ""}) if "note" in table else table


def _plot(around: pd.DataFrame) -> bytes:
    from beatline.view.event_plot import event_plot_png

    return event_plot_png(around)
