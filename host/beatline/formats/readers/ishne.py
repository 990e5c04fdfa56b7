"""Reads ISHNE Holter files. The header's fields about the subject are skipped."""

import struct
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from beatline.ecg import Caveat
from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.sizes import check_size
from beatline.formats.vocabulary import COUNTS
from beatline.long_signals import Growing, blocks

_HEADER_BYTES = 522
_MOST_LEADS = 12
_LEAD_FAULT = -32768
# The first two codes are "unknown" and "generic bipolar".
_NAMES = ("", "", "ECG X", "ECG Y", "ECG Z", "I", "II", "III", "aVR", "aVL", "aVF")
_NAMES += ("V1", "V2", "V3", "V4", "V5", "V6", "ECG ES", "ECG AS", "ECG AI")


class _IshneHeader(NamedTuple):
    claimed_samples: int
    samples_offset: int
    start_time: datetime | None
    lead_codes: tuple[int, ...]
    resolutions_nv: tuple[int, ...]
    fs: int


def open_leads(path: Path) -> list[StoredLead]:
    header = _read_header(path)
    return [
        StoredLead(_name(code, at), "nV" if nv > 0 else COUNTS, partial(_load, path, header, at))
        for at, (code, nv) in enumerate(zip(header.lead_codes, header.resolutions_nv, strict=True))
    ]


def _read_header(path: Path) -> _IshneHeader:
    with path.open("rb") as file:
        raw = file.read(_HEADER_BYTES)
    if len(raw) < _HEADER_BYTES:
        raise InputError("It is truncated: it ends inside its ISHNE header. Copy it again.")
    claimed, _, offset = struct.unpack_from("<3I", raw, 14)
    day, month, year = struct.unpack_from("<3H", raw, 138)
    hour, minute, second, count = struct.unpack_from("<4H", raw, 150)
    if not 1 <= count <= _MOST_LEADS or not _HEADER_BYTES <= offset <= path.stat().st_size:
        raise InputError("Its ISHNE header is damaged. Get a new copy of the file.")
    start = None
    with suppress(ValueError):
        start = datetime(year, month, day, hour, minute, second)
    codes, resolutions_nv = (struct.unpack_from(f"<{count}h", raw, at) for at in (158, 206))
    return _IshneHeader(
        claimed, offset, start, codes, resolutions_nv, *struct.unpack_from("<H", raw, 272)
    )


def _name(code: int, index: int) -> str:
    name = _NAMES[code] if 0 <= code < len(_NAMES) else ""
    return name or f"ECG {index + 1}"


def _load(path: Path, header: _IshneHeader, index: int, _given_fs: float | None) -> LoadedLead:
    lead_count = len(header.lead_codes)
    length = (path.stat().st_size - header.samples_offset) // (2 * lead_count)
    check_size(length)
    signal, nv_a_step = Growing(), float(max(header.resolutions_nv[index], 1))
    with path.open("rb") as file:
        file.seek(header.samples_offset)
        for block in blocks(length):
            frames = np.fromfile(file, "<i2", (block.stop - block.start) * lead_count)
            digital = frames[index::lead_count]
            signal.extend(np.where(digital == _LEAD_FAULT, np.nan, digital * nv_a_step))
    samples = LoadedLead(signal.finish(), header.fs or None, header.start_time)
    # Some programs count the samples of one lead, and some those of all.
    if header.claimed_samples not in (0, length, length * lead_count):
        samples.assumptions.append(
            Caveat(
                f"The header counts {header.claimed_samples:,} samples, but the file holds "
                f"{length:,} a lead, which were read. It may be truncated."
            )
        )
    return samples
