"""Scans for BLE devices, and stays connected to one on a thread that runs bleak."""

import asyncio
import contextlib
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError

from beatline.errors import BeatlineError

RADIO_ERRORS = (BleakError, OSError, EOFError)  # TimeoutError is an OSError
STUCK_S = 10.0  # the system's Bluetooth service may hang, and bleak would wait for ever

_SCAN_S = 4.0
_FIND_S = 10.0
_FIRST_ATTEMPTS = 3
_RETRY_S = 0.5
_CLOSING_WAIT_S = 3.0


class Advertiser(NamedTuple):
    name: str
    address: str
    rssi_dbm: int
    service_uuids: tuple[str, ...]


def scan(timeout_s: float = _SCAN_S) -> list[Advertiser]:
    """The devices that advertise, nearest first. BeatlineError if Bluetooth cannot be used."""
    with ThreadPoolExecutor(1) as thread:  # in a notebook, this thread has a running loop
        return thread.submit(lambda: asyncio.run(_scan(timeout_s))).result()


class BleThread:
    """Runs `serve` for the wanted device, and again whenever that ends, until it is closed.

    Args:
        serve: Connects, calls `announce_connection`, and returns when the connection is lost.
        absent: The error if the device is not found at first.
        remedy: What to do if the first connection keeps failing.
    """

    def __init__(
        self,
        name: str,
        is_wanted: Callable[[Advertiser], bool],
        serve: Callable[[BLEDevice], Awaitable[None]],
        *,
        absent: str,
        remedy: str,
    ) -> None:
        self._name, self._is_wanted, self._serve = name, is_wanted, serve
        self._absent, self._remedy = absent, remedy
        self._is_closing = False
        self._first_connection: Future[None] = Future()
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._stay_connected())
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        """Wait until connected. Failures until then are raised, later ones retried for ever."""
        self._thread.start()
        try:
            self._first_connection.result()
        except BaseException:
            self.close()
            raise

    def announce_connection(self) -> None:
        if not self._first_connection.done():
            self._first_connection.set_result(None)

    def call_soon(self, function: Callable[[], object]) -> None:
        """Have the thread call it. Safe from any other."""
        self._loop.call_soon_threadsafe(function)

    def close(self) -> None:
        if self._loop.is_closed():
            return
        self._is_closing = True
        while self._thread.is_alive():  # each cancellation interrupts one step of the clean-up
            self.call_soon(self._task.cancel)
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
            async with asyncio.timeout(_FIND_S + STUCK_S):
                device = await BleakScanner.find_device_by_filter(
                    lambda *seen: self._is_wanted(_advertiser(*seen)), _FIND_S
                )
        except RADIO_ERRORS as error:
            raise _no_bluetooth(error) from error
        if device is None:
            raise BeatlineError(self._absent)
        return device

    def _explain(self, error: Exception) -> Exception:
        if not isinstance(error, RADIO_ERRORS):
            return error
        return BeatlineError(
            f"The connection to {self._name} keeps failing ({str(error) or 'no answer'}). "
            f"{self._remedy}"
        )


async def _scan(timeout_s: float) -> list[Advertiser]:
    try:
        async with asyncio.timeout(timeout_s + STUCK_S):
            found = await BleakScanner.discover(timeout_s, return_adv=True)
    except RADIO_ERRORS as error:
        raise _no_bluetooth(error) from error
    return sorted((_advertiser(*seen) for seen in found.values()), key=lambda each: -each.rssi_dbm)


def _advertiser(device: BLEDevice, advertisement: AdvertisementData) -> Advertiser:
    name = "".join(filter(str.isprintable, advertisement.local_name or device.name or ""))
    services = tuple(advertisement.service_uuids)
    return Advertiser(name or device.address, device.address, advertisement.rssi, services)


def _no_bluetooth(error: Exception) -> BeatlineError:
    reason = getattr(error, "strerror", None) or (error.args[0] if error.args else "no answer")
    return BeatlineError(
        f"Bluetooth cannot be used ({str(reason).rstrip('.')}). Check that this computer has an "
        "adapter, that it is switched on, and that this program may use it."
    )
