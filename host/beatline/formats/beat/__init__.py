"""Beatline's own recording format. docs/file-format.md describes it."""

from beatline.formats.beat.layout import GapCause
from beatline.formats.beat.quality import QualityFigures, QualityTrend
from beatline.formats.beat.reader import Recording, read_recording
from beatline.formats.beat.writer import BeatWriter, require_new_file

__all__ = [
    "BeatWriter",
    "GapCause",
    "QualityFigures",
    "QualityTrend",
    "Recording",
    "read_recording",
    "require_new_file",
]
