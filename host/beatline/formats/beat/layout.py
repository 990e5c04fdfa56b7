"""What the blocks of a .beat file hold. Each block is a frame, as on the wire."""

from enum import IntEnum
from struct import Struct

from beatline_wire import beat_file

MAGIC = beat_file.MAGIC
WORDS_VERSION = 1  # what a host writes if a board sends only words
CHANNELS_VERSION = beat_file.CHANNELS_VERSION
MAX_NOTE_CHARACTERS = 1000

DESCRIPTION = beat_file.DESCRIPTION
DESCRIPTION_PART = ord("d")
SAMPLES = beat_file.SAMPLES
WIDE_SAMPLES = beat_file.WIDE_SAMPLES
TICKS = ord("F")
BEATS = beat_file.BEATS
QUALITY = beat_file.QUALITY
GAP = beat_file.GAP
NOTE = beat_file.NOTE
TRIGGER = beat_file.TRIGGER
DRIFT = beat_file.DRIFT
END = ord("E")

INDEX = Struct(beat_file.INDEX)
QUALITY_FIELDS = Struct(beat_file.QUALITY_FIELDS)
GAP_FIELDS = Struct(beat_file.GAP_FIELDS)
TRIGGER_FIELDS = Struct("<QH")  # index, the delay that was set in ms
DRIFT_FIELDS = Struct("<d")  # parts per million
END_FIELDS = Struct("<QQQ")  # length, beats checked by the twin, mismatches


class GapCause(IntEnum):
    UNREADABLE = 0  # never written: the reader's cause for missing samples with no gap block
    OUTAGE = 1
    RESTART = 2
    ENDED = 3
    SLOW_CARD = beat_file.SLOW_CARD
    LOST = 5
    SILENCE = 6

    @property
    def explanation(self) -> str:
        return (
            "the file is damaged there",
            "the link was down for longer than the board can bridge",
            "the board restarted, and the gap's length is by the computer's clock",
            "the recording ended before they arrived",
            "the card kept the board waiting for too long",
            "they were lost on the way, and the gap's length is by the device's own stamps",
            "nothing arrived, and the gap's length is by the computer's clock",
        )[self]
