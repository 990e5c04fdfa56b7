"""Reads AliveCor Kardia .atc files: a signature, then tagged blocks that each end in a checksum."""

import struct
import zlib
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.vocabulary import COUNTS

_SIGNATURE = b"ALIVE\0\0\0"
_FIRST_BLOCK = 12
_SIGNED_16_BITS = 1
_NAMES = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_LEAD_BY_TAG = {f"ecg{mark}".encode(): n for mark, n in zip(" 23456789abc", _NAMES, strict=True)}


def open_leads(path: Path) -> list[StoredLead]:
    blocks = _read_blocks(path.read_bytes())
    if len(blocks.get(b"fmt ", b"")) < 5:
        raise InputError("It is damaged: its block on the sample format is missing. Copy it again.")
    coding, fs, resolution_nv = struct.unpack_from("<BHH", blocks[b"fmt "])
    if coding != _SIGNED_16_BITS:
        raise InputError(f"Its sample format {coding} is unknown to Beatline. Export it as EDF.")
    start = None
    with suppress(ValueError):
        start = datetime.fromisoformat(blocks.get(b"info", b"")[:32].partition(b"\0")[0].decode())

    def load(content: bytes, _given_fs: float | None) -> LoadedLead:
        digital = np.frombuffer(content, "<i2", len(content) // 2)
        return LoadedLead(digital * float(resolution_nv or 1), fs or None, start)

    return [
        StoredLead(name, "nV" if resolution_nv else COUNTS, partial(load, blocks[tag]))
        for tag, name in _LEAD_BY_TAG.items()
        if tag in blocks
    ]


def _read_blocks(content: bytes) -> dict[bytes, bytes]:
    if not content.startswith(_SIGNATURE):
        raise InputError("It is not in Kardia's ATC format, in spite of its name. Check the file.")
    blocks, start = {}, _FIRST_BLOCK
    while start + 12 <= len(content):
        tag, size = struct.unpack_from("<4sI", content, start)
        end = start + 8 + size
        if end + 4 > len(content):
            raise InputError(f"It is truncated in the block at byte {start:,}. Copy it again.")
        is_needed = tag in _LEAD_BY_TAG or tag == b"fmt "
        if is_needed and not _has_checksum(content[start:end], content[end : end + 4]):
            raise InputError(f"The block at byte {start:,} is damaged. Get a new copy of the file.")
        blocks[tag], start = content[start + 8 : end], end + 4
    return blocks


def _has_checksum(block: bytes, stated: bytes) -> bool:
    """The specification calls it both a sum of the bytes and a CRC."""
    return int.from_bytes(stated, "little") in (sum(block) % 2**32, zlib.crc32(block))
