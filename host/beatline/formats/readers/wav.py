"""Reads WAV files, as sound-card amplifiers and sensor shirts write them. They state no voltage."""

import struct
from functools import partial
from pathlib import Path
from typing import Any

import soundfile

from beatline.ecg import Caveat
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.sizes import check_size
from beatline.formats.vocabulary import COUNTS
from beatline.long_signals import Growing, blocks

_BITS = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_UNSTATED = (0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)  # sizes that streaming programs write


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "WAV"), path.open("rb") as file:
        count = soundfile.info(file).channels
    return [
        StoredLead("", COUNTS, partial(_load, path, at), must_look_like_ecg=True)
        for at in range(count)
    ]


def _load(path: Path, channel: int, _given_fs: float | None) -> LoadedLead:
    with as_input_error("It", "WAV"), path.open("rb") as file, soundfile.SoundFile(file) as sound:
        check_size(sound.frames)
        signal = Growing()
        full_scale = 2.0 ** (_BITS.get(sound.subtype, 1) - 1)  # soundfile scales whole numbers to 1
        for block in blocks(sound.frames):
            frames: Any = sound.read(block.stop - block.start, always_2d=True)
            signal.extend(full_scale * frames[:, channel])
        if len(signal) < sound.frames:
            raise ValueError("it ends before its last sample")
        return LoadedLead(signal.finish(), sound.samplerate, assumptions=_check_length(path))


def _check_length(path: Path) -> list[str]:
    """A warning if the file is truncated, which soundfile does not mention."""
    with path.open("rb") as file:
        order = ">" if file.read(12).startswith(b"RIFX") else "<"
        long_size = 0
        while len(start := file.read(8)) == 8:
            tag, size = struct.unpack(f"{order}4sI", start)
            if tag == b"data":
                stated = long_size if size == _UNSTATED[-1] else 0 if size in _UNSTATED else size
                if (held := path.stat().st_size - file.tell()) >= stated:
                    break
                share = (
                    f"{min(99, round(100 * held / stated))}% of the samples that its header counts"
                )
                return [Caveat(f"It is truncated: it holds {share}. Those were read.")]
            end = file.tell() + size + size % 2
            if tag == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], "little")
            file.seek(end)
    return []
