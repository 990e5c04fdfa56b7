"""The reference databases on disk, and their division into training and test records."""

import json
from pathlib import Path
from typing import Literal

from beatline.errors import InputError

Split = Literal["train", "test", "all"]

_SPLITS = Path(__file__).with_name("splits.json")


def database_folder(data: Path | None, database: str) -> Path:
    if data is None:
        raise InputError("No data folder is set. Give --data or set BEATLINE_DATA.")
    return data / database


def database_records(data: Path | None, database: str, split: Split = "all") -> list[Path]:
    """The records of one database, each as its path without a suffix, as wfdb takes them."""
    folder = database_folder(data, database)
    present = [header.with_suffix("") for header in sorted(folder.rglob("*.hea"))]
    remedy = f"Run `beatline data fetch {database}`."
    if not present:
        raise InputError(f"{folder} holds no records. {remedy}")
    splits = json.loads(_SPLITS.read_text(encoding="utf-8")).get(database)
    if splits is None:
        return present
    by_name = {record.name: record for record in present}
    wanted = sorted(splits["train"] + splits["test"] if split == "all" else splits[split])
    if missing := [name for name in wanted if name not in by_name]:
        raise InputError(f"{folder} lacks record {missing[0]}. {remedy}")
    return [by_name[name] for name in wanted]
