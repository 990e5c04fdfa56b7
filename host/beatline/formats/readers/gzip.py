"""Unpacks a gzip file."""

import gzip
from pathlib import Path

from beatline.formats.catalogue import START_BYTES, identify_format, is_recording
from beatline.formats.library_errors import as_input_error
from beatline.formats.sizes import Allowance


def list_members(path: Path, _allowance: Allowance) -> dict[str, bool]:
    name = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    with as_input_error("It", "gzip"), gzip.open(path) as packed:
        start = packed.read(START_BYTES)
    row = identify_format(name, start)
    is_other_document = name.suffix.lower() in (".xml", ".json") and not is_recording(name, start)
    return {} if is_other_document else {name.name: row.holds_files}


def unpack(path: Path, member: str, folder: Path, allowance: Allowance) -> Path:
    with as_input_error("It", "gzip"), gzip.open(path) as packed:
        return allowance.copy(packed, folder / member)  # pyright: ignore[reportArgumentType]
