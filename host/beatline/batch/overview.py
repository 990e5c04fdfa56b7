"""What sums up an output folder: a row for each lead or failure, the pooled tables and methods.

They follow from the results that are there, and hold nothing of their own.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from beatline.batch.events import digest_of, table_for
from beatline.batch.folders import Home, OutputFolder, source_of
from beatline.batch.migration import has_changed_since
from beatline.batch.names import SUMMARY
from beatline.batch.outcome import FileOutcome, describe_failure
from beatline.batch.pooling import left_out, pool, pooled_files, put_pooled
from beatline.batch.receipts import Receipt
from beatline.errors import InputError
from beatline.formats.atomic import remove_abandoned_staging
from beatline.formats.fingerprints import Fingerprint, checksum
from beatline.formats.locating import stored_files
from beatline.formats.tables import csv_bytes

DONE, EARLIER, FAILED = "done", "earlier", "failed"

_TABLE = "summary.csv"
_FIRST_COLUMNS = ["file", "lead", "folder", "status", "error"]
_SENTENCES = ("warnings", "assumptions")
_LEFT_OUT = ("source", "format_version")


class Overview(NamedTuple):
    """The path of the summary table if there is one, and what the user must be told."""

    path: Path | None = None
    remarks: tuple[str, ...] = ()


def write_overview(
    output: OutputFolder, failures: list[FileOutcome], *, is_wanted: bool
) -> Overview:
    """Write summary.csv and the pooled files, for this run's results and earlier ones.

    Unless `is_wanted`, a folder with one result gets no first table.
    """
    remarks: list[str] = []
    rows = list(_result_rows(output, remarks))
    if not is_wanted and (failures or len(rows) < 2) and not pooled_files(output.path, _TABLE):
        return Overview()
    rows += [
        {"file": source_of(failure.file), "status": FAILED, "error": describe_failure(failure)}
        for failure in failures
    ]
    rows.sort(key=lambda row: (row["file"], row["status"]))
    by_status = sorted(rows, key=lambda row: row["status"])  # earlier releases had other columns
    columns = list(dict.fromkeys([*_FIRST_COLUMNS, *(name for row in by_status for name in row)]))
    summary = pd.DataFrame(rows, columns=columns, dtype=object)
    pooled = pool(output.path, [row for row in rows if row["status"] == DONE], remarks)

    remove_abandoned_staging(output.path)
    for name, content in pooled.items():
        put_pooled(output.path, name, content, remarks)
    return Overview(put_pooled(output.path, _TABLE, csv_bytes(summary), remarks), tuple(remarks))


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
                remarks.append(left_out(folder / SUMMARY))


def _is_at(home: Home, now: Fingerprint | None) -> bool:
    return bool(now and now.recording and now.recording == home.receipt.fingerprint.recording)


def _is_valid(folder: Path, receipt: Receipt, home: Home, now: Fingerprint | None) -> bool:
    """Whether these are the recording's latest results, and all that they rest on is unchanged.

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
    is_same = recipe["content"] == (now or home.receipt.fingerprint).content
    return is_same and not (now and _have_events_changed(home.receipt, recipe))


def _have_events_changed(receipt: Receipt, recipe: dict[str, Any]) -> bool:
    if not receipt.events or not stored_files(Path(receipt.named))[0].exists():
        return False
    try:
        return digest_of(table_for(receipt.events, Path(receipt.named))) != recipe.get("event_rows")
    except InputError:
        return True


def _cells(summary: dict[str, Any]) -> dict[str, Any]:
    """A summary as a row of cells: sentences are joined, and other lists are counted."""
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
