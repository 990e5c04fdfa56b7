"""What every reader offers: the leads of a file, each of which loads only when asked."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, time

from beatline.board_quality import QualitySummary
from beatline.ecg import Event, Note, Signal, Trace
from beatline.errors import BeatlineError, InputError
from beatline.formats.scratch import is_lack_of_room


@dataclass
class Samples:
    """A lead as its file states it, before the user's options apply."""

    signal: Signal
    fs: float | None
    start_time: datetime | None = None
    notes: list[Note] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    board_quality: QualitySummary | None = None
    board_triggers_s: Signal | None = None
    traces: tuple[Trace, ...] = ()
    events: list[Event] = field(default_factory=list)
    undated_start: time | None = None

    def annotate(self, onset_s: float, duration_s: float, text: str) -> None:
        """Add a note, and also an event if it lasts."""
        self.notes.append(Note(onset_s, text))
        if duration_s > 0:
            self.events.append(Event(onset_s, duration_s, text))


@dataclass(frozen=True)
class Lead:
    """One signal in a file.

    Attributes:
        name: Empty if the file gives none.
        unit: As the file spells it, empty if it gives none.
        load: Reads the samples. It is passed the rate that the user gave, if any.
        is_signal: False if a first look shows a constant, a flag or a counter.
        must_look_like_ecg: For a format that mostly holds other things, such as sound.
        is_stated_ecg: The file says that it is an ECG, whatever its name.
    """

    name: str
    unit: str
    load: Callable[[float | None], Samples]
    is_signal: bool = True
    must_look_like_ecg: bool = False
    is_stated_ecg: bool = False


@contextmanager
def damage_reported(subject: str, format_name: str) -> Iterator[None]:
    """Turns a library's exception into an InputError. A damaged file can raise any class."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they concern fields that we do not use
            yield
    except (BeatlineError, MemoryError, ImportError, PermissionError):
        raise
    except Exception as error:
        if is_lack_of_room(error):
            raise
        raise InputError(
            f"{subject} is truncated, damaged or not in {format_name} format ({error}). "
            "Get a new copy."
        ) from error
