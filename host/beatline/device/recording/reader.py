"""Reads a source from the first sample to the last, through any outage."""

import math

from beatline.device.source import Chunk, Gap, Source
from beatline.errors import InputError
from beatline.formats.beat import GapCause

_LAST_BEAT_S = 0.5  # how long after the last sample its beats can still be decided
_BACKLOG_WAIT_S = 300.0  # how long a source that is away at the end may take to resend
_LATE_SAMPLES_WAIT_S = 2.0  # and one that cannot resend


def check_duration(duration_s: float | None) -> None:
    if duration_s is not None and not (math.isfinite(duration_s) and duration_s > 0):
        raise InputError(f"The duration must be more than 0 seconds, not {duration_s:g}.")


class SourceReader:
    """Reads a source up to a duration or a stop. Call `poll` until `is_finished`.

    Attributes:
        length: The samples that have been delivered or given up so far.
        is_finished: Nothing more will come.
    """

    def __init__(self, source: Source, duration_s: float | None = None) -> None:
        self.source = source
        self.rate_hz = source.description.rate_hz
        self.length = 0
        self.is_finished = False

        limits_s = [limit for limit in (duration_s, source.duration_s) if limit is not None]
        self._end = max(1, round(min(limits_s) * self.rate_hz)) if limits_s else None
        self._read_to = 0
        self._stop_requests = 0

    @property
    def present_sample(self) -> int:
        """The index that the source has reached by now, whether or not it has arrived."""
        present = max(self.length, self.source.clock.sample_at(self.source.now_s()))
        return present if self._end is None else min(present, self._end)

    def stop(self) -> None:
        """End at the present sample, after fetching all before it. A second call ends at once.

        Safe in a signal handler and from another thread.
        """
        self._stop_requests += 1

    def poll(self) -> list[Chunk | Gap]:
        """Wait a moment, and return what comes next in the recording."""
        if self._stop_requests:
            self._end = self.present_sample
        parts: list[Chunk | Gap] = []
        for whole in self.source.read(self._end):
            self._read_to = whole.end
            is_within = self._end is None or whole.end <= self._end
            if part := whole if is_within else whole.before(self._end or 0, self.source.clock):
                parts.append(part)
                self.length = part.end
        return parts + self._finish_if_due()

    def _finish_if_due(self) -> list[Gap]:
        source, end = self.source, self._end
        if end is None:
            return []
        if source.is_connected:
            has_last_beats = self._read_to >= end + _LAST_BEAT_S * self.rate_hz
            self.is_finished = has_last_beats or self._stop_requests > 1
        else:
            wait_s = _BACKLOG_WAIT_S if source.description.resends else _LATE_SAMPLES_WAIT_S
            is_overdue = source.now_s() > source.clock.time_of(end) + wait_s
            self.is_finished = self.length == end or self._stop_requests > 0 or is_overdue
        if not self.is_finished or self.length == end:
            return []
        gap = Gap(self.length, end - self.length, GapCause.ENDED)
        self.length = end
        return [gap]
