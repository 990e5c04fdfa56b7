"""A link to the simulated board that fails on schedule, for the tests and the soak benchmark."""

import random
from collections.abc import Sequence
from typing import Literal, NamedTuple

from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.link import SimulatorLink
from beatline.device.simulator.playback import Playback
from beatline.formats.beat.channels import Words


class Fault(NamedTuple):
    """In an outage all bytes are lost, in a stall the host is idle, in a restart power is off."""

    kind: Literal["outage", "stall", "restart"]
    start_s: float
    duration_s: float


class NoisyWire:
    """Drops, corrupts, repeats and holds back bytes, one such error in `bytes_per_error`."""

    def __init__(self, bytes_per_error: float | None, seed: int) -> None:
        self.errors = 0
        self._errors_per_byte = 1 / bytes_per_error if bytes_per_error else 0.0
        self._random = random.Random(seed)
        self._held_back = b""

    def carry(self, sent: bytes) -> bytes:
        data, self._held_back = bytearray(self._held_back + sent), b""
        at = 0
        while self._errors_per_byte:
            at += 1 + int(self._random.expovariate(self._errors_per_byte))
            if at >= len(data):
                break
            self.errors += 1
            length = self._random.choice((1, 1, 3, 20, 200))
            match self._random.choice(("drop", "corrupt", "repeat", "split")):
                case "drop":
                    del data[at : at + length]
                case "corrupt":
                    data[at] ^= self._random.randrange(1, 256)
                case "repeat":
                    data[at:at] = data[max(0, at - length) : at]
                    at += length
                case "split":
                    data, self._held_back = data[:at], bytes(data[at:])
        return bytes(data)


class FaultyLink(SimulatorLink):
    """Runs as fast as it can. Faults must not overlap, and are timed from the signal's start.

    With `is_running` the signal plays at once, and does not wait for a stream to start. With
    `reads_evenly` the host reads every 40 ms, as from a port.
    """

    can_drift = True

    def __init__(
        self,
        board: SimulatedBoard,
        playback: Playback,
        *,
        faults: Sequence[Fault] = (),
        bytes_per_error: float | None = None,
        drift_ppm: float = 0.0,
        seed: int = 0,
        is_running: bool = False,
        reads_evenly: bool = False,
    ) -> None:
        super().__init__(board, playback, speed=0)
        if is_running:
            self._played = 0
        self._reads_evenly = reads_evenly
        self.to_host = NoisyWire(bytes_per_error, seed)
        self.to_board = NoisyWire(bytes_per_error, seed + 1)
        self._faults = sorted(faults, key=lambda fault: -fault.start_s)
        self._drift_ppm = drift_ppm
        self._signal_s = 0.0
        self._random = random.Random(seed)

    def read(self) -> bytes:
        data = super().read()
        while self._fault_now() == "stall":
            data += super().read()
        return data

    def now_s(self) -> float:
        return super().now_s() - self._signal_s * (1 - 1 / (1 + self._drift_ppm * 1e-6))

    def _wait_for_step(self, played: int) -> int:
        """Uneven by default, so that bytes arrive at every phase of the board's main loop."""
        if self._reads_evenly:
            return self._playback.rate_hz // 25
        return round(super()._wait_for_step(played) * self._random.uniform(0.5, 1))

    def _carry(self, words: Words, to_board: bytes) -> bytes:
        if not len(words):  # the stream is yet to start, which has to stay at sample 0
            return self.board.step(words, to_board)
        fault = self._fault_now()
        self._signal_s += len(words) / self._playback.rate_hz
        if fault == "restart":
            if self._fault_now() != "restart":
                self.board.restart()
            return b""
        if fault == "outage":
            self.board.step(words)
            return b""
        return self.to_host.carry(self.board.step(words, self.to_board.carry(to_board)))

    def _fault_now(self) -> str | None:
        while self._faults and self._signal_s >= sum(self._faults[-1][1:]):
            self._faults.pop()
        is_on = self._faults and self._signal_s >= self._faults[-1].start_s
        return self._faults[-1].kind if is_on else None
