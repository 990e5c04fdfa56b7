"""Publishes a recording as two Lab Streaming Layer streams: samples and beats."""

import numpy as np

from beatline.device.links.lsl_library import BEATS_STREAM, clock_offset_s, load_pylsl
from beatline.device.recording.observer import AddNote, Observer
from beatline.device.source import Chunk, Description

# The words of XDF's conventions.
_TYPES = {"ecg": "ECG", "respiration": "Respiration", "aux": "Misc"}
_UNITS = {"mV": "millivolts", "uV": "microvolts"}


class LslOutlets(Observer):
    """Each sample and beat is stamped with when it happened, not with when it arrived.

    So a backlog lands in its true place, and a gap shows as a jump in the time stamps.
    """

    def __init__(self) -> None:
        self._lsl = load_pylsl("--lsl")

    def on_start(self, description: Description, add_note: AddNote) -> None:
        lsl, self._description = self._lsl, description
        source = f"beatline-{description.identity}"
        channels = description.channels
        samples = lsl.StreamInfo(
            "Beatline ECG", "ECG", len(channels), description.rate_hz, "float32", source
        )
        samples.set_channel_labels([each.label for each in channels])
        samples.set_channel_types([_TYPES[each.kind] for each in channels])
        units = (each.signal_units for each in channels)
        samples.set_channel_units([_UNITS.get(each, each) for each in units])
        beats = lsl.StreamInfo(
            BEATS_STREAM, "Markers", 1, lsl.IRREGULAR_RATE, "string", f"{source}-beats"
        )
        self._samples, self._beats = lsl.StreamOutlet(samples), lsl.StreamOutlet(beats)

    def on_chunk(self, chunk: Chunk) -> None:
        first_s = chunk.unix_time_s + clock_offset_s(self._lsl)
        period_s = 1 / self._description.rate_hz
        if len(chunk.ticks):
            rows = np.ascontiguousarray(self._description.to_signals(chunk.ticks).T, np.float32)
            self._samples.push_chunk(rows, first_s + (len(rows) - 1) * period_s)
        for beat in chunk.beats:
            self._beats.push_sample(["R"], first_s + (beat - chunk.first) * period_s)

    def on_stop(self) -> None:
        del self._samples, self._beats  # pylsl closes an outlet when nothing refers to it
