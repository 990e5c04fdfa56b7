"""The BLE peripheral: when it advertises, and which connections it keeps."""

from time import ticks_diff, ticks_ms

from micropython import const

from beatline_board.link.ble_port import BlePort
from beatline_board.link.ble_stack import BleStack
from beatline_board.settings import Settings

_IRQ_CENTRAL_CONNECT = const(1)
_IRQ_CENTRAL_DISCONNECT = const(2)
_IRQ_GATTS_WRITE = const(3)
_IRQ_MTU_EXCHANGED = const(21)
_IRQ_ENCRYPTION_UPDATE = const(28)
_CONNECTION_EVENTS = (
    _IRQ_CENTRAL_CONNECT,
    _IRQ_CENTRAL_DISCONNECT,
    _IRQ_GATTS_WRITE,
    _IRQ_MTU_EXCHANGED,
    _IRQ_ENCRYPTION_UPDATE,
)

_MAX_CONNECTIONS = const(2)  # a host and a fitness app, or a host whose last one has not timed out
_TIME_TO_PROVE_MS = const(30_000)  # a person may have to confirm the pairing
_TIME_TO_ANNOUNCE_MS = const(5000)
_RENEWAL_MS = const(10_000)


class Radio:
    """Switches the radio on when it is made.

    An ESP32's stack announces a connection late, after its MTU and encryption events. If the peer
    leaves before that, neither connect nor disconnect is reported, yet advertising has stopped.

    Attributes:
        ports: The connections. Only the interrupt changes it, and by replacing it.
        has_lost_a_peer: Set at each disconnection. Whoever acts on that resets it.
    """

    def __init__(self, settings: Settings) -> None:
        self.ports: tuple[BlePort, ...] = ()
        self.has_lost_a_peer = False
        self._key = bytes.fromhex(settings.ble_key) if settings.ble and settings.ble_key else None
        self._is_open_to_all = settings.heart_rate_service
        self._must_advertise = True
        self._advertised_ms = ticks_ms()
        self.stack = BleStack(settings, self._on_event)

    def poll(self) -> None:
        for port in self.ports:
            if port.is_open:
                self._drop_if_late(port)
        if self._must_advertise or ticks_diff(ticks_ms(), self._advertised_ms) > _RENEWAL_MS:
            self._advertise()

    def _advertise(self) -> None:
        """Advertise again, as each connection stops that. A stack with room for one refuses."""
        self._must_advertise, self._advertised_ms = False, ticks_ms()
        ports = [port for port in self.ports if port.is_open]
        # A newcomer could get the handle of an unannounced peer that has left, and its encryption.
        has_room = len(ports) < _MAX_CONNECTIONS and all(port.is_announced for port in ports)
        if has_room and not self.stack.advertise() and not ports:
            self._must_advertise = True

    def _drop_if_late(self, port: BlePort) -> None:
        """Disconnect a peer that is not announced or authenticated in time, to free its place."""
        age_ms = ticks_diff(ticks_ms(), port.connected_ms)
        if not port.is_announced and age_ms > _TIME_TO_ANNOUNCE_MS:
            port.is_open = False
            self._must_advertise = True
            self.stack.disconnect(port.connection)
        elif not (port.is_trusted or self._is_open_to_all) and age_ms > _TIME_TO_PROVE_MS:
            port.connected_ms = ticks_ms()
            self.stack.disconnect(port.connection)

    def _on_event(self, event: int, data: tuple) -> None:
        """Store an event for the main loop to act on. This is the stack's interrupt."""
        if event not in _CONNECTION_EVENTS:
            return
        port = self._port_of(data[0])
        if event == _IRQ_CENTRAL_CONNECT:
            if port.is_announced:  # the handle's last owner left unreported
                port.is_open = False
                port = self._port_of(data[0])
            port.is_announced = self._must_advertise = True
        elif event == _IRQ_CENTRAL_DISCONNECT:
            port.is_open = False
            self.ports = tuple(other for other in self.ports if other.is_open)
            self.has_lost_a_peer = self._must_advertise = True
        elif event == _IRQ_MTU_EXCHANGED:
            port.mtu = data[1]
        elif event == _IRQ_ENCRYPTION_UPDATE:
            port.is_encrypted = bool(data[1])
        # All connections write into one buffer, so it is emptied while the writer is known.
        elif data[1] == self.stack.commands_handle:
            port.writes.append(self.stack.read(data[1]))
        elif data[1] == self.stack.receipts_handle:
            port.receipt = self.stack.read(data[1])

    def _port_of(self, connection: int) -> BlePort:
        for port in self.ports:
            if port.is_open and port.connection == connection:
                return port
        port = BlePort(self.stack, connection, self._key)
        self.ports = tuple(other for other in self.ports if other.is_open) + (port,)
        return port
