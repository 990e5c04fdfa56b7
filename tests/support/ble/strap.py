"""A Polar H10 as its radio shows it, written from Polar's Measurement Data specification."""

import time

import numpy as np

from tests.support.ble.air import to_air
from tests.support.sketches import HEART_HZ, heart

NAME = "Polar H10 7C2F1B2E"
TRUE_HZ = 130.04
PACKET = 73

_SERVICE, _CONTROL, _DATA = (
    to_air(f"fb005c8{digit}-02e7-f387-1cad-8acd2d8df0c8") for digit in "012"
)
_START_ECG = bytes.fromhex("02 00 00 01 82 00 01 01 0e 00")
_STOP_ECG = bytes.fromhex("03 00")
_INVALID_PARAMETER, _ALREADY_IN_STATE, _INVALID_MTU = 5, 6, 10
_EPOCH_NS = 599_616_000 * 10**9  # 2019, where its clock starts when the battery is put in


def microvolts(indices):
    return np.round(1000 * heart().signal[(indices * HEART_HZ / TRUE_HZ).astype(int)]).astype(int)


class Strap:
    """Samples by the clock from its first start. Packets come up to 0.3 s late.

    Args:
        lost: The numbers of the packets that never arrive.
        jump: A packet's number, and the seconds by which the strap's clock jumps there.
    """

    def __init__(self, *, lost=(), jump=(0, 0.0), needs_pairing=False):
        self.advertised = {"Name": NAME, "UUIDs": ["0000180d-0000-1000-8000-00805f9b34fb"]}
        self.services = [(_SERVICE, [(_CONTROL, 0x02 | 0x08 | 0x20), (_DATA, 0x10)])]
        self.may_subscribe = not needs_pairing
        self.played = 0
        self.is_measuring = False  # it goes on when a connection breaks
        self._lost, self._jump = lost, jump
        self._random = np.random.default_rng(0)
        self._began_s = None
        self._packets = self._mtu = 0
        self._delay_s = 0.0
        self._events = []

    def close(self):
        pass

    def do(self, action, _connection, *details):
        if action == "connect":
            (self._mtu,) = details
        elif action == "encrypt":
            self.may_subscribe = True
        elif action == "write" and details[0] == _CONTROL:
            request = bytes.fromhex(details[1])
            self._notify(_CONTROL, bytes([0xF0, *request[:2], self._answer(request), 0]))

    def step(self):
        if self._began_s is not None:
            elapsed_s = time.monotonic() - self._began_s
            self.played = int(elapsed_s * TRUE_HZ)
            while (self._packets + 1) * PACKET / TRUE_HZ + self._delay_s <= elapsed_s:
                if self.is_measuring and self._packets not in self._lost:
                    self._notify(_DATA, self._frame(self._packets))
                self._packets += 1
                self._delay_s = self._random.uniform(0, 0.3)
        events, self._events = self._events, []
        return events

    def _answer(self, request):
        if request not in (_START_ECG, _STOP_ECG):
            return _INVALID_PARAMETER
        if self.is_measuring == (request == _START_ECG):
            return _ALREADY_IN_STATE
        if self._mtu < 13 + 3 * PACKET:
            return _INVALID_MTU
        self.is_measuring = request == _START_ECG
        self._began_s = self._began_s or time.monotonic()
        return 0

    def _frame(self, number):
        indices = number * PACKET + np.arange(PACKET)
        last_s = indices[-1] / TRUE_HZ + (self._jump[1] if number >= self._jump[0] else 0)
        stamp = (_EPOCH_NS + round(last_s * 1e9)).to_bytes(8, "little")
        values = (
            value.to_bytes(3, "little", signed=True) for value in microvolts(indices).tolist()
        )
        return b"\0" + stamp + b"\0" + b"".join(values)

    def _notify(self, uuid, data):
        self._events.append(("notified", 0, uuid, data.hex()))
