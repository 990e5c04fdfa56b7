"""The reference databases on disk, and their training, validation and test records."""

import csv
import json
import re
from functools import cache
from pathlib import Path
from typing import Literal

from beatline.errors import InputError

Split = Literal["train", "test", "all"]

_SPLITS = Path(__file__).with_name("splits.json")
_NUMBERED = ("chapman", "ptbxl", "cinc2017", "afdb", "nsrdb")
_LAST_NUMBERS = {"chapman": 1051, "ptbxl": 500}  # only the first records are used


def database_folder(data: Path | None, database: str) -> Path:
    if data is None:
        raise InputError("No data folder is set. Give --data or set BEATLINE_DATA.")
    return data / database


def has_database(data: Path | None, database: str) -> bool:
    return database_folder(data, database).is_dir()


def database_records(data: Path | None, database: str, split: Split = "all") -> list[Path]:
    """The records of one database, each as its path without a suffix, as wfdb takes them."""
    folder = database_folder(data, database)
    present = [header.with_suffix("") for header in sorted(folder.rglob("*.hea"))]
    remedy = f"Run `beatline data fetch {database}`."
    if not present:
        raise InputError(f"{folder} holds no records. {remedy}")
    if database in _NUMBERED:
        return _numbered_records(folder, present, split)
    splits = json.loads(_SPLITS.read_text(encoding="utf-8")).get(database)
    if splits is None:
        return present
    by_name = {record.name: record for record in present}
    wanted = sorted(splits["train"] + splits["test"] if split == "all" else splits[split])
    if missing := [name for name in wanted if name not in by_name]:
        raise InputError(f"{folder} lacks record {missing[0]}. {remedy}")
    return [by_name[name] for name in wanted]


def _numbered_records(folder: Path, present: list[Path], split: Split) -> list[Path]:
    """The test split is the people whose number leaves 1 when divided by 4."""
    numbers = {
        record: int(match[1])
        for record in present
        if (match := re.fullmatch(r"(?:JS|A)?(\d+)(?:_hr)?", record.name))
    }
    people = _ptbxl_people(folder) if folder.name == "ptbxl" else {}
    return [
        record
        for record, number in numbers.items()
        if number <= _LAST_NUMBERS.get(folder.name, number)
        and split in ("all", "test" if people.get(number, number) % 4 == 1 else "train")
    ]


def _ptbxl_people(folder: Path) -> dict[int, int]:
    """The patient's number for each record. Some patients have several records."""
    return {number: int(float(row["patient_id"])) for number, row in ptbxl_rows(folder).items()}


@cache
def ptbxl_rows(folder: Path) -> dict[int, dict[str, str]]:
    """What PTB-XL's table says of each record, by its number."""
    table = folder / "ptbxl_database.csv"
    if not table.is_file():
        raise InputError(f"{folder} lacks {table.name}. Run `beatline data fetch ptbxl`.")
    with table.open(encoding="utf-8", newline="") as rows:
        return {int(row["ecg_id"]): row for row in csv.DictReader(rows)}


def validation_records(data: Path | None, database: str) -> list[Path]:
    return database_records(data, database, "train")[2::5]


def training_records(data: Path | None, database: str, *, hold_out: bool) -> list[Path]:
    held_out = validation_records(data, database) if hold_out else []
    return [path for path in database_records(data, database, "train") if path not in held_out]


def scored_records(data: Path | None, database: str, *, validation: bool) -> list[Path]:
    return (
        validation_records(data, database)
        if validation
        else database_records(data, database, "test")
    )
