"""MicroPython's `bluetooth` module for the stand-in chip, with the real one's pitfalls.

A notification is cut to the MTU, a write to its buffer, and a connection ends the advertising.
An ESP32's NimBLE and a Pico W's BTstack each add their own. This file runs on the board's side.
"""

import json
import sys

import chip

_ENOMEM, _ENOTCONN = 12, 128
_PAIRING_BYTES = 8000  # of an ESP32's system heap: a guess
_QUEUED_OVERHEAD_BYTES = 32

_NIMBLE_KB = 32  # of an ESP32's system heap

with open("radio.json") as file:  # noqa: PTH123 - MicroPython has no pathlib
    _BUILD = json.load(file)


def UUID(value):  # noqa: N802
    if isinstance(value, int):
        return value.to_bytes(2, "little")
    return bytes(reversed(bytes.fromhex(value.replace("-", ""))))


class _Stack:
    def __init__(self):
        chip.CHIP.peripherals["ble"] = self
        self._uuids, self._values, self._buffer_sizes, self._mtus = [], {}, {}, {}
        self._services = []
        self._advertising = None
        self._events = []
        self._room = _BUILD["queue"]
        self._is_faded = False
        self._steps = 0

    def irq(self, handler):
        self._handler = handler

    def active(self, is_active):
        if is_active and hasattr(chip.CHIP, "heap"):
            for _ in range(_NIMBLE_KB):
                chip.CHIP.heap.take_from_system(1000)

    def config(self, **options):
        if "bond" in options and not _BUILD["can_pair"]:
            raise ValueError("unknown config param")

    def gap_advertise(self, _interval_us, adv_data, resp_data):
        assert len(adv_data) <= 31
        assert len(resp_data) <= 31
        self._advertising = (adv_data + resp_data).hex()

    def gap_disconnect(self, connection):
        if connection not in self._mtus:
            raise OSError(_ENOTCONN)
        self._events.append(["disconnected", connection])
        self._disconnect(connection)

    def gatts_register_services(self, services):
        handles = []
        for uuid, characteristics in services:
            handles.append([len(self._uuids) + n for n in range(len(characteristics))])
            self._uuids += [uuid.hex() for uuid, _ in characteristics]
            self._services.append([uuid.hex(), [[u.hex(), flags] for u, flags in characteristics]])
        return handles

    def gatts_set_buffer(self, handle, size, _append):
        self._buffer_sizes[handle] = size

    def gatts_read(self, handle):
        return self._values.pop(handle, b"")

    def gatts_write(self, handle, data, _send_update):
        for connection in self._mtus:
            self.gatts_notify(connection, handle, data)

    def gatts_notify(self, connection, handle, data):
        if connection not in self._mtus:
            raise OSError(_ENOTCONN)
        self._send(connection, handle, bytes(data)[: self._mtus[connection] - 3])

    def receive(self, actions):
        self._steps += 1
        for action in actions:
            getattr(self, "_" + action[0])(*action[1:])

    def report(self):
        events, self._events, self._room = self._events, [], _BUILD["queue"]
        services = self._services if self._steps <= 1 else []  # they never change
        return {"advertising": self._advertising, "services": services, "events": events}

    def _send(self, connection, handle, data):
        if self._room == 0 or self._is_faded:
            raise OSError(_ENOMEM)
        self._room -= 1
        self._events.append(["notified", connection, self._uuids[handle], data.hex()])

    def _connect(self, connection, mtu):
        self._announce(connection)
        self._connect_unannounced(connection, mtu)

    def _connect_unannounced(self, connection, mtu):
        """Espressif's NimBLE reports a connection only once it has questioned the peer."""
        self._advertising = None
        self._mtus[connection] = mtu
        if mtu > 23:
            self._handler(21, (connection, mtu))

    def _announce(self, connection):
        self._handler(1, (connection, 0, b"\0" * 6))

    def _vanish(self, connection):
        """A peer that leaves before it was announced is never reported as gone."""
        del self._mtus[connection]

    def _fade(self):
        """Out of range. The connection lasts until its supervision timeout."""
        self._is_faded = True

    def _disconnect(self, connection):
        self._is_faded = False
        if self._mtus.pop(connection, None):
            self._handler(2, (connection, 0, b"\0" * 6))

    def _write(self, connection, uuid, text):
        if uuid not in self._uuids:
            return
        handle = self._uuids.index(uuid)
        self._values[handle] = bytes.fromhex(text)[: self._buffer_sizes.get(handle, 20)]
        self._handler(3, (connection, handle))

    def _encrypt(self, connection):
        if hasattr(chip.CHIP, "heap"):
            chip.CHIP.heap.take_from_system(_PAIRING_BYTES)
        peer = memoryview(bytes([connection]) * 7)
        is_known = self._handler(29, (1, 0, peer)) == b"long-term key"
        self._events.append(["encrypted", connection, "known" if is_known else "new"])
        assert is_known or self._handler(30, (1, peer, memoryview(b"long-term key")))
        self._handler(28, (connection, True, False, True, 16))


class _PairingStack(_Stack):
    def gap_pair(self, connection):
        self._events.append(["asked to pair", connection])


class _QueueingStack(_Stack):
    """Once the controller's buffers are full, notifications queue on the heap and count as sent.

    Only sending frees them, so a disconnection leaks them. A failed allocation crashes the board.
    """

    def __init__(self):
        super().__init__()
        self._waiting, self._leaked = [], None

    def report(self):
        while self._waiting and self._room and not self._is_faded:
            super()._send(*self._waiting.pop(0)[0])
        return super().report()

    def _send(self, *notification):
        size = _QUEUED_OVERHEAD_BYTES + len(notification[2])
        try:
            is_queued = len(self._waiting) >= _BUILD["controller_buffers"]
            self._waiting.append((notification, is_queued and bytes(size)))
        except MemoryError:
            sys.exit("A hard fault: the heap was full.")

    def _disconnect(self, connection):
        for _, copy in self._waiting:
            if copy:
                self._leaked = copy, self._leaked
        self._waiting = []
        super()._disconnect(connection)


if _BUILD["controller_buffers"]:
    BLE = _QueueingStack
else:
    BLE = _PairingStack if _BUILD["can_pair"] else _Stack
