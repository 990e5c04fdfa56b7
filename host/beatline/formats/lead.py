"""What every reader offers: the leads of a file, each of which loads only when asked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, time

from beatline.board_quality import QualitySummary
from beatline.ecg import Event, Note, Signal, Trace


@dataclass
class LoadedLead:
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
class StoredLead:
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
    load: Callable[[float | None], LoadedLead]
    is_signal: bool = True
    must_look_like_ecg: bool = False
    is_stated_ecg: bool = False
