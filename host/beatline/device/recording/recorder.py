"""From a board to a .beat file."""

import contextlib
import queue
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from beatline import __version__
from beatline.device.links.link import Link
from beatline.device.recording.events import OUTDATED, Chunk, Gap, Hello
from beatline.device.recording.observer import Observer
from beatline.device.recording.session import Session
from beatline.device.recording.status import Status, Tally
from beatline.formats.beat import BeatWriter
from beatline_wire.messages import APP_STOPPED

_FLUSH_EVERY_S = 0.4
_STATUS_EVERY_S = 0.25


@dataclass(frozen=True)
class Summary:
    """A finished recording. `warnings` are sentences for the user."""

    path: Path
    hello: Hello
    status: Status
    warnings: tuple[str, ...]


class Recorder:
    """Starts the board's stream when it is made, and stores it in `run`."""

    def __init__(
        self,
        link: Link,
        path: Path,
        *,
        duration_s: float | None = None,
        observers: Sequence[Observer] = (),
    ) -> None:
        self._link = link
        self._path = path
        self._observers = list(observers)
        self._session = Session(link, duration_s)
        self._tally = Tally(self._session)
        self._notes: queue.SimpleQueue[tuple[int, str]] = queue.SimpleQueue()
        self._warnings: list[str] = []
        if error := self._session.hello.app_error:
            self._warn_of_stopped_app(APP_STOPPED + error)

    def stop(self) -> None:
        """See `Session.stop`."""
        self._session.stop()

    def add_note(self, text: str, time_s: float | None = None) -> None:
        """Store a note at `time_s` or else now. Safe from any thread."""
        sample = self._session.present_sample
        if time_s is not None and 0 <= (asked := time_s * self._session.hello.rate_hz) < sample:
            sample = round(asked)
        self._notes.put((sample, text))

    def run(self) -> Summary:
        session = self._session
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(session.close)
            for observer in self._observers:
                observer.on_start(session.hello, self.add_note)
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
            self._path, session.hello, status, (*self._detector_warnings(), *self._warnings)
        )

    def _write_file(self) -> None:
        session = self._session
        with BeatWriter(self._path, self._description()) as file:
            try:
                self._record(file)
            finally:  # whatever failed, the file may still take the last notes
                self._notify(lambda observer: observer.on_closing())
                self._store_notes(file)
            file.finish(session.length, session.twin.checked_beats, session.twin.mismatches)

    def _store_notes(self, file: BeatWriter) -> None:
        while not self._notes.empty():
            file.add_note(*self._notes.get())

    def _record(self, file: BeatWriter) -> None:
        session = self._session
        flush_at_s = show_at_s = 0.0
        while not session.is_finished:
            for part in session.poll():
                self._store(part, file)
            self._store_notes(file)
            if (now_s := self._link.now_s()) >= flush_at_s or session.is_finished:
                file.drift_ppm = session.drift_ppm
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
            file.add_samples(part.first, part.words, part.beats, part.qualities)
            for pulse in part.pulses:
                file.add_pulse(*pulse)
            for index, text in part.notes:
                file.add_note(index, text)
                if text.startswith(APP_STOPPED) and not self._session.hello.app_error:
                    self._warn_of_stopped_app(text)
            self._notify(lambda observer: observer.on_chunk(part))

    def _warn_of_stopped_app(self, note: str) -> None:
        self._warnings.append(f"{note}. Sampling went on. Correct it, and flash it again.")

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

    def _description(self) -> dict[str, object]:
        start_time = datetime.fromtimestamp(self._session.clock.time_of(0)).astimezone()
        return {
            **asdict(self._session.hello),
            "start_time": start_time.isoformat(timespec="milliseconds"),
            "source": self._link.kind,
            "recorder": __version__,
        }

    def _detector_warnings(self) -> list[str]:
        """Reasons not to trust the board's beats. The samples do not depend on them."""
        twin = self._session.twin
        if self._session.hello.is_outdated:
            return [f"{OUTDATED} The samples are not affected."]
        if not self._session.hello.self_test_passed:
            problem = "The board failed its self-test and so sent no beats"
        elif not twin.is_comparable:
            problem = "The board's beats were not checked, as its detector is another release's"
        elif twin.mismatches:
            problem = f"The board and the host's twin of it disagree on {twin.mismatches} beats"
        else:
            return []
        return [f"{problem}. The samples are not affected. Run `beatline flash` again."]
