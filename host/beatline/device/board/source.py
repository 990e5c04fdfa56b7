"""Starts a board's stream over a link, keeps it going, and checks its beats."""

from collections.abc import Iterator

from beatline.device.board.hello import OUTDATED, Hello
from beatline.device.board.queries import ANSWER_WAIT_S, no_answer
from beatline.device.board.receiver import Block, Event, Receiver, Snapshot
from beatline.device.board.twin import TwinCheck
from beatline.device.links.link import Link
from beatline.device.source import Chunk, Description, Gap, Source
from beatline.errors import BeatlineError
from beatline_wire import card_states, messages
from beatline_wire.messages import APP_STOPPED

_RECONNECT_AFTER_S = 10.0
_ASK_SNAPSHOT_EVERY_S = 5.0


class BoardSource(Source):
    """A Beatline board. It resends what was lost, and finds the beats itself."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._receiver = Receiver()
        self._waiting = self._start()
        assert self._receiver.hello
        self.hello: Hello = self._receiver.hello
        self.twin = TwinCheck(self.hello.rate_hz)
        self.description = describe_source(self.hello, link.name, link.kind)
        self.clock = self._receiver.clock
        self.duration_s = link.duration_s
        self.checked_beats = 0
        self._app_stop = self.hello.app_error and APP_STOPPED + self.hello.app_error
        self._connected_s = self._asked_s = link.now_s()

    def read(self, end: int | None) -> list[Chunk | Gap]:
        events, self._waiting = self._waiting + self._exchange(), []
        for event in events:
            if self.hello.self_test_passed:  # if not, the board sends no beats
                self.twin.observe(event, end)
            if isinstance(event, Block) and not self._app_stop:
                stops = (text for _, text in event.notes if text.startswith(APP_STOPPED))
                self._app_stop = next(stops, None)
        self.checked_beats, self.mismatches = self.twin.checked_beats, self.twin.mismatches
        self._maintain_link()
        return [event for event in events if not isinstance(event, Snapshot)]

    @property
    def is_connected(self) -> bool:
        return self._receiver.is_streaming

    @property
    def drift_ppm(self) -> float | None:
        return self.clock.drift_ppm if self._link.can_drift else None

    def now_s(self) -> float:
        return self._link.now_s()

    def warnings(self) -> list[str]:
        warnings = self._detector_warnings()
        if self.hello.front_end_fault:
            warnings.append(_front_end_warning(self.hello))
        if self._app_stop:
            warnings.append(f"{self._app_stop}. Sampling went on. Correct it, and flash it again.")
        return warnings

    def stop(self) -> None:
        self._link.write(self._receiver.farewell())

    def close(self) -> None:
        self._link.close()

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

    def _detector_warnings(self) -> list[str]:
        """Reasons not to trust the board's beats. The samples do not depend on them."""
        if self.hello.is_outdated:
            return [f"{OUTDATED} The samples are not affected."]
        if not self.hello.self_test_passed:
            problem = "The board failed its self-test and so sent no beats"
        elif not self.twin.is_comparable:
            problem = "The board's beats were not checked, as its detector is another release's"
        elif self.mismatches:
            problem = f"The board and the host's twin of it disagree on {self.mismatches} beats"
        else:
            return []
        return [f"{problem}. The samples are not affected. Run `beatline flash` again."]


def describe_source(hello: Hello, name: str, kind: str) -> Description:
    no_beats = "The board failed its self-test and finds no beats. Run beatline flash again."
    return Description(
        name,
        kind,
        hello.board_id,
        hello.true_rate_hz,
        hello.channels or (hello.words_channel,),
        hello.details(),
        is_words=not hello.channels,
        resends=True,
        notices=tuple(_notices(hello)),
        why_no_beats="" if hello.self_test_passed else no_beats,
        why_no_quality="Old firmware: run beatline flash" if hello.is_outdated else "",
        has_quality=True,
    )


def _notices(hello: Hello) -> Iterator[str]:
    if hello.app_error:
        yield APP_STOPPED + hello.app_error
    if hello.is_outdated:
        yield OUTDATED
    if hello.front_end_fault:
        yield _front_end_warning(hello)
    if hello.card not in (None, card_states.RECORDING, card_states.STARTING):
        yield f"The board's card: {hello.card}. `beatline check` tells what to do."


def _front_end_warning(hello: Hello) -> str:
    return f"The front end has failed: {hello.front_end_fault}. `beatline check` tells what to do."
