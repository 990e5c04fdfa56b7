"""The blocks that the host has not acknowledged yet."""

from micropython import const

from beatline_board import heap
from beatline_wire.blocks import MAX_FRAME_BYTES, MAX_SAMPLES, BlockWriter, sample_count
from beatline_wire.frames import frame_size
from beatline_wire.messages import SAMPLE_MASK, samples_ahead

# A position in the ring is page number << _PAGE_SHIFT | offset, also for the smaller pages.
_PAGE_SHIFT = const(13)
_PAGE_BYTES = const(1 << _PAGE_SHIFT)  # heap.PAGE_BYTES
_OFFSET_MASK = const(_PAGE_BYTES - 1)
_FEWEST_PAGES = const(2)

_WANTED_S = const(300)


def largest_backlog(rate_hz: int, has_radio: bool = False) -> "Backlog":
    """A backlog for five minutes of any signal, or else for as much as the heap can spare."""
    frames = _WANTED_S * rate_hz // MAX_SAMPLES
    wanted_pages = frames // (_PAGE_BYTES // MAX_FRAME_BYTES) + 2
    return Backlog(heap.take_pages(wanted_pages * _PAGE_BYTES, has_radio))


class Backlog:
    """A ring of finished frames, so that sending one again costs no work.

    No frame straddles two pages: wherever the largest would not fit, the next one begins on the
    next page. When the ring is full, the oldest frames make room.

    Attributes:
        oldest_sample: The number of the first sample that is still kept.
        unsent: How many frames wait to be sent.
        sent_bytes: The size of the frames that were sent and are still kept.
        has_skipped: A frame was dropped before it was sent. Whoever reports that resets it.
    """

    def __init__(self, pages: "list[memoryview]") -> None:
        self._pages = pages
        self._last_starts = [len(page) - MAX_FRAME_BYTES for page in pages]
        self.clear(0)

    @property
    def size_bytes(self) -> int:
        return sum(map(len, self._pages))

    def clear(self, next_sample: int) -> None:
        self._oldest_at = self._unsent_at = self._free_at = 0
        self._kept = self.unsent = self.sent_bytes = 0
        self.oldest_sample = next_sample
        self.has_skipped = False

    def append(self, block: BlockWriter) -> None:
        """Finish the writer's open block as the newest frame."""
        while self._kept and 0 <= self._oldest_at - self._free_at < MAX_FRAME_BYTES:
            self._make_room()
        at = self._free_at
        size = block.write_frame(self._pages[at >> _PAGE_SHIFT], at & _OFFSET_MASK)
        self._free_at = self._after(at, size)
        self._kept += 1
        self.unsent += 1

    def take_unsent(self) -> memoryview:
        """The next frame to send. It is valid until the next `append`."""
        at = self._unsent_at
        page, start = self._pages[at >> _PAGE_SHIFT], at & _OFFSET_MASK
        size = frame_size(page, start)
        self._unsent_at = self._after(at, size)
        self.unsent -= 1
        self.sent_bytes += size
        return page[start : start + size]

    def release(self, before_sample: int) -> None:
        """Forget the frames that end before this sample."""
        received = samples_ahead(before_sample, self.oldest_sample)
        while self._kept:
            at = self._oldest_at
            received -= sample_count(self._pages[at >> _PAGE_SHIFT], at & _OFFSET_MASK)
            if received < 0:
                break
            self._drop_oldest()

    def rewind(self) -> None:
        """Send everything that is kept once more."""
        self._unsent_at = self._oldest_at
        self.unsent = self._kept
        self.sent_bytes = 0

    def give_up_page(self) -> bool:
        """Let go of the page that would be filled next. False if there is none to spare."""
        count = len(self._pages)
        if count <= _FEWEST_PAGES:
            return False
        its_end = 2 * _PAGE_BYTES - (self._free_at & _OFFSET_MASK)
        while self._kept and (self._oldest_at - self._free_at) % (count * _PAGE_BYTES) < its_end:
            self._make_room()
        number = ((self._free_at >> _PAGE_SHIFT) + 1) % count
        del self._pages[number], self._last_starts[number]
        self._oldest_at, self._unsent_at, self._free_at = (
            at - _PAGE_BYTES if at >> _PAGE_SHIFT > number else at
            for at in (self._oldest_at, self._unsent_at, self._free_at)
        )
        return True

    def _make_room(self) -> None:
        if self.unsent == self._kept:
            self.has_skipped = True
        self._drop_oldest()

    def _drop_oldest(self) -> None:
        at = self._oldest_at
        page, start = self._pages[at >> _PAGE_SHIFT], at & _OFFSET_MASK
        size = frame_size(page, start)
        self.oldest_sample = (self.oldest_sample + sample_count(page, start)) & SAMPLE_MASK
        self._oldest_at = self._after(at, size)
        if self.unsent == self._kept:
            self._unsent_at = self._oldest_at
            self.unsent -= 1
        else:
            self.sent_bytes -= size
        self._kept -= 1

    def _after(self, at: int, size: int) -> int:
        if (at & _OFFSET_MASK) + size <= self._last_starts[at >> _PAGE_SHIFT]:
            return at + size
        return ((at | _OFFSET_MASK) + 1) % (len(self._pages) * _PAGE_BYTES)
