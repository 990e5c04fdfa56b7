"""MicroPython's `bluetooth`, set up with the services that the settings ask for.

A connection can vanish, or the stack's buffers fill up, between any two calls. So a call that can
fail returns whether it worked.
"""

import bluetooth
from micropython import const

from beatline_board.link import heart_rate
from beatline_board.link.bonds import Bonds
from beatline_board.settings import Settings
from beatline_wire import gatt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_IRQ_GET_SECRET = const(29)
_IRQ_SET_SECRET = const(30)

_WRITE_WITHOUT_RESPONSE = const(0x04)
_NOTIFY = const(0x10)
_NO_INPUT_NO_OUTPUT = const(3)

# Advertising data types, from the Bluetooth Assigned Numbers
_FLAGS = const(0x01)
_UUIDS_16 = const(0x03)
_UUIDS_128 = const(0x07)
_COMPLETE_NAME = const(0x09)
_DISCOVERABLE_LE_ONLY = b"\x06"
_MAX_NAME_BYTES = const(29)

_ADVERTISE_EVERY_US = const(200_000)
_PREFERRED_MTU = const(247)


class BleStack:
    """Switches the radio on when it is made. `on_event` runs in the stack's interrupt.

    Attributes:
        can_encrypt: Whether this build of MicroPython can pair.
        commands_handle: Of the characteristic that hosts write commands to, or None.
        receipts_handle: Of the one for their receipts, or None.
    """

    def __init__(self, settings: Settings, on_event: "Callable[[int, tuple], None]") -> None:
        self.bonds = Bonds()
        self.commands_handle = self.receipts_handle = None
        self._stream_handle = self._heart_rate_handle = None
        self._on_event = on_event
        self._name = settings.ble_name.encode()[:_MAX_NAME_BYTES]
        self._advertisement = _field(_FLAGS, _DISCOVERABLE_LE_ONLY)

        self._ble: Any = bluetooth.BLE()  # what it offers differs from build to build
        self.can_encrypt = hasattr(self._ble, "gap_pair")
        self._switch_on()
        self._register_services(settings)

    def advertise(self) -> bool:
        name = _field(_COMPLETE_NAME, self._name)
        advertise = self._ble.gap_advertise
        return _attempt(lambda: advertise(_ADVERTISE_EVERY_US, self._advertisement, resp_data=name))

    def read(self, handle: int) -> bytes:
        return self._ble.gatts_read(handle)

    def notify(self, connection: int, data: "bytes | memoryview") -> bool:
        return _attempt(self._ble.gatts_notify, connection, self._stream_handle, data)

    def notify_heart_rate(self, measurement: bytes) -> bool:
        return _attempt(self._ble.gatts_write, self._heart_rate_handle, measurement, True)

    def pair(self, connection: int) -> bool:
        return _attempt(self._ble.gap_pair, connection)

    def disconnect(self, connection: int) -> bool:
        return _attempt(self._ble.gap_disconnect, connection)

    def close(self) -> None:
        self._ble.active(False)

    def _switch_on(self) -> None:
        self._ble.irq(self._on_interrupt)  # first, as the stack asks for its secrets when it starts
        if self.can_encrypt:
            self._ble.config(bond=True, le_secure=True, mitm=False, io=_NO_INPUT_NO_OUTPUT)
        self._ble.active(True)
        self._ble.config(gap_name=self._name)
        _attempt(lambda: self._ble.config(mtu=_PREFERRED_MTU))

    def _register_services(self, settings: Settings) -> None:
        services = []
        if settings.ble:
            uuid: Any = bluetooth.UUID(gatt.SERVICE_UUID)
            characteristics = [
                (bluetooth.UUID(gatt.COMMANDS_UUID), _WRITE_WITHOUT_RESPONSE),
                (bluetooth.UUID(gatt.STREAM_UUID), _NOTIFY),
            ]
            if settings.ble_stack_leaks:
                receipts = bluetooth.UUID(gatt.RECEIPTS_UUID), _WRITE_WITHOUT_RESPONSE
                characteristics.append(receipts)
            services.append((uuid, characteristics))
            self._advertisement += _field(_UUIDS_128, bytes(uuid))
        if settings.heart_rate_service:
            uuid = bluetooth.UUID(heart_rate.SERVICE_UUID)
            services.append((uuid, ((bluetooth.UUID(heart_rate.MEASUREMENT_UUID), _NOTIFY),)))
            self._advertisement += _field(_UUIDS_16, bytes(uuid))

        handles = self._ble.gatts_register_services(services)
        if settings.ble:
            self.commands_handle, self._stream_handle = handles[0][:2]
            self._ble.gatts_set_buffer(self.commands_handle, _PREFERRED_MTU, True)
            if settings.ble_stack_leaks:
                self.receipts_handle = handles[0][2]
        if settings.heart_rate_service:
            (self._heart_rate_handle,) = handles[-1]

    def _on_interrupt(self, event: int, data: tuple) -> object:
        if event == _IRQ_GET_SECRET:
            return self.bonds.get(*data)
        if event == _IRQ_SET_SECRET:
            return self.bonds.set(*data)
        return self._on_event(event, data)


def _field(kind: int, value: bytes) -> bytes:
    return bytes((len(value) + 1, kind)) + value


def _attempt(call: "Callable[..., object]", *arguments: object) -> bool:
    try:
        call(*arguments)
    except (OSError, MemoryError):
        return False
    return True
