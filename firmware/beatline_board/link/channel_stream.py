"""A stream whose blocks carry a front end's channels beside the words."""

from beatline_board.link.stream import Stream
from beatline_board.wide_ring import WideRing
from beatline_wire.channels import ChannelWriter
from beatline_wire.messages import NO_STREAM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class ChannelStream(Stream):
    def __init__(self, rate_hz: int, ring: WideRing) -> None:
        self._ring = ring
        self._writer = ChannelWriter(ring.channel_count, first_sent=int(ring.repeats_words))
        super().__init__(rate_hz, self._writer)

    def on_samples(self, words: "array[int]", count: int) -> None:
        if words is not self._ring.taken_words:  # a replay
            Stream.on_samples(self, words, count)
        elif self.id != NO_STREAM:
            if count > self._writer.room() or not self._writer.has_room(count):
                self.end_block()
            self._writer.add_wide(self._ring.taken_ticks, 0, count)
            self._writer.add_words(words, count)
