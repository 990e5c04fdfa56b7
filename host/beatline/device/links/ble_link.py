"""Finding boards on BLE, and staying connected to one."""

import asyncio
import contextlib
import queue
import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData

from beatline.device.links.ble_connection import RADIO_ERRORS, Connection
from beatline.device.links.ble_keys import key_path, load_key
from beatline.device.links.link import READ_WAIT_S, Link
from beatline.errors import BeatlineError, InputError
from beatline_wire.gatt import SERVICE_UUID

_SCAN_S = 4.0
_FIND_S = 10.0
_FIRST_ATTEMPTS = 3
_RETRY_S = 0.5
_CLOSING_WAIT_S = 3.0
_STUCK_S = 10.0  # the system's Bluetooth service may hang, and bleak would wait for ever
_MAX_FRAMES_WAITING = 16


class BleBoard(NamedTuple):
    name: str
    address: str
    rssi_dbm: int


def scan(timeout_s: float = _SCAN_S) -> list[BleBoard]:
    """The boards that advertise, nearest first. BeatlineError if Bluetooth cannot be used."""
    with ThreadPoolExecutor(1) as thread:  # in a notebook, this thread has a running loop
        return thread.submit(lambda: asyncio.run(_scan(timeout_s))).result()


async def _scan(timeout_s: float) -> list[BleBoard]:
    try:
        async with asyncio.timeout(timeout_s + _STUCK_S):
            found = await BleakScanner.discover(
                timeout_s, return_adv=True, service_uuids=[SERVICE_UUID]
            )
    except RADIO_ERRORS as error:
        raise _no_bluetooth(error) from error
    boards = [
        BleBoard(_name_of(device, advertisement), device.address, advertisement.rssi)
        for device, advertisement in found.values()
    ]
    return sorted(boards, key=lambda board: -board.rssi_dbm)


def _name_of(device: BLEDevice, advertisement: AdvertisementData) -> str:
    name = advertisement.local_name or device.name or device.address
    return "".join(filter(str.isprintable, name))


def _no_bluetooth(error: Exception) -> BeatlineError:
    reason = getattr(error, "strerror", None) or (error.args[0] if error.args else "no answer")
    return BeatlineError(
        f"Bluetooth cannot be used ({str(reason).rstrip('.')}). Check that this computer has an "
        "adapter, that it is switched on, and that this program may use it."
    )


def _only_board_name() -> str:
    names = {board.name for board in scan()}
    names = {name for name in names if key_path(name).exists()} or names
    if not names:
        raise BeatlineError(
            "No board is in reach over BLE. Switch it on, and check that it was flashed with --ble."
        )
    if len(names) > 1:
        choices = ", ".join(f"ble:{name}" for name in sorted(names))
        raise InputError(f"Several boards are in reach. Name one: {choices}.")
    return names.pop()


class BleLink(Link):
    """bleak runs in a thread of its own, which connects again whenever the board is lost."""

    kind = "ble"

    def __init__(self, board_name: str | None) -> None:
        self._board_name = board_name or _only_board_name()
        self.name = f"ble:{self._board_name}"
        self._key = load_key(self._board_name)
        self._incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()  # bounded by our credit
        self._outgoing: deque[bytes] = deque(maxlen=_MAX_FRAMES_WAITING)
        self._has_outgoing = asyncio.Event()
        self._connection: Connection | None = None
        self._is_closing = False
        self._first_connection: Future[None] = Future()

        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._stay_connected())
        self._thread = threading.Thread(target=self._run, name=self.name, daemon=True)
        self._thread.start()
        try:
            self._first_connection.result()
        except BaseException:
            self.close()
            raise

    def read(self) -> bytes:
        parts = []
        with contextlib.suppress(queue.Empty):
            parts.append(self._incoming.get(timeout=READ_WAIT_S))
            while True:
                parts.append(self._incoming.get_nowait())
        return b"".join(parts)

    def write(self, frame: bytes) -> None:
        if self._connection:
            self._outgoing.append(frame)
            self._loop.call_soon_threadsafe(self._has_outgoing.set)

    def reconnect(self) -> None:
        if connection := self._connection:
            self._loop.call_soon_threadsafe(connection.is_lost.set)

    def close(self) -> None:
        if self._loop.is_closed():
            return
        self._is_closing = True
        while self._thread.is_alive():  # each cancellation interrupts one step of the clean-up
            self._loop.call_soon_threadsafe(self._task.cancel)
            self._thread.join(_CLOSING_WAIT_S)
        self._loop.close()

    def _run(self) -> None:
        with contextlib.suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._task)
        if leftovers := asyncio.all_tasks(self._loop):  # bleak's own
            for task in leftovers:
                task.cancel()
            self._loop.run_until_complete(asyncio.wait(leftovers))

    async def _stay_connected(self) -> None:
        """Failures of the first connection are raised. Later ones are retried without end."""
        attempts = 0
        while not self._is_closing:  # an error while disconnecting would swallow the cancellation
            attempts += 1
            try:
                await self._serve(await self._find())
            except Exception as error:
                is_final = not isinstance(error, RADIO_ERRORS) or attempts == _FIRST_ATTEMPTS
                if is_final and not self._first_connection.done():
                    self._first_connection.set_exception(self._explain(error))
                    return
            await asyncio.sleep(_RETRY_S)

    async def _find(self) -> BLEDevice:
        try:
            async with asyncio.timeout(_FIND_S + _STUCK_S):
                device = await BleakScanner.find_device_by_filter(
                    lambda *seen: _name_of(*seen) == self._board_name,
                    _FIND_S,
                    service_uuids=[SERVICE_UUID],
                )
        except RADIO_ERRORS as error:
            raise _no_bluetooth(error) from error
        if device is None:
            raise BeatlineError(
                f"The board {self._board_name} is not in reach, or is connected to another "
                "computer. `beatline devices` lists the boards that are."
            )
        return device

    async def _serve(self, device: BLEDevice) -> None:
        connection = Connection(device, self._board_name, self._incoming.put)
        async with connection.open(self._key):
            self._outgoing.clear()
            self._connection = connection
            if not self._first_connection.done():
                self._first_connection.set_result(None)
            sender = asyncio.create_task(self._keep_sending(connection))
            try:
                await connection.is_lost.wait()
            finally:
                self._connection = None
                sender.cancel()
                await self._send_waiting(connection)  # the last STOP, if the link is being closed

    async def _keep_sending(self, connection: Connection) -> None:
        while await self._has_outgoing.wait():
            self._has_outgoing.clear()
            await self._send_waiting(connection)

    async def _send_waiting(self, connection: Connection) -> None:
        try:
            while self._outgoing and not connection.is_lost.is_set():
                await asyncio.wait_for(connection.write(self._outgoing.popleft()), _STUCK_S)
        except RADIO_ERRORS:
            connection.is_lost.set()

    def _explain(self, error: Exception) -> Exception:
        if not isinstance(error, RADIO_ERRORS):
            return error
        return BeatlineError(
            f"The connection to {self._board_name} keeps failing ({str(error) or 'no answer'}). "
            "Move the board closer, or reset it."
        )
