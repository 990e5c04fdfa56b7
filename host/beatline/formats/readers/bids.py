"""Offers a BIDS `_physio.tsv.gz` as a text file, headed by what its JSON files say."""

import gzip
import json
import math
from pathlib import Path
from typing import Any

from beatline.errors import InputError
from beatline.formats.catalogue import start_of
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.bids_files import read_sidecar, sidecars
from beatline.formats.readers.text.layouts import BIDS_MARK
from beatline.formats.sizes import Allowance
from beatline.formats.vocabulary import names_ecg, unit_named

_TABLE = "table.tsv"


def list_members(_path: Path, _allowance: Allowance) -> dict[str, bool]:
    return {_TABLE: False}


def unpack(path: Path, _member: str, folder: Path, allowance: Allowance) -> Path:
    stated = _stated_for(path)
    open_table = gzip.open if start_of(path).startswith(b"\x1f\x8b") else open
    with as_input_error("It", "gzip"), open_table(path, "rb") as table:
        first_row = table.readline(1 << 20).removeprefix(b"\xef\xbb\xbf")
        _check_width(first_row, stated["headings"])
        with (folder / _TABLE).open("xb") as file:
            file.write(f"{BIDS_MARK}{json.dumps(stated)}\n".encode() + first_row)
            while block := table.read(1 << 20):
                allowance.spend(len(block))
                file.write(block)
    return folder / _TABLE


def start_of_run_s(path: Path) -> float:
    """The moment of a recording from which BIDS counts its events. 0 for any other file."""
    return 0 - _stated_for(path)["start_s"]


def _stated_for(path: Path) -> dict[str, Any]:
    described: dict[str, Any] = {}
    for sidecar in sidecars(path):
        described |= read_sidecar(sidecar)
    with as_input_error("Its JSON file", "BIDS"):
        return _stated(described)


def _stated(described: dict[str, Any]) -> dict[str, Any]:
    fs, start_s = (_number(described.get(key)) for key in ("SamplingFrequency", "StartTime"))
    headings = [_heading(str(name), described) for name in described.get("Columns", [])]
    return {"fs": fs or None, "start_s": start_s, "headings": headings or None}


def _number(value: Any) -> float:
    number = 0.0 if value in (None, "n/a") else float(value)
    return number if math.isfinite(number) else 0.0


def _heading(name: str, described: dict[str, Any]) -> str:
    """A column's heading with its unit, and with "ECG" if only its description says so."""
    about = described[name] if isinstance(described.get(name), dict) else {}
    kinds = (str(about.get(key, "")) for key in ("MeasureType", "LongName"))
    if not names_ecg(name) and any(map(names_ecg, kinds)):
        name += " ECG"
    unit = unit_named(str(about.get("Units", "")))
    return f"{name} [{unit}]" if unit else name


def _check_width(first_row: bytes, headings: list[str] | None) -> None:
    width = len(first_row.split(b"\t") if b"\t" in first_row.strip() else first_row.split())
    if headings and width and width != len(headings):
        raise InputError(
            f"Its JSON file names {len(headings)} columns, but its rows have {width}. "
            'Correct "Columns" there.'
        )
