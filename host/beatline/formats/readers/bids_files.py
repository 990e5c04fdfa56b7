"""Finds the JSON files that describe a BIDS recording, by the standard's rule of inheritance."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, TypeVar

from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.zip import open_archive, unpack
from beatline.formats.sizes import Allowance, check_document_size

AnyPath = TypeVar("AnyPath", bound=PurePath)

_RECORDING = re.compile(r"(.*)_physio\.tsv(\.gz)?")
_SIDECAR = re.compile(r"(?:(.*)_)?physio\.json")
_LEVELS = 4  # the kind of data, the session, the subject and the data set
_TOP_MARK = "dataset_description.json"


def sidecars(path: Path) -> list[Path]:
    """A recording's JSON files on disk, the most general first. Other kinds of file have none."""
    if not _RECORDING.fullmatch(path.name):
        return []
    path = Path(os.path.abspath(path))  # noqa: PTH100 (resolving would follow a link to an annex)
    files: list[Path] = []
    for folder in folders_above(path):
        with suppress(OSError):
            files += folder.glob("*physio.json")
    return _sidecars_among(path, files)


def folders_above(path: Path) -> Iterator[Path]:
    """The folders from which a file inherits, the nearest first."""
    for folder in path.parents[:_LEVELS]:
        yield folder
        if os.path.exists(folder / _TOP_MARK):
            return


def read_sidecar(path: Path) -> dict[str, Any]:
    check_document_size(path)
    with as_input_error(path.name, "JSON"):
        return dict(json.loads(path.read_bytes()))


def unpack_sidecars(archive: Path, member: str, folder: Path, allowance: Allowance) -> None:
    """Unpack a zip member's JSON files, merged into one that applies to all in the folder."""
    if not _RECORDING.fullmatch(member):
        return
    with open_archive(archive, allowance) as opened:
        names = {PurePosixPath(name): name for name in opened.namelist()}
    described: dict[str, Any] = {}
    for sidecar in _sidecars_among(PurePosixPath(member), names):
        described |= read_sidecar(file := unpack(archive, names[sidecar], folder, allowance))
        file.unlink()
    (folder / "physio.json").write_text(json.dumps(described), encoding="ascii")
    (folder / _TOP_MARK).touch()


def _sidecars_among(path: PurePath, files: Iterable[AnyPath]) -> list[AnyPath]:
    """The files that lie beside or above the recording, and name no entity that it lacks."""
    if not (recording := _RECORDING.fullmatch(path.name)):
        return []
    entities = {"", *recording[1].split("_")}
    applying = [
        file
        for file in files
        if (match := _SIDECAR.fullmatch(file.name))
        and set((match[1] or "").split("_")) <= entities
        and file.parent in path.parents[:_LEVELS]
    ]
    return sorted(applying, key=lambda file: (len(file.parts), file.name.count("_"), file.name))
