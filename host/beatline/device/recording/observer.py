"""How a display or an outlet follows a recording."""

from typing import Protocol

from beatline.device.recording.status import Status
from beatline.device.source import Chunk, Description, Gap


class AddNote(Protocol):
    def __call__(self, text: str, time_s: float | None = None) -> None:
        """Store a note in the recording, at `time_s` or else now. Safe from any thread."""


class Observer:
    """Follows a recording. Every call comes on the recorder's thread, and must not block.

    Chunks and gaps follow each other without overlap or hole. An observer that raises after
    `on_start` is dropped and named in the summary: the recording matters more than its display.
    """

    def on_start(self, description: Description, add_note: AddNote) -> None:
        """Called when the source has begun. An error here ends the recording before it begins."""

    def on_chunk(self, chunk: Chunk) -> None:
        """Called up to 25 times a second, after the chunk has been handed to the file."""

    def on_gap(self, gap: Gap) -> None:
        """Called when samples are lost for good."""

    def on_status(self, status: Status) -> None:
        """Called about 4 times a second, also while the link is down, and once at the end."""

    def on_closing(self) -> None:
        """Called after the last sample is stored. This is the last chance to add a note."""

    def on_failure(self, reason: str) -> None:
        """Called when an error has ended the recording, or spoilt its end."""

    def on_stop(self) -> None:
        """Always called once `on_start` has returned, however the recording ends."""
