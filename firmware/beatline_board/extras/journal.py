"""Puts notes and trigger pulses into the stream and onto the card, each at its sample."""

from micropython import const

from beatline_board.acquisition import Acquisition
from beatline_board.settings import Settings
from beatline_wire.beat_file import NOTE
from beatline_wire.blocks import MAX_EVENT_BYTES
from beatline_wire.messages import samples_ahead

TYPE_CHECKING = False
if TYPE_CHECKING:
    from beatline_board.card.recorder import CardRecorder
    from beatline_board.link.stream import Stream

_MOST_WAITING = const(32)
_LEAST_PAUSE_MS = const(40)
_PAUSE_MS_PER_BYTE = const(3)


class Journal:
    """Queues notes, and lets them out slowly so that a flood cannot crowd out the samples.

    Attributes:
        lost_notes: How many found no room. A note gives that count once the queue is empty.
    """

    def __init__(
        self,
        settings: Settings,
        acquisition: Acquisition,
        stream: "Stream",
        card: "CardRecorder | None",
    ) -> None:
        self.lost_notes = 0
        self._rate_hz = settings.rate_hz
        self._acquisition = acquisition
        self._ring = acquisition.sampler.ring
        self._stream = stream
        self._card = card
        self._waiting: list[tuple[int, bytes]] = []
        self._last_written = self._pause_samples = 0

    def add_note(self, index: int, text: bytes, is_urgent: bool = False) -> None:
        """Queue a note at `index`, by the ring's count. An urgent one is never dropped."""
        if is_urgent or not (self.lost_notes or len(self._waiting) >= _MOST_WAITING):
            self._waiting.append((index, text[:MAX_EVENT_BYTES]))
        else:
            self.lost_notes += 1

    def write(self, kind: int, age: int, payload: bytes) -> None:
        """Record an event now. It lies `age` samples before the last that was processed."""
        if not self._acquisition.is_replaying:
            self._stream.on_event(kind, age, payload)
        if self._card:
            self._card.queue.on_event(kind, age, payload)

    def poll(self) -> None:
        if self._waiting:
            self._write_if_due()
        elif self.lost_notes:
            count, self.lost_notes = self.lost_notes, 0
            self.add_note(self._ring.taken, f"{count} notes were lost: too many at once".encode())

    def _write_if_due(self) -> None:
        index, text = self._waiting[0]
        taken = self._ring.taken
        age = samples_ahead(taken - 1, index)
        if age >= 0 and not 0 <= samples_ahead(taken, self._last_written) < self._pause_samples:
            self._waiting.pop(0)
            self.write(NOTE, age, text)
            pause_ms = max(_LEAST_PAUSE_MS, _PAUSE_MS_PER_BYTE * len(text))
            self._last_written, self._pause_samples = taken, pause_ms * self._rate_hz // 1000
