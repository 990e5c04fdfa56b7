"""One BLE connection. It passes on no command until the host has proved that it holds the key."""

import os
from collections import deque
from time import ticks_ms

from micropython import const

from beatline_board.link.ble_stack import BleStack
from beatline_board.link.port import Port
from beatline_wire import authentication, messages
from beatline_wire.gatt import RECEIPT_MASK
from beatline_wire.messages import encode

_SMALLEST_MTU = const(23)
_NOTIFICATION_HEADER_BYTES = const(3)
_MAX_WRITES_WAITING = const(24)
_MAX_NOTIFICATIONS_AT_ONCE = const(16)
# A Pico W's controller holds 8. More would wait on the heap, and a dropout would leave them there.
_MAX_NOTIFICATIONS_UNDER_WAY = const(6)


class BlePort(Port):
    """A BLE connection. The radio's interrupt appends to `writes`, and sets the attributes below.

    Attributes:
        is_announced: The stack has reported the connection, and so will report its end.
        receipt: The host's count of the notifications that it has got. Empty if it gives none.
    """

    def __init__(self, stack: BleStack, connection: int, key: "bytes | None") -> None:
        super().__init__()
        self.connection = connection
        self.connected_ms = ticks_ms()
        self.mtu = _SMALLEST_MTU
        self.is_announced = False
        self.is_encrypted = False
        self.is_trusted = False
        self.writes: deque[bytes] = deque((), _MAX_WRITES_WAITING)  # noqa: RUF037 - no keywords
        self.receipt = b""
        self._stack = stack
        self._notified = 0
        self._key = key
        self._nonces = None
        self._has_asked_to_pair = False

    def next_commands(self) -> "list[tuple[int, bytes]] | None":
        if not (self.writes and self.is_announced and self.is_open):
            return None
        commands = self._frames.feed(self.writes.popleft())
        if self.is_trusted:
            return commands
        for kind, payload in commands:
            if kind == messages.KNOCK and len(payload) == authentication.NONCE_BYTES:
                self._challenge(payload)
            elif kind == messages.PROOF:
                self._check_proof(payload)
        return []

    def _challenge(self, host_nonce: bytes) -> None:
        if self._stack.can_encrypt and not self.is_encrypted:
            if not self._has_asked_to_pair:
                self._has_asked_to_pair = True
                self._stack.pair(self.connection)
            self.send(encode(messages.DENIED, messages.NOT_ENCRYPTED))
            return
        board_nonce = os.urandom(authentication.NONCE_BYTES)
        self._nonces = board_nonce, host_nonce
        self.send(encode(messages.CHALLENGE, tail=board_nonce))

    def _check_proof(self, proof: bytes) -> None:
        """Check the one answer that a challenge takes. After a wrong one there is no other try."""
        key, nonces, self._nonces = self._key, self._nonces, None
        if key is None or nonces is None:
            return
        if authentication.matches(proof, authentication.prove(key, authentication.HOST, *nonces)):
            self.is_trusted = True
            self._stack.bonds.save()
            our_proof = authentication.prove(key, authentication.BOARD, *nonces)
            self.send(encode(messages.WELCOME, tail=our_proof))
        else:
            self._key = None
            self.send(encode(messages.DENIED, messages.WRONG_KEY))

    def _write(self, data: "bytes | memoryview") -> int:
        # The stack would silently truncate a longer notification.
        size = self.mtu - _NOTIFICATION_HEADER_BYTES
        end = min(len(data), size * self._room())
        for start in range(0, end, size):
            part = data[start : start + size]
            if not (self.is_open and self._stack.notify(self.connection, part)):
                return start
            self._notified = (self._notified + 1) & RECEIPT_MASK
        return end

    def _room(self) -> int:
        """How many notifications may go out now."""
        receipt = self.receipt
        if not receipt:
            return _MAX_NOTIFICATIONS_AT_ONCE
        return max(0, _MAX_NOTIFICATIONS_UNDER_WAY - ((self._notified - receipt[0]) & RECEIPT_MASK))
