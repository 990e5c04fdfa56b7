"""The tables that sum up an output folder: a row for each lead or failure, and for each window.

They follow from the results that are there, and hold nothing of their own.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from beatline.batch.folders import Home, OutputFolder, source_of
from beatline.batch.migration import has_changed_since
from beatline.batch.names import HRV, SUMMARY
from beatline.batch.outcome import Outcome, describe_failure
from beatline.batch.receipts import Receipt, amend
from beatline.formats.atomic import (
    advising_if_in_use,
    numbered,
    remove_abandoned_staging,
    replace_file,
    staging_folder,
)
from beatline.formats.fingerprints import Fingerprint, checksum
from beatline.formats.tables import csv_bytes

DONE, EARLIER, FAILED = "done", "earlier", "failed"

_FIRST_COLUMNS = ["file", "lead", "folder", "status", "error"]
_SENTENCES = ("warnings", "assumptions")
_LEFT_OUT = ("source", "format_version")


class Overview(NamedTuple):
    """The path of the summary table if there is one, and what the user must be told."""

    path: Path | None = None
    remarks: tuple[str, ...] = ()


def write_overview(output: OutputFolder, failures: list[Outcome], *, is_wanted: bool) -> Overview:
    """Cover earlier runs too. Unless `is_wanted`, a folder with one result gets no first table."""
    remarks: list[str] = []
    rows = list(_result_rows(output, remarks))
    if not is_wanted and (failures or len(rows) < 2) and not _tables_in(output.path, "summary"):
        return Overview()
    rows += [
        {"file": source_of(failure.file), "status": FAILED, "error": describe_failure(failure)}
        for failure in failures
    ]
    rows.sort(key=lambda row: (row["file"], row["status"]))
    by_status = sorted(rows, key=lambda row: row["status"])  # earlier releases had other columns
    columns = list(dict.fromkeys([*_FIRST_COLUMNS, *(name for row in by_status for name in row)]))
    summary = pd.DataFrame(rows, columns=columns, dtype=object)
    windows = list(_window_tables(output.path, rows, remarks))

    remove_abandoned_staging(output.path)
    _put_table(output.path, "hrv", pd.concat(windows) if windows else None, remarks)
    return Overview(_put_table(output.path, "summary", summary, remarks), tuple(remarks))


def _result_rows(output: OutputFolder, remarks: list[str]) -> Iterator[dict[str, Any]]:
    homes = [(home, output.now_at(home.receipt.source)) for home in output.homes()]
    in_sight = {home.receipt.fingerprint.recording for home, now in homes if _is_at(home, now)}
    for home, now in homes:
        has_moved = not now and home.receipt.fingerprint.recording in in_sight
        for folder in home.result_folders():
            receipt = home.receipt if folder == home.path else Receipt.load(folder)
            is_valid = not has_moved and _is_valid(folder, receipt, home, now)
            if receipt.covers(folder / SUMMARY):
                yield {
                    "file": home.receipt.source,
                    "folder": folder.relative_to(output.path).as_posix(),
                    "status": DONE if is_valid else EARLIER,
                } | _cells(json.loads((folder / SUMMARY).read_bytes()))
            elif is_valid and SUMMARY in receipt.names:
                remarks.append(_left_out(folder / SUMMARY))


def _is_at(home: Home, now: Fingerprint | None) -> bool:
    return bool(now and now.recording and now.recording == home.receipt.fingerprint.recording)


def _is_valid(folder: Path, receipt: Receipt, home: Home, now: Fingerprint | None) -> bool:
    """Whether these are the recording's latest results, and it and its corrections are unchanged.

    What cannot be seen now, such as a card that was taken out, counts as unchanged.
    """
    current, recipe = home.receipt.current, receipt.recipe
    is_latest = current is None or folder.relative_to(home.path).as_posix() in current
    if not is_latest or receipt.pending:
        return False
    if "content" not in recipe:
        return not has_changed_since(receipt, home.receipt.source)
    corrections = Path(home.receipt.corrections)
    if corrections.is_file() and recipe.get("corrections", [])[1:] != [checksum(corrections)]:
        return False
    return recipe["content"] == (now or home.receipt.fingerprint).content


def _cells(summary: dict[str, Any]) -> dict[str, Any]:
    """Sentences are joined, and other lists are counted."""
    cells = {name: value for name, value in summary.items() if name not in _LEFT_OUT}
    for name, value in cells.items():
        if isinstance(value, list):
            cells[name] = " ".join(value) if name in _SENTENCES else len(value)
        elif isinstance(value, dict):  # the bands, as --bands takes them
            cells[name] = ",".join(
                f"{band}={low:g}-{high:g}" for band, (low, high) in value.items()
            )
    if summary.get("fs_hz") is None and "pauses" in cells:
        cells["pauses"] = None  # a list of intervals cannot show any
    return cells


def _window_tables(
    output: Path, rows: list[dict[str, Any]], remarks: list[str]
) -> Iterator[pd.DataFrame]:
    for row in (each for each in rows if each["status"] == DONE):
        folder = output / row["folder"]
        receipt = Receipt.load(folder)
        if receipt.covers(folder / HRV):
            table = pd.read_csv(folder / HRV, converters={"note": str})
            names = {name: row[name] for name in ("file", "lead", "folder")}
            yield pd.concat([pd.DataFrame(names, table.index), table], axis=1)
        elif HRV in receipt.names:
            remarks.append(_left_out(folder / HRV))


def _left_out(path: Path) -> str:
    return (
        f"{path} was changed or removed, so the pooled table lacks it. Analyse its recording again."
    )


def _tables_in(output: Path, stem: str) -> list[Path]:
    """Those that are as Beatline wrote them. In a recording's own folder, hrv.csv is a result."""
    receipt = Receipt.load(output)
    names = sorted(receipt.names - ({HRV} if receipt.source else set()))
    paths = (output / name for name in names if re.fullmatch(rf"{stem}(-\d+)?\.csv", name))
    return list(filter(receipt.covers, paths))


def _put_table(
    output: Path, stem: str, table: pd.DataFrame | None, remarks: list[str]
) -> Path | None:
    """Under the first name that holds nothing of the user's, and under no other."""
    ours, path = _tables_in(output, stem), None
    if table is not None:
        paths = (output / name for name in numbered(stem, ".csv"))
        path = next(path for path in paths if path in ours or not path.exists())
        _store_table(path, csv_bytes(table))
        if path.stem != stem:
            remarks.append(
                f"{output / stem}.csv is not as Beatline wrote it, so it was left alone. "
                f"The present table is {path.name}."
            )
    for outdated in (each for each in ours if each != path):
        with advising_if_in_use(outdated):
            outdated.unlink()
    return path


def _store_table(path: Path, content: bytes) -> None:
    """The receipt names the table before it is there, or a kill could make it the user's."""
    with staging_folder(path.parent) as staging:
        (staged := staging / path.name).write_bytes(content)
        receipt, new = Receipt.load(path.parent), {path.name: checksum(staged)}
        if (old := receipt.checksum_if_ours(path)) != new[path.name]:
            kept = receipt.checksums | ({path.name: old} if old else {})
            amend(path.parent, checksums=kept, pending=receipt.pending | new)
            replace_file(staged, path)
    pending = {name: value for name, value in receipt.pending.items() if name != path.name}
    amend(path.parent, checksums=receipt.checksums | new, pending=pending)
