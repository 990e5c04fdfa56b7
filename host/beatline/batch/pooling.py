"""Gathers an output folder's valid results into pooled files, and never replaces the user's."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from beatline.batch.methods import Provenance, hrv_columns, methods_text
from beatline.batch.names import AROUND, AROUND_PLOT, HRV, METHODS, SUMMARY, is_result_file
from beatline.batch.options import Options
from beatline.batch.receipts import Receipt, amend
from beatline.formats.atomic import advising_if_in_use, numbered, replace_file, staging_folder
from beatline.formats.fingerprints import checksum
from beatline.formats.tables import csv_bytes
from beatline.plain_text import listed


def pool(output: Path, rows: list[dict[str, Any]], remarks: list[str]) -> dict[str, bytes | None]:
    """The files that gather these rows of summary.csv. One that would be empty is None."""
    tables = {HRV: _PooledTable(), AROUND: _PooledTable()}
    described: list[tuple[str, Path, Receipt, slice]] = []
    undescribed = []
    is_study = any("participant" in row for row in rows)
    for row, by_path in zip(rows, _names_of([row["file"] for row in rows]), strict=True):
        folder, home = output / row["folder"], row["folder"].partition("/")[0]
        receipt, names = Receipt.load(folder), {key: row[key] for key in ("file", "lead", "folder")}
        names |= {"participant": row.get("participant") or by_path} if is_study else {}
        for name in (name for name in tables if name in receipt.names):
            if not receipt.covers(folder / name):
                remarks.append(left_out(folder / name))
                continue
            own_rows = tables[name].add(folder / name, names)
            if name == HRV and METHODS not in receipt.names:
                undescribed.append(home)
            elif name == HRV:
                described.append((home, folder, receipt, own_rows))
    pooled = {name: table.frame() for name, table in tables.items() if table.headings}
    if is_study and HRV in pooled:
        remarks += _missing_blocks(pooled[HRV])
    return {
        **{name: csv_bytes(pooled[name]) if name in pooled else None for name in tables},
        AROUND_PLOT: _plot(pooled[AROUND]) if AROUND in pooled else None,
        METHODS: _methods(described, undescribed, pooled[HRV]) if described else None,
    }


class _PooledTable:
    """Joins tables as text, to parse them once: pandas takes milliseconds for each small one."""

    def __init__(self) -> None:
        self.headings: dict[str, None] = {}
        self._text = io.StringIO()
        self._names: list[dict[str, str]] = []

    def add(self, path: Path, names: dict[str, str]) -> slice:
        """Append a file's rows under these names, and return where they lie."""
        first = len(self._names)
        with path.open(encoding="utf-8", newline="") as file:
            rows = csv.DictReader(file)
            self.headings |= dict.fromkeys(rows.fieldnames or ())
            writer = csv.DictWriter(self._text, list(self.headings))
            for row in rows:
                writer.writerow(row)
                self._names.append(names)
        return slice(first, len(self._names))

    def frame(self) -> pd.DataFrame:
        """The whole table. A label stays as it is written, be it 01 or NA."""
        # A row that came before a later table's new columns is short, which pandas fills up.
        text = f"{','.join(self.headings)}\n{self._text.getvalue()}"
        table = pd.read_csv(
            io.BytesIO(text.encode()),
            dtype={"note": str},
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
        )
        return pd.concat([pd.DataFrame(self._names), table.fillna({"note": ""})], axis=1)


def _methods(
    described: list[tuple[str, Path, Receipt, slice]], undescribed: list[str], hrv: pd.DataFrame
) -> bytes:
    columns = hrv_columns(hrv)
    results = (
        Provenance(
            home,
            json.loads((folder / SUMMARY).read_bytes()),
            Options.from_recipe(receipt.recipe),
            {name: values[rows] for name, values in columns.items()},
            AROUND in receipt.names,
        )
        for home, folder, receipt, rows in described
    )
    return methods_text(results, undescribed).encode()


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
    """A warning for each block that most participants have and some lack, as after a typo."""
    everyone = dict.fromkeys(hrv["participant"])
    for label, names in hrv[hrv["note"] != ""].groupby("note", sort=False)["participant"]:
        having = set(names)
        lacking = [name for name in everyone if name not in having]
        if 0 < len(lacking) < len(having):
            yield f"Most have a block {label!r}, but not {listed(lacking)}. Check their events."


def _plot(around: pd.DataFrame) -> bytes:
    from beatline.view.event_plot import event_plot_png

    return event_plot_png(around)


def pooled_files(output: Path, name: str) -> list[Path]:
    """The pooled files of this name that are as Beatline wrote them.

    In a recording's own folder, hrv.csv is a result, and no pooled file.
    """
    receipt, wanted = Receipt.load(output), PurePath(name)
    pattern = rf"{wanted.stem}(-\d+)?{re.escape(wanted.suffix)}"
    paths = (output / each for each in sorted(receipt.names) if re.fullmatch(pattern, each))
    return [p for p in paths if receipt.covers(p) and not (receipt.source and is_result_file(p))]


def put_pooled(output: Path, name: str, content: bytes | None, remarks: list[str]) -> Path | None:
    """Write a pooled file under the first name that is not the user's, and delete older ones."""
    ours, path = pooled_files(output, name), None
    if content is not None:
        paths = (output / each for each in numbered(PurePath(name).stem, PurePath(name).suffix))
        path = next(path for path in paths if path in ours or not path.exists())
        _store(path, content)
        if path.name != name:
            remarks.append(
                f"{output / name} is not as Beatline wrote it, so it was left alone. "
                f"The present one is {path.name}."
            )
    for outdated in (each for each in ours if each != path):
        with advising_if_in_use(outdated):
            outdated.unlink()
    return path


def _store(path: Path, content: bytes) -> None:
    """Write a file. The receipt names it first, or a kill could make it look like the user's."""
    with staging_folder(path.parent) as staging:
        (staged := staging / path.name).write_bytes(content)
        receipt, new = Receipt.load(path.parent), {path.name: checksum(staged)}
        if (old := receipt.checksum_if_ours(path)) != new[path.name]:
            kept = receipt.checksums | ({path.name: old} if old else {})
            amend(path.parent, checksums=kept, pending=receipt.pending | new)
            replace_file(staged, path)
    pending = {name: value for name, value in receipt.pending.items() if name != path.name}
    amend(path.parent, checksums=receipt.checksums | new, pending=pending)
