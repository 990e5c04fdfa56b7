"""Carries out hosts' commands. Unasked, the board sends only blocks, within the host's credit."""

import gc
import json
import sys
from array import array

import machine
from micropython import const

from beatline_board import VERSION
from beatline_board.acquisition import Acquisition
from beatline_board.link.backlog import Backlog
from beatline_board.link.port import Port
from beatline_board.link.stream import Stream
from beatline_board.settings import Settings
from beatline_wire import messages
from beatline_wire.messages import NO_STREAM, encode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from beatline_board.card.recorder import CardRecorder
    from beatline_board.extras.runner import Runner

_MAX_READS = const(8)  # from one port in one pass of the main loop


class Commands:
    def __init__(
        self,
        settings: Settings,
        acquisition: Acquisition,
        stream: Stream,
        backlog: Backlog,
        card: "CardRecorder | None" = None,
        runner: "Runner | None" = None,
    ) -> None:
        self._runner = runner
        self._card = card
        self._settings = settings
        self._acquisition = acquisition
        self._stream = stream
        self._backlog = backlog
        self._handlers = {
            messages.IDENTIFY: self._identify,
            messages.START: self._start,
            messages.ACK: self._acknowledge,
            messages.STOP: self._stop,
            messages.REPLAY: self._replay,
            messages.ASK_STATUS: self._send_status,
            messages.ASK_SNAPSHOT: self._send_snapshot,
            messages.SET_CLOCK: self._set_clock,
        }

    def serve(self, port: Port) -> bool:
        """Answer the commands that wait on a port. True if that port has more to do at once."""
        is_draining = port.flush() if port.unsent else False
        commands = port.next_commands()
        return is_draining if commands is None else self._answer(port, commands)

    def _answer(self, port: Port, commands: "list[tuple[int, bytes]] | None") -> bool:
        reads = 0
        while commands is not None:
            for kind, payload in commands:
                self._carry_out(port, kind, payload)
            reads += 1
            if reads == _MAX_READS:
                return True
            commands = port.next_commands()
        return bool(port.unsent) or self._acquisition.is_replaying

    def _carry_out(self, port: Port, kind: int, payload: bytes) -> None:
        fields = messages.decode(kind, payload)
        if fields and kind in self._handlers:
            try:
                self._handlers[kind](port, *fields)
            except MemoryError:
                pass  # the host asks again, whereas a restart would lose samples

    def describe_board(self) -> dict:
        settings = self._settings
        description = {
            "firmware": VERSION,
            "revision": messages.FIRMWARE_REVISION,
            "runtime": _runtime(),
            "board": settings.board,
            "board_id": machine.unique_id().hex(),
            "rate_hz": settings.rate_hz,
            "self_test_passed": self._acquisition.self_test_passed,
            "lacks": self._acquisition.lacks,
            "backlog_bytes": self._backlog.size_bytes,
        }
        description.update(self._acquisition.front_end.describe())
        if self._card:
            description["card"] = self._card.state()
        return description

    def _identify(self, port: Port, token: int, _tail: bytes = b"") -> None:
        stream, description = self._stream, self.describe_board()
        if self._runner and self._runner.error:
            description["app_error"] = self._runner.error
        is_busy = int(stream.is_held_against(port))
        fields = messages.VERSION, token, stream.id, stream.next_sample, is_busy
        port.send(encode(messages.HELLO, *fields, tail=json.dumps(description).encode()))

    def _start(self, port: Port, stream_id: int, is_replay: int, _tail: bytes) -> None:
        stream = self._stream
        is_new = stream_id not in (stream.id, NO_STREAM) and not stream.is_held_against(port)
        if is_new:
            if is_replay:
                self._acquisition.start_replay()
            else:
                self._acquisition.stop_replay()
            stream.start(stream_id, port, self._backlog)
        self._identify(port, stream_id)
        if is_new:
            self._send_snapshot(port)

    def _acknowledge(
        self, port: Port, stream_id: int, next_sample: int, credit: int, resend: int, _tail: bytes
    ) -> None:
        if stream_id == self._stream.id != NO_STREAM:
            self._stream.acknowledge(port, next_sample, credit, resend)

    def _stop(self, _port: Port, stream_id: int, _tail: bytes) -> None:
        if stream_id == self._stream.id:
            self._stream.stop()
            self._acquisition.stop_replay()

    def _replay(self, _port: Port, first_sample: int, data: bytes) -> None:
        is_due = self._acquisition.is_replaying and first_sample == self._stream.next_sample
        if is_due and len(data) % 2 == 0:
            words = array("H", data)
            self._acquisition.replay(words, len(words))
            self._stream.end_block()

    def _send_status(self, port: Port, _tail: bytes) -> None:
        jitter_us, cpu_permille = self._acquisition.take_figures()
        gc.collect()
        status = {
            "missed_ticks": self._acquisition.missed_ticks,
            "worst_jitter_us": jitter_us,
            "cpu_permille": cpu_permille,
            "free_heap_bytes": gc.mem_free(),
        }
        status.update(self._acquisition.front_end.status())
        if self._card:
            status.update(self._card.status())
        if self._runner:
            status.update(self._runner.status())
        port.send(encode(messages.STATUS, tail=json.dumps(status).encode()))

    def _set_clock(self, _port: Port, unix_ms: int, offset_minutes: int, _tail: bytes) -> None:
        if self._card:
            self._card.set_clock(unix_ms, offset_minutes)

    def _send_snapshot(self, port: Port, _tail: bytes = b"") -> None:
        if self._stream.id != NO_STREAM:
            self._stream.end_block()  # the host's twin takes the state over between two blocks
            state = bytes(self._acquisition.detector.state)
            port.send(encode(messages.SNAPSHOT, self._stream.next_sample, tail=state))


def _runtime() -> str:
    major, minor, patch = sys.implementation.version[:3]
    return f"{sys.implementation.name} {major}.{minor}.{patch}"
