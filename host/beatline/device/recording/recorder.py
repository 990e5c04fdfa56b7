"""Stores a source's samples in a .beat file, and tells observers of them."""

import contextlib
import queue
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from beatline import __version__
from beatline.device.recording.observer import Observer
from beatline.device.recording.reader import SourceReader
from beatline.device.recording.status import Status, Tally
from beatline.device.source import Chunk, Description, Gap, Source
from beatline.formats.beat import BeatWriter

_FLUSH_EVERY_S = 0.4
_STATUS_EVERY_S = 0.25


@dataclass(frozen=True)
class Summary:
    """A finished recording. `warnings` are sentences for the user."""

    path: Path
    description: Description
    status: Status
    warnings: tuple[str, ...]


class Recorder:
    """Records a source to a file, until the duration is over or `stop` is called."""

    def __init__(
        self,
        source: Source,
        path: Path,
        *,
        duration_s: float | None = None,
        observers: Sequence[Observer] = (),
    ) -> None:
        self._source = source
        self._path = path
        self._observers = list(observers)
        self._reader = SourceReader(source, duration_s)
        self._tally = Tally(self._reader)
        self._notes: queue.SimpleQueue[tuple[int, str]] = queue.SimpleQueue()
        self._warnings: list[str] = []

    def stop(self) -> None:
        """End the recording, as `SourceReader.stop` does."""
        self._reader.stop()

    def add_note(self, text: str, time_s: float | None = None) -> None:
        """Store a note at `time_s` or else now. Safe from any thread."""
        sample = self._reader.present_sample
        if time_s is not None and 0 <= (asked := time_s * self._reader.rate_hz) < sample:
            sample = round(asked)
        self._notes.put((sample, text))

    def run(self) -> Summary:
        source = self._source
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(source.stop)
            for observer in self._observers:
                observer.on_start(source.description, self.add_note)
                cleanup.callback(observer.on_stop)
            try:
                self._write_file()
            except Exception as error:
                reason = (
                    (isinstance(error, OSError) and error.strerror) or str(error) or repr(error)
                )
                self._notify(lambda observer: observer.on_failure(reason))
                raise
            status = self._show_status()
        return Summary(
            self._path, source.description, status, (*source.warnings(), *self._warnings)
        )

    def _write_file(self) -> None:
        source = self._source
        with BeatWriter(self._path, self._stored_description()) as file:
            try:
                self._record(file)
            finally:  # whatever failed, the file may still take the last notes
                self._notify(lambda observer: observer.on_closing())
                self._store_notes(file)
            file.finish(self._reader.length, source.checked_beats or 0, source.mismatches)

    def _store_notes(self, file: BeatWriter) -> None:
        while not self._notes.empty():
            file.add_note(*self._notes.get())

    def _record(self, file: BeatWriter) -> None:
        reader = self._reader
        flush_at_s = show_at_s = 0.0
        while not reader.is_finished:
            for part in reader.poll():
                self._store(part, file)
            self._store_notes(file)
            if (now_s := self._source.now_s()) >= flush_at_s or reader.is_finished:
                file.drift_ppm = self._source.drift_ppm
                file.flush()
                flush_at_s = now_s + _FLUSH_EVERY_S
            if time.monotonic() >= show_at_s:
                self._show_status()
                show_at_s = time.monotonic() + _STATUS_EVERY_S

    def _store(self, part: Chunk | Gap, file: BeatWriter) -> None:
        self._tally.add(part)
        if isinstance(part, Gap):
            file.add_gap(*part)
            self._notify(lambda observer: observer.on_gap(part))
        else:
            file.add_samples(part.first, part.ticks, part.beats, part.qualities)
            for pulse in part.pulses:
                file.add_pulse(*pulse)
            for index, text in part.notes:
                file.add_note(index, text)
            self._notify(lambda observer: observer.on_chunk(part))

    def _show_status(self) -> Status:
        status = self._tally.status()
        self._notify(lambda observer: observer.on_status(status))
        return status

    def _notify(self, call: Callable[[Observer], None]) -> None:
        for observer in self._observers.copy():
            try:
                call(observer)
            except Exception as error:
                self._observers.remove(observer)
                self._warnings.append(
                    f"{type(observer).__name__} failed and was left out from then on: {error}"
                )

    def _stored_description(self) -> dict[str, object]:
        description = self._source.description
        start_time = datetime.fromtimestamp(self._source.clock.time_of(0)).astimezone()
        stored = {
            **description.details,
            "rate_hz": description.rate_hz,
            "start_time": start_time.isoformat(timespec="milliseconds"),
            "source": description.kind,
            "recorder": __version__,
        }
        if not description.is_words:
            stored["channels"] = [channel._asdict() for channel in description.channels]
            stored["caveats"] = description.caveats
        return stored
