"""The notes of the live page, of which none is lost when the recording ends."""

import threading

from beatline.device.recording.observer import AddNote
from beatline.ecg import Note

_KEPT_NOTES = 100
_MOST_DRAFTS = 100


class Notebook:
    """Keeps the notes, and for each page at most one draft: the note that is being typed in it."""

    def __init__(self, store: AddNote) -> None:
        self.notes: tuple[Note, ...] = ()
        self._store = store
        self._drafts: dict[str, Note] = {}
        self._is_open = True
        self._lock = threading.Lock()

    def add(self, name: str, note: Note) -> bool:
        """Store a page's note. Returns whether it came in time."""
        with self._lock:
            if self._is_open:
                self._drafts.pop(name, None)
                self._keep(note)
            return self._is_open

    def show(self, note: Note) -> None:
        """Show a note from the source, which the recorder has stored already."""
        with self._lock:
            self.notes = (*self.notes, note)[-_KEPT_NOTES:]

    def note_draft(self, name: str, note: Note) -> bool:
        """Keep a page's draft. Returns whether it came in time."""
        with self._lock:
            self._drafts.pop(name, None)
            if note.text and self._is_open and len(self._drafts) < _MOST_DRAFTS:
                self._drafts[name] = note
            return self._is_open

    def close(self) -> None:
        """Store the drafts as they stand, and take no more."""
        with self._lock:
            self._is_open = False
            while self._drafts:
                self._keep(self._drafts.popitem()[1])

    def _keep(self, note: Note) -> None:
        self._store(note.text, note.time_s)
        self.notes = (*self.notes, note)[-_KEPT_NOTES:]
