"""A link to the simulated board, which also drives its time."""

import time

from beatline.device.links.link import Link, unix_time_s
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import Playback
from beatline.formats.beat.channels import Words
from beatline_wire import messages
from beatline_wire.frames import frame_kind
from beatline_wire.lines import to_line

_SHORTEST_STEP_S = 0.04
_LONGEST_STEP_S = 0.48


class SimulatorLink(Link):
    """The simulator's link. The board moves on only when read, so every run records the same.

    The signal begins when the stream starts, so its sample 0 is the recording's sample 0.
    """

    kind = "sim"
    name = "the simulated board"
    can_drift = False

    def __init__(self, board: SimulatedBoard, playback: Playback, speed: float) -> None:
        self.board = board
        if not playback.is_endless:
            self.duration_s = len(playback.words) / playback.rate_hz
        self._playback = playback
        self._speed = speed
        self._unsent = b""
        self._is_start_sent = False
        self._played: int | None = None
        self._began_s = unix_time_s()

    def read(self) -> bytes:
        count = self._wait_for_step(self._played) if self._played is not None else 0
        unsent, self._unsent = self._unsent, b""
        data = self._carry(self._playback.read(self._played or 0, count), unsent)
        if self._played is not None:
            self._played += count
        elif self._is_start_sent and not data:  # the board has finished answering
            self._played = 0
        return data

    def write(self, frame: bytes) -> None:
        if frame_kind(frame) == messages.START and not self._is_start_sent:
            self._is_start_sent, self._began_s = True, unix_time_s()
        self._unsent += to_line(frame)

    def reconnect(self) -> None:
        """Do nothing: there is no cable to come loose."""

    def close(self) -> None:
        self.board.close()

    def now_s(self) -> float:
        if not self._is_start_sent:
            return unix_time_s()
        return self._began_s + (self._played or 0) / self._playback.rate_hz

    def _carry(self, words: Words, to_board: bytes) -> bytes:
        return self.board.step(words, to_board)

    def _wait_for_step(self, played: int) -> int:
        """Keep to the speed, and return how many samples have become due."""
        rate_hz = self._playback.rate_hz
        step_s = _LONGEST_STEP_S
        if self._speed:
            due_s = (unix_time_s() - self._began_s) * self._speed - played / rate_hz
            step_s = min(max(due_s, _SHORTEST_STEP_S), _LONGEST_STEP_S)
            time.sleep(max(0.0, step_s - due_s) / self._speed)
        return round(step_s * rate_hz)
