"""Checks the board's beats against the host's twin of its detector."""

import numpy as np

from beatline.analysis.shannon import Detector
from beatline.device.board.receiver import Block, Event, Snapshot
from beatline.device.source import Gap


class TwinCheck:
    """Follows the board from a snapshot of its detector, and needs a new one after each gap.

    Attributes:
        checked_beats: The board's beats that could be compared.
        mismatches: The beats that only one of the two found.
        is_comparable: False if the board's detector is not the one that this release has.
    """

    def __init__(self, rate_hz: int) -> None:
        self.checked_beats = 0
        self.mismatches = 0
        self.is_comparable = True
        self._rate_hz = rate_hz
        self._twin: Detector | None = None
        self._twin_origin = 0
        self._snapshot: Snapshot | None = None

    @property
    def needs_snapshot(self) -> bool:
        return self.is_comparable and self._twin is None and self._snapshot is None

    def observe(self, event: Event, end: int | None) -> None:
        """Check an event. Beats from `end` on lie past the recording, and are not counted."""
        if isinstance(event, Snapshot):
            self._snapshot = event  # the chunks before it may still be on their way
        elif isinstance(event, Gap):
            self._twin = None
        else:
            if self._snapshot and self._snapshot.next_sample <= event.first:
                self._take_over(self._snapshot, event.first)
            if self._twin:
                self._compare(self._twin, event)
                self.checked_beats += sum(end is None or beat < end for beat in event.beats)

    def _take_over(self, snapshot: Snapshot, next_sample: int) -> None:
        self._snapshot = None
        twin = Detector(self._rate_hz, is_live=True)
        self.is_comparable = len(snapshot.state) == twin.state.nbytes
        if self.is_comparable and snapshot.next_sample == next_sample:
            twin.state[:] = np.frombuffer(snapshot.state, twin.state.dtype.newbyteorder("<"))
            self._twin, self._twin_origin = twin, next_sample

    def _compare(self, twin: Detector, block: Block) -> None:
        beats = self._twin_origin + twin.process(block.words)
        expected = set(beats[beats >= 0].tolist())  # the first may precede the recording
        if differing := expected.symmetric_difference(block.beats):
            self.mismatches += len(differing)
            self._twin = None  # or one divergence would count again at every later beat
