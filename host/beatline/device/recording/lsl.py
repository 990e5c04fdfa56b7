"""Publishes a recording as two Lab Streaming Layer streams: samples and beats."""

from importlib import import_module
from typing import Any

import numpy as np

from beatline.device.links.host_clock import unix_time_s
from beatline.device.recording.observer import AddNote, Observer
from beatline.device.source import Chunk, Description
from beatline.errors import BeatlineError


class LslOutlets(Observer):
    """Each sample and beat is stamped with when it happened, not with when it arrived.

    So a backlog lands in its true place, and a gap shows as a jump in the time stamps.
    """

    def __init__(self) -> None:
        try:
            self._lsl: Any = import_module("pylsl")
        except (ImportError, RuntimeError) as error:  # the latter: pylsl finds no liblsl
            raise BeatlineError(
                "--lsl needs pylsl and its library liblsl. Install Beatline with its lsl extra: "
                'pip install ".[lsl]" in its folder.'
            ) from error

    def on_start(self, description: Description, add_note: AddNote) -> None:
        lsl, self._description = self._lsl, description
        source = f"beatline-{description.identity}"
        samples = lsl.StreamInfo("Beatline ECG", "ECG", 1, description.rate_hz, "float32", source)
        samples.set_channel_labels(["ECG"])
        samples.set_channel_types(["ECG"])
        samples.set_channel_units(["millivolts" if description.units == "mV" else "counts"])
        beats = lsl.StreamInfo(
            "Beatline beats", "Markers", 1, lsl.IRREGULAR_RATE, "string", f"{source}-beats"
        )
        self._samples, self._beats = lsl.StreamOutlet(samples), lsl.StreamOutlet(beats)

    def on_chunk(self, chunk: Chunk) -> None:
        first_s = chunk.unix_time_s + self._clock_offset_s()
        period_s = 1 / self._description.rate_hz
        if len(chunk.ticks):
            signal = self._description.to_signal(chunk.ticks).astype(np.float32)
            self._samples.push_chunk(signal[:, None], first_s + (len(signal) - 1) * period_s)
        for beat in chunk.beats:
            self._beats.push_sample(["R"], first_s + (beat - chunk.first) * period_s)

    def on_stop(self) -> None:
        del self._samples, self._beats  # pylsl closes an outlet when nothing refers to it

    def _clock_offset_s(self) -> float:
        """LSL's clock minus ours. Being interrupted between the two can only add to it."""
        return min(-unix_time_s() + self._lsl.local_clock() for _ in range(3))
