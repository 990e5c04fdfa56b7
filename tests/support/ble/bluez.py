"""As much of BlueZ as bleak needs, on a private D-Bus, with one board or strap in range."""

import asyncio
import contextlib
import subprocess
import tempfile
import threading
from concurrent.futures import Future
from pathlib import Path

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from tests.support.ble.air import from_air, to_air
from tests.support.needs import need_program

ADDRESS = "02:00:00:BE:A7:01"

_ADAPTER = "/org/bluez/hci0"
_DEVICE = f"{_ADAPTER}/dev_{ADDRESS.replace(':', '_')}"
_CONNECTION = 64
_FLAGS = {
    0x02: "read",
    0x04: "write-without-response",
    0x08: "write",
    0x10: "notify",
    0x20: "indicate",
}
_TYPES = {bool: "b", str: "s", int: "i", list: "as", bytes: "ay"}
_PATHS = ("Adapter", "Device", "Service")
_BUS_RULES = """<busconfig>
  <listen>unix:dir={folder}</listen>
  <policy context="default">
    <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
  </policy>
</busconfig>"""


@contextlib.contextmanager
def private_bus():
    """The address of a bus of our own."""
    with tempfile.TemporaryDirectory() as folder:
        rules = Path(folder) / "bus.conf"
        rules.write_text(_BUS_RULES.format(folder=folder), encoding="utf-8")
        command = [need_program("dbus-daemon"), f"--config-file={rules}", "--print-address"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
            try:
                yield daemon.stdout.readline().strip()
            finally:
                daemon.terminate()


def _variants(properties):
    return {
        name: Variant("o" if name in _PATHS else _TYPES[type(value)], value)
        for name, value in properties.items()
    }


class BlueZ:
    """Runs in a thread during a `with` block, and gives the board 40 ms every `step_s`.

    Attributes:
        out_of_range: A range of the board's samples during which the link is down.
        notifications: Every one that was passed on.
        written_to: The UUIDs of the characteristics that the host wrote to.
    """

    def __init__(self, bus_address, air, *, mtu=23, step_s=0.01, is_powered=True):
        self.air = air
        self.out_of_range = range(0)
        self.notifications = []
        self.written_to = set()
        self.connections = 0
        self._bus_address = bus_address
        self._mtu = mtu
        self._step_s = step_s
        self._is_powered = is_powered
        self._is_scanning = self._is_stopping = False
        self._notifying = set()
        self._objects = {}

    def __enter__(self):
        self._is_ready = Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)
        self._thread.start()
        self._is_ready.result(timeout=60)
        return self

    def __exit__(self, *_):
        self._is_stopping = True
        self._thread.join()
        self.air.close()

    async def _run(self):
        self._bus = await MessageBus(self._bus_address).connect()
        self._bus.add_message_handler(self._on_message)
        await self._bus.request_name("org.bluez")
        self._add(_ADAPTER, "Adapter1", Powered=self._is_powered, Roles=["central"])
        self._is_ready.set_result(None)
        try:
            while not self._is_stopping:
                self._step()
                await asyncio.sleep(self._step_s)
        finally:
            self._bus.disconnect()
            await self._bus.wait_for_disconnect()

    def _step(self):
        for event, _, *details in self.air.step():
            if event == "disconnected":
                self._disconnect()
            elif event == "notified" and (path := self._path_of(details[0])) in self._notifying:
                self.notifications.append(bytes.fromhex(details[1]))
                self._change(path, Value=self.notifications[-1])
        if self.air.played in self.out_of_range:
            self._disconnect()
        elif self._is_scanning and self.air.advertised:
            if _DEVICE not in self._objects:
                states = dict.fromkeys(("Connected", "ServicesResolved", "Paired"), False)
                names = {"Address": ADDRESS, "Alias": self.air.advertised["Name"]}
                self._add(_DEVICE, "Device1", Adapter=_ADAPTER, **states, **names)
            self._change(_DEVICE, RSSI=-55, **self.air.advertised)

    def _on_message(self, message):
        if message.message_type is not MessageType.METHOD_CALL:
            return None
        if message.member == "GetManagedObjects":
            objects = {
                path: {interface: _variants(properties)}
                for path, (interface, properties) in self._objects.items()
            }
            return Message.new_method_return(message, "a{oa{sa{sv}}}", [objects])
        if not self._call(message.member, message.path, *message.body):
            return Message.new_error(message, "org.bluez.Error.Failed", "Not possible now")
        return Message.new_method_return(message)

    def _call(self, method, path, *arguments):
        match method:
            case "StartDiscovery" | "StopDiscovery":
                self._is_scanning = method == "StartDiscovery"
            case "Connect" if self.air.advertised and self.air.played not in self.out_of_range:
                self._connect()
            case "Disconnect":
                self._disconnect()
            case "Pair" if self._is_connected():
                self.air.do("encrypt", _CONNECTION)
            case "StartNotify" if self._is_connected() and self.air.may_subscribe:
                self._notifying.add(path)
            case "WriteValue" if self._is_connected() and len(arguments[0]) <= self._mtu - 3:
                self.written_to.add(uuid := self._objects[path][1]["UUID"])
                self.air.do("write", _CONNECTION, to_air(uuid), bytes(arguments[0]).hex())
            case _:
                return method in ("SetDiscoveryFilter", "Set")
        return True

    def _is_connected(self):
        return _DEVICE in self._objects and self._objects[_DEVICE][1]["Connected"]

    def _connect(self):
        self.connections += 1
        self.air.do("connect", _CONNECTION, self._mtu)
        self._change(_DEVICE, Connected=True)
        for number, (uuid, characteristics) in enumerate(self.air.services, 1):
            service = f"{_DEVICE}/service{16 * number:04x}"
            self._add(service, "GattService1", UUID=from_air(uuid), Device=_DEVICE, Primary=True)
            for handle, (uuid, flags) in enumerate(characteristics, 16 * number + 1):
                named = [name for bit, name in _FLAGS.items() if flags & bit]
                properties = {"UUID": from_air(uuid), "Flags": named, "MTU": self._mtu}
                path = f"{service}/char{handle:04x}"
                self._add(path, "GattCharacteristic1", Service=service, **properties)
        self._change(_DEVICE, ServicesResolved=True)

    def _disconnect(self):
        if self._is_connected():
            self.air.do("disconnect", _CONNECTION)
            self._notifying.clear()
            self._change(_DEVICE, Connected=False, ServicesResolved=False)

    def _path_of(self, air_uuid):
        paths = {properties.get("UUID"): path for path, (_, properties) in self._objects.items()}
        return paths.get(from_air(air_uuid))

    def _add(self, path, interface, **properties):
        self._objects[path] = interface, _ = f"org.bluez.{interface}", properties
        body = [path, {interface: _variants(properties)}]
        self._signal("/", "ObjectManager", "InterfacesAdded", "oa{sa{sv}}", body)

    def _change(self, path, **changes):
        interface, properties = self._objects[path]
        properties.update(changes)
        body = [interface, _variants(changes), []]
        self._signal(path, "Properties", "PropertiesChanged", "sa{sv}as", body)

    def _signal(self, path, interface, *signal):
        self._bus.send(Message.new_signal(path, f"org.freedesktop.DBus.{interface}", *signal))
