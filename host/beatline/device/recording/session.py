"""Listens to a board from the first sample to the last, through any outage."""

import math

from beatline.device.links.link import Link
from beatline.device.recording.events import Chunk, Gap, Hello, Snapshot
from beatline.device.recording.queries import ANSWER_WAIT_S, no_answer
from beatline.device.recording.receiver import Event, Receiver
from beatline.device.recording.twin import TwinCheck
from beatline.errors import BeatlineError, InputError
from beatline.formats.beat import GapCause
from beatline_wire import messages

_RECONNECT_AFTER_S = 10.0
_ASK_SNAPSHOT_EVERY_S = 5.0
_LAST_BEAT_S = 0.5  # how long after the last sample its beats can still be decided
_OVERTIME_S = 300.0  # how long a board that is away at the end may take to bring its backlog


def check_duration(duration_s: float | None) -> None:
    if duration_s is not None and not (math.isfinite(duration_s) and duration_s > 0):
        raise InputError(f"The duration must be more than 0 seconds, not {duration_s:g}.")


class Session:
    """Starts the board's stream when it is made. Call `poll` until `is_finished`.

    Attributes:
        hello: The board's description of itself.
        clock: When each sample was taken.
        twin: The running check of the board's beats.
        length: The samples that have been delivered or given up so far.
        is_finished: Nothing more will come.
    """

    def __init__(self, link: Link, duration_s: float | None = None) -> None:
        self._link = link
        self._receiver = Receiver()
        self._waiting = self._start()
        assert self._receiver.hello
        self.hello: Hello = self._receiver.hello
        self.clock = self._receiver.clock
        self.twin = TwinCheck(self.hello.rate_hz)
        self.length = 0
        self.is_finished = False

        limits_s = [limit for limit in (duration_s, link.duration_s) if limit is not None]
        self._end = max(1, round(min(limits_s) * self.hello.rate_hz)) if limits_s else None
        self._stop_requests = 0
        self._connected_s = self._asked_s = link.now_s()

    @property
    def is_connected(self) -> bool:
        return self._receiver.is_streaming

    @property
    def drift_ppm(self) -> float | None:
        return self.clock.drift_ppm if self._link.can_drift else None

    @property
    def present_sample(self) -> int:
        """The index that the board has reached by now, whether or not it has arrived."""
        present = max(self.length, self.clock.sample_at(self._link.now_s()))
        return present if self._end is None else min(present, self._end)

    def stop(self) -> None:
        """End at the present sample, after fetching all before it. A second call ends at once.

        Safe in a signal handler and from another thread.
        """
        self._stop_requests += 1

    def poll(self) -> list[Chunk | Gap]:
        """Wait a moment, and return what comes next in the recording."""
        events, self._waiting = self._waiting + self._exchange(), []
        if self._stop_requests:
            self._end = self.present_sample
        parts = []
        for event in events:
            if self.hello.self_test_passed:  # if not, the board sends no beats
                self.twin.observe(event, self._end)
            if not isinstance(event, Snapshot) and (part := self._cut_at_end(event)):
                parts.append(part)
                self.length = part.end
        self._maintain_link()
        return parts + self._finish_if_due()

    def close(self) -> None:
        self._link.write(self._receiver.farewell())

    def _start(self) -> list[Event]:
        deadline_s = self._link.now_s() + ANSWER_WAIT_S
        events: list[Event] = []
        while self._receiver.hello is None:
            if self._link.now_s() > deadline_s:
                if self._receiver.is_board_busy:
                    raise BeatlineError(
                        f"The board on {self._link.name} is recording for another computer or "
                        "program. Stop that recording first."
                    )
                raise no_answer(self._link)
            events += self._exchange()
        return events

    def _exchange(self) -> list[Event]:
        for frame in self._receiver.commands(self._link.now_s()):
            self._link.write(frame)
        data = self._link.read()
        return self._receiver.feed(data, self._link.now_s())

    def _cut_at_end(self, part: Chunk | Gap) -> Chunk | Gap | None:
        end = self._end
        if end is None or part.end <= end:
            return part
        if isinstance(part, Gap):
            return part._replace(length=end - part.first) if part.first < end else None
        words = part.words[: max(0, end - part.first)]
        beats = tuple(beat for beat in part.beats if beat < end)
        notes = tuple(note for note in part.notes if note[0] < end)
        pulses = tuple(pulse for pulse in part.pulses if pulse[0] < end)
        if not (len(words) or beats or notes or pulses):
            return None
        first = min(part.first, end)
        return Chunk(first, words, beats, (), self.clock.time_of(first), notes, pulses)

    def _maintain_link(self) -> None:
        now_s = self._link.now_s()
        if not self.is_connected:
            if now_s - self._connected_s > _RECONNECT_AFTER_S:
                self._link.reconnect()
                self._connected_s = now_s
            return
        self._connected_s = now_s
        wants_snapshot = self.hello.self_test_passed and self.twin.needs_snapshot
        if wants_snapshot and now_s - self._asked_s > _ASK_SNAPSHOT_EVERY_S:
            self._link.write(messages.encode(messages.ASK_SNAPSHOT))
            self._asked_s = now_s

    def _finish_if_due(self) -> list[Gap]:
        if self._end is None:
            return []
        if self.is_connected:
            last_needed = self._end + _LAST_BEAT_S * self.hello.rate_hz
            self.is_finished = self._receiver.next_sample >= last_needed or self._stop_requests > 1
        else:
            is_overdue = self._link.now_s() > self.clock.time_of(self._end) + _OVERTIME_S
            self.is_finished = self.length == self._end or self._stop_requests > 0 or is_overdue
        if not self.is_finished or self.length == self._end:
            return []
        gap = Gap(self.length, self._end - self.length, GapCause.ENDED)
        self.length = self._end
        return [gap]
