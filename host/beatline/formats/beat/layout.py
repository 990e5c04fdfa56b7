"""What the blocks of a .beat file hold. Each block is a frame, as on the wire."""

from enum import IntEnum
from struct import Struct

import numpy as np
from numpy.typing import NDArray

from beatline.ecg import Signal
from beatline_wire import beat_file
from beatline_wire.words import COUNT_MASK, NO_SIGNAL_BIT

MAGIC = beat_file.MAGIC
VERSION = 1  # what a host writes
CARD_VERSION = beat_file.CARD_VERSION
MAX_NOTE_CHARACTERS = 1000

DESCRIPTION = beat_file.DESCRIPTION
SAMPLES = beat_file.SAMPLES
BEATS = beat_file.BEATS
QUALITY = beat_file.QUALITY
GAP = beat_file.GAP
NOTE = beat_file.NOTE
TRIGGER = beat_file.TRIGGER
DRIFT = ord("C")
END = ord("E")

INDEX = Struct(beat_file.INDEX)
QUALITY_FIELDS = Struct(beat_file.QUALITY_FIELDS)
GAP_FIELDS = Struct(beat_file.GAP_FIELDS)
TRIGGER_FIELDS = Struct("<QH")  # index, the delay that was set in ms
DRIFT_FIELDS = Struct("<d")  # parts per million
END_FIELDS = Struct("<QQQ")  # length, beats checked by the twin, mismatches


class GapCause(IntEnum):
    DAMAGE = 0  # never written: the reader's cause for missing samples with no gap block
    OUTAGE = 1
    RESTART = 2
    ENDED = 3
    SLOW_CARD = beat_file.SLOW_CARD

    @property
    def explanation(self) -> str:
        return (
            "the file is damaged there",
            "the link was down for longer than the board can bridge",
            "the board restarted, and the gap's length is by the computer's clock",
            "the recording ended before the board could send them",
            "the card kept the board waiting for too long",
        )[self]


def to_signal(words: NDArray[np.uint16], mv_per_count: float | None, zero_count: int) -> Signal:
    """Millivolts, or raw counts if the gain is unknown. NaN where the words hold no ECG."""
    signal = (words & COUNT_MASK).astype(np.float64)
    if mv_per_count is not None:
        signal -= zero_count
        signal /= 1 / mv_per_count  # as WFDB does it, so that an export reads back exactly
    signal[words >= NO_SIGNAL_BIT] = np.nan
    return signal
