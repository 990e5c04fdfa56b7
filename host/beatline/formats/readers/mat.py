"""Reads MATLAB files: up to version 7 with scipy, and 7.3, which is HDF5, with h5py."""

import struct
import zlib
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy.io import matlab

from beatline.formats.lead import StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.labchart import is_labchart, labchart_leads
from beatline.formats.readers.variables import Array, Variables, in_memory, leads_among
from beatline.formats.sizes import MAX_LEADS, check_size
from beatline.long_signals import blocks

_TAGGED_VERSION, _HDF5_VERSION = 1, 2
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_COMPLEX = 0x800
_PARTS_BY_CLASS = dict.fromkeys(range(4, 16), 1) | {5: 3}  # text and numbers; 5 is sparse
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "MAT"):
        variables = _variables(path)
        return labchart_leads(variables) if is_labchart(variables) else leads_among(variables)


def _variables(path: Path) -> Variables:
    version, _ = matlab.matfile_version(str(path))
    if version == _HDF5_VERSION:
        return _hdf5_variables(path)
    if version == _TAGGED_VERSION:
        with path.open("rb") as file:
            byte_order = "<" if file.read(_HEADER_BYTES).endswith(b"IM") else ">"
            _check_elements(file, path.stat().st_size, byte_order)
    for _, shape, _ in matlab.whosmat(str(path)):
        check_size(max(shape, default=1))
    return _flatten(matlab.loadmat(str(path), simplify_cells=True))


def _check_elements(file: IO[bytes], end: int, byte_order: str) -> list[int]:
    """The types of the elements up to `end`. On a damaged one scipy would crash the process."""
    kinds = []
    while file.tell() + 8 <= end:
        kind, size = struct.unpack(f"{byte_order}II", file.read(8))
        if kind >> 16:  # a small element, with its size and data inside the tag
            kind, size = kind & 0xFFFF, 0
        stop = file.tell() + size
        if stop > end or kind not in (*_DATA_TYPES, _MATRIX, _COMPRESSED):
            raise ValueError(f"bad element at byte {file.tell() - 8:,}")
        if kind == _MATRIX and size:
            _check_matrix(file, stop, byte_order)
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()  # which raises an error if its checksum is wrong
            for block in blocks(size, 1 << 16):
                stream.decompress(file.read(block.stop - block.start))
        file.seek(stop if kind == _COMPRESSED else stop + -size % 8)
        kinds.append(kind)
    return kinds


def _check_matrix(file: IO[bytes], end: int, byte_order: str) -> None:
    """Refuse a matrix that lacks the parts which its flags announce."""
    _, _, flags, _ = struct.unpack(f"{byte_order}4I", file.read(16))
    parts = _check_elements(file, end, byte_order)[2:]
    count = _PARTS_BY_CLASS.get(flags & 0xFF)
    if count and (len(parts) != count + bool(flags & _COMPLEX) or not {*parts} <= _DATA_TYPES):
        raise ValueError(f"bad array before byte {end:,}")


def _flatten(fields: dict[str, Any], prefix: str = "") -> Variables:
    variables: Variables = {}
    for name, value in fields.items():
        if name.startswith("__"):
            continue
        is_cell = isinstance(value, list) or (
            isinstance(value, np.ndarray) and value.dtype.kind == "O" and value.ndim == 1
        )
        if is_cell and all(isinstance(item, str) or _is_empty(item) for item in value):
            variables[prefix + name] = [item if isinstance(item, str) else "" for item in value]
        elif is_cell:
            variables |= _flatten({f"{name} {at}": item for at, item in enumerate(value)}, prefix)
        elif isinstance(value, dict):
            variables |= _flatten(value, f"{prefix}{name}.")
        elif variable := in_memory(value):
            variables[prefix + name] = variable
    return variables


def _is_empty(value: Any) -> bool:
    return isinstance(value, np.ndarray) and not value.size


def _hdf5_variables(path: Path) -> Variables:
    import h5py

    def fetch(name: str, index: Any) -> Any:
        with as_input_error("It", "MAT"), h5py.File(path) as file:
            dataset: Any = file[name]
            return dataset[index]

    def texts_of(item: Any) -> list[str]:
        if item.attrs.get("MATLAB_class") != b"char" or (item.size or 0) >= 100_000:
            return []
        return ["".join(map(chr, row)).strip(" \0") for row in np.atleast_2d(item[()].T)]

    def visit(name: str, item: Any) -> None:
        if name.startswith("#") or not isinstance(item, h5py.Dataset):
            return
        key = name.replace("/", ".")
        if texts := texts_of(item):
            variables[key] = texts
        elif item.dtype == h5py.ref_dtype and (item.size or 0) <= MAX_LEADS:  # a cell array
            cells = [item.file[reference] for reference in item[()].ravel() if reference]
            if any(map(texts_of, cells)):
                variables[key] = ["".join(texts_of(cell)) for cell in cells]
        elif item.dtype.kind in "fiu" and not (item.external or item.is_virtual):
            variables[key] = Array(item.shape, partial(fetch, name))

    variables: Variables = {}
    with h5py.File(path) as file:
        file.visititems(visit)
    return variables
