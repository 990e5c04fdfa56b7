"""The table of formats. Sniffing, folder search and refusals all follow from it."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from beatline.errors import InputError
from beatline.formats.lead import Lead
from beatline.formats.readers.wfdb_files import wfdb_parts

_START_BYTES = 4096
_EXPORT = "Export the samples as CSV or EDF from the program that made it."


@dataclass(frozen=True)
class Format:
    """A kind of file.

    Attributes:
        reader: The module under `formats` that reads it. It is imported on first use.
        suffixes: What folder search looks for. They decide where the first bytes do not.
        start: A pattern for the first bytes.
        advice: For a kind that is known but not read, what to do instead.
    """

    name: str
    reader: str = ""
    suffixes: tuple[str, ...] = ()
    start: bytes = b""
    advice: str = _EXPORT

    @property
    def open_leads(self) -> Callable[[Path], list[Lead]]:
        return import_module(f"beatline.formats.{self.reader}").open_leads


TEXT = Format("text", "readers.text.reader", (".csv", ".tsv", ".txt"))

# The first row that fits a file wins.
FORMATS = (
    Format("Beatline", "beat.leads", (".beat",)),
    Format("WFDB", "readers.wfdb", (".hea",)),
    Format("EDF", "readers.edf", (".edf", ".bdf"), rb"0 {7}[^\n]{160}\d\d\D\d\d\D|\xffBIOSEMI"),
    Format("MAT", "readers.mat", (".mat",), rb"MATLAB \d\.\d MAT"),
    Format("NumPy", "readers.npy", (".npy", ".npz"), rb"\x93NUMPY|PK\x03\x04.{26}[^\0]*\.npy"),
    TEXT,
    Format(
        "a spreadsheet or office document",
        start=rb"PK\x03\x04.*(Content_Types|xl/|opendocument|docProps|_rels)|\xd0\xcf\x11\xe0",
        advice="Save it as CSV.",
    ),
    Format(
        "an archive",
        start=rb"PK\x03\x04|\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!",
        advice="Unpack it first.",
    ),
    Format("a PDF document, not ECG samples", start=rb"%PDF"),
    Format("an image, not ECG samples", start=rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00"),
    Format("a sound or video file", start=rb"RIFF|ID3[\x02-\x04]|OggS|fLaC"),
    Format("a DICOM file, which Beatline does not read", start=rb".{128}DICM"),
    Format("an HDF5 file of unknown layout", start=rb"\x89HDF"),
    Format("XML or HTML, not a table", start=rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html)"),
    Format("JSON, not a table", start=rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"'),
    Format(
        "a Git LFS pointer, not the data",
        start=rb"version https://git-lfs",
        advice="Run `git lfs pull`.",
    ),
)
ECG_SUFFIXES = {suffix for row in FORMATS for suffix in row.suffixes}


def format_of(path: Path) -> Format:
    """By the file's first bytes where they say, else by its suffix. Refuses what is not read."""
    if path.is_dir():
        raise InputError("It is a folder. Name a file in it.")
    if not path.exists():
        raise InputError("There is no such file. Check the path.")
    if not path.is_file():
        raise InputError("It is a pipe or a device. Save its data to a file first.")
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if not start:
        raise InputError("The file is empty. Record, export or copy it again.")
    by_start = (row for row in FORMATS if row.start and re.match(row.start, start, re.DOTALL))
    by_suffix = (row for row in FORMATS if path.suffix.lower() in row.suffixes)
    found = next(by_start, None) or next(by_suffix, TEXT)
    if not found.reader:
        raise InputError(f"It is {found.name}. {found.advice}")
    return found


def main_file(path: Path) -> Path:
    """The file to open for a path. Every part of a WFDB record leads to its header."""
    if not path.name or path.is_dir():
        return path
    if not path.exists():
        header = path.with_name(f"{path.name}.hea")
        return header if header.is_file() else path
    header = path.with_suffix(".hea")
    is_part = path in wfdb_parts(header) or (header.is_file() and _is_annotation_file(path))
    return header if is_part else path


def _is_annotation_file(path: Path) -> bool:
    """They may have any suffix, but all end in two zero bytes."""
    if path.suffix.lower() in ECG_SUFFIXES or not path.is_file():
        return False
    with suppress(OSError), path.open("rb") as file:
        file.seek(-2, os.SEEK_END)
        return file.read() == bytes(2)
    return False
