"""The atrial rhythm of a resting record, by the diagnoses published with it."""

import csv
import re
from enum import Enum
from functools import cache
from pathlib import Path

import wfdb

from beatline.errors import InputError
from beatline.evaluation.databases import database_folder, ptbxl_rows


class AtrialRhythm(Enum):
    SINUS = "sinus rhythm"
    FLUTTER = "flutter"
    FIBRILLATION = "fibrillation"
    OTHER = "another rhythm"


# SNOMED CT in Chapman-Shaoxing, SCP-ECG in PTB-XL, and CinC 2017's letters. The first match holds.
_CODES = {
    AtrialRhythm.FLUTTER: {"164890007", "AFLT"},
    AtrialRhythm.FIBRILLATION: {"164889003", "AFIB", "A"},
    AtrialRhythm.SINUS: {"426783006", "426177001", "427084000", "427393009"}
    | {"SR", "SBRAD", "STACH", "SARRH", "N"},
}
_WIDE_QRS = {"59118001", "164909002", "698252002", "17338001"}
_WIDE_QRS |= {"CRBBB", "CLBBB", "IVCD", "PACE", "PVC", "WPW"}
_EARLY_BEATS = {"284470004", "17338001", "251173003", "11157007", "251180001", "75532003"}
_EARLY_BEATS |= {"PAC", "PVC", "BIGU", "TRIGU", "SVARR", "PRC(S)"}


def atria_of(record: Path) -> AtrialRhythm:
    """The atrial rhythm that a record's diagnoses name."""
    codes = _codes(record)
    return next((atria for atria, named in _CODES.items() if codes & named), AtrialRhythm.OTHER)


def has_wide_beats(record: Path) -> bool:
    """Whether the diagnoses include a conduction block, pacing or ventricular beats."""
    return bool(_codes(record) & _WIDE_QRS)


def has_early_beats(record: Path) -> bool:
    return bool(_codes(record) & _EARLY_BEATS)


def is_paced(record: Path) -> bool:
    """Whether a record of Chapman-Shaoxing, PTB-XL or LUDB is paced."""
    if record.name.isdigit():
        return "pacing" in " ".join(wfdb.rdheader(str(record)).comments or [])
    return "PACE" in _codes(record)


@cache
def strip_labels(data: Path | None) -> dict[str, str]:
    """CinC 2017's label of each strip: N normal, A fibrillation, O other, ~ noisy."""
    table = database_folder(data, "cinc2017") / "REFERENCE-v3.csv"
    if not table.is_file():
        raise InputError(f"There is no {table}. Run `beatline data fetch cinc2017`.")
    with table.open(encoding="utf-8", newline="") as rows:
        return {Path(name).name: label for name, label in csv.reader(rows)}


def _codes(record: Path) -> set[str]:
    if record.name.startswith("JS"):
        comments = " ".join(wfdb.rdheader(str(record)).comments or [])
        return set(re.findall(r"\d{6,}", comments))
    if record.name.startswith("A"):
        return {strip_labels(_database_folder_of(record, "cinc2017").parent)[record.name]}
    row = ptbxl_rows(_database_folder_of(record, "ptbxl"))[int(record.name.removesuffix("_hr"))]
    return set(re.findall(r"'(.+?)'", row["scp_codes"]))


def _database_folder_of(record: Path, database: str) -> Path:
    """PhysioNet keeps the records some folders below their table."""
    return next(folder for folder in record.parents if folder.name == database)
