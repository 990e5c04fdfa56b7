"""Live samples and beats for users' own programs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from beatline.board_quality import BoardQuality
from beatline.device.external.device import SourceOptions
from beatline.device.recording.reader import SourceReader, check_duration
from beatline.device.recording.status import LiveQuality, LiveRate
from beatline.device.source import Chunk, Gap, Source
from beatline.device.sources import open_source
from beatline.ecg import Signal, Units
from beatline.formats.beat.channels import empty_ticks


@dataclass(frozen=True, eq=False)
class LiveChunk:
    """The next few samples. Joined together, the chunks are the whole signal.

    Attributes:
        start_s: The first sample's time from the start of the stream.
        unix_time_s: The same moment by this computer's clock, corrected for the device's drift.
        signal: The samples, with NaN where they were lost or an electrode was off.
        beats_s: R peaks that have just been decided. They lie a few tenths of a second back.
        quality: The board's own verdict and figures for the last 4 s, renewed each second. None
            at first, in gaps, while an electrode is off, and from other devices.
        heart_rate_bpm: The rate as the live view shows it, from the mean of the last 12 RR
            intervals. None at first, in gaps, while an electrode stays off, and after 4 s with
            no beat.
        channels: The same stretch of every channel by its name, with `signal` as the first.
    """

    start_s: float
    unix_time_s: float
    signal: Signal = field(repr=False)
    beats_s: Signal
    quality: BoardQuality | None = None
    heart_rate_bpm: float | None = None
    channels: Mapping[str, Signal] = field(default_factory=dict, repr=False)


class LiveStream:
    """An iterator of `LiveChunk`, and a context manager that lets go of the device.

    Attributes:
        fs: Samples per second.
        units: "mV", or "counts" if the scale is unknown.
        channel_units: The units of every channel by its name.
    """

    def __init__(self, source: Source, duration_s: float | None) -> None:
        self._source = source
        self._reader = SourceReader(source, duration_s)
        self._quality = LiveQuality(source.description.rate_hz)
        self._heart_rate = LiveRate(source.description.rate_hz)
        self._chunks = self._read()
        self._is_closed = False
        self.fs = float(source.description.rate_hz)
        self.units: Units = source.description.units
        self.channel_units = {each.label: each.signal_units for each in source.description.channels}

    def close(self) -> None:
        if not self._is_closed:
            self._is_closed = True
            with self._source:
                self._source.stop()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> LiveChunk:
        return next(self._chunks)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self) -> Iterator[LiveChunk]:
        try:
            while not (self._is_closed or self._reader.is_finished):
                for part in self._reader.poll():
                    self._quality.add(part)
                    self._heart_rate.add(part)
                    yield from self._fill(part) if isinstance(part, Gap) else [self._convert(part)]
        finally:
            self.close()

    def _convert(self, chunk: Chunk) -> LiveChunk:
        signals = self._source.description.to_signals(chunk.ticks)
        return LiveChunk(
            chunk.first / self.fs,
            chunk.unix_time_s,
            signals[0],
            np.array(chunk.beats, np.float64) / self.fs,
            self._quality.latest,
            self._heart_rate.bpm,
            dict(zip(self.channel_units, signals, strict=True)),
        )

    def _fill(self, gap: Gap) -> Iterator[LiveChunk]:
        """A gap as chunks of NaN: a second at a time, since it can last for hours."""
        for first in range(gap.first, gap.end, int(self.fs)):
            ticks = empty_ticks(min(int(self.fs), gap.end - first), len(self.channel_units))
            yield self._convert(Chunk(first, ticks, (), (), self._source.clock.time_of(first)))


def stream(
    source: str | None = None,
    *,
    duration_s: float | None = None,
    speed: float = 1.0,
    fs: float | None = None,
    baud: int | None = None,
    lead: str | int | None = None,
) -> LiveStream:
    """Read a board, or another device, live.

        with beatline.stream("sim", duration_s=10) as live:
            for chunk in live:
                print(chunk.signal.mean(), chunk.beats_s)

    A slow loop loses nothing as long as the board's backlog lasts, which is a minute or more.

    Args:
        source: As for `beatline record`: a serial port or pyserial URL, "ble[:NAME]",
            "serial:PORT", "polar[:NAME]", "lsl:NAME", "sim" or "sim:FILE". None is the one
            attached board.
        duration_s: When to stop. None goes on until the stream is closed.
        speed: For "sim" only: times real time, or 0 for as fast as it goes.
        fs: For "serial:" and "lsl:", the sampling rate. None measures it.
        baud: For "serial:", the baud rate. None finds it.
        lead: For "serial:" and "lsl:", the ECG's name or its number from 0.
    """
    check_duration(duration_s)
    return LiveStream(open_source(source, SourceOptions(fs, baud, lead), speed=speed), duration_s)
