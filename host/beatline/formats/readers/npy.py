"""Reads .npy and .npz files, never through pickle."""

import math
import zipfile
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from beatline.errors import InputError
from beatline.formats.lead import StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.variables import Array, Variables, in_memory, leads_among
from beatline.formats.sizes import check_size


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "NumPy"):
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                file.seek(0)
                # Mapped anew for each block, so that the pages read do not stay in memory.
                load = partial(np.load, path, mmap_mode="r")
                return leads_among(_variables("", file, path.stat().st_size, load))
        return leads_among(_archived_variables(path))


def _archived_variables(path: Path) -> Variables:
    @lru_cache(maxsize=1)
    def load(name: str) -> NDArray[Any]:
        with as_input_error("It", "NumPy"), np.load(path) as archive:
            return archive[name]

    variables: Variables = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as file:
                variables |= _variables(name, file, member.file_size, partial(load, name))
    return variables


def _variables(
    name: str, file: IO[bytes], size_bytes: int, load: Callable[[], NDArray[Any]]
) -> Variables:
    """The array whose header starts `file`, or its fields if it has any."""
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        if name:
            return {}
        raise InputError(
            "It holds pickled Python objects, which are not safe to load. Save a numeric array."
        )
    check_size(max(shape, default=1))
    if file.tell() + math.prod(shape) * dtype.itemsize > size_bytes:
        raise InputError(
            f"It is truncated: it is too short for an array of shape {shape}. Copy it again."
        )
    if dtype.names:
        return {
            field: Array(shape, lambda index, field=field: load()[field][index])
            for field in dtype.names
            if dtype[field].kind in "fiu"
        }
    if dtype.kind in "fiu":
        return {name: Array(shape, lambda index: load()[index])}
    text = in_memory(load()) if dtype.kind in "US" else None
    return {name: text} if text else {}
