"""Reads WAV files, as sound-card amplifiers and sensor shirts write them. They state no voltage."""

from functools import partial
from pathlib import Path
from typing import Any

import soundfile

from beatline.formats.lead import Lead, Samples, damage_reported
from beatline.formats.sizes import check_size
from beatline.formats.vocabulary import COUNTS
from beatline.long_signals import Growing, blocks

_BITS = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


def open_leads(path: Path) -> list[Lead]:
    with damage_reported("It", "WAV"), path.open("rb") as file:
        count = soundfile.info(file).channels
    return [
        Lead("", COUNTS, partial(_load, path, at), must_look_like_ecg=True) for at in range(count)
    ]


def _load(path: Path, channel: int, _given_fs: float | None) -> Samples:
    with damage_reported("It", "WAV"), path.open("rb") as file, soundfile.SoundFile(file) as sound:
        check_size(sound.frames)
        signal = Growing()
        full_scale = 2.0 ** (_BITS.get(sound.subtype, 1) - 1)  # soundfile scales whole numbers to 1
        for block in blocks(sound.frames):
            frames: Any = sound.read(block.stop - block.start, always_2d=True)
            signal.extend(full_scale * frames[:, channel])
        if len(signal) < sound.frames:
            raise ValueError("it ends before its last sample")
        return Samples(signal.finish(), sound.samplerate)
