"""Finds boards on BLE, and stays connected to one."""

import asyncio
import queue
from collections import deque

from bleak.backends.device import BLEDevice

from beatline.device.links.ble_connection import Connection
from beatline.device.links.ble_keys import key_path, load_key
from beatline.device.links.ble_thread import RADIO_ERRORS, STUCK_S, Advertiser, BleThread, scan
from beatline.device.links.link import Link, drain
from beatline.errors import BeatlineError, InputError
from beatline_wire.gatt import SERVICE_UUID

_MAX_FRAMES_WAITING = 16


def is_board(advertiser: Advertiser) -> bool:
    return SERVICE_UUID in advertiser.service_uuids


def _only_board_name() -> str:
    names = {board.name for board in filter(is_board, scan())}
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
    """A board on BLE. bleak runs on a thread of its own, which reconnects whenever it is lost."""

    kind = "ble"

    def __init__(self, board_name: str | None) -> None:
        self._board_name = board_name or _only_board_name()
        self.name = f"ble:{self._board_name}"
        self._key = load_key(self._board_name)
        self._incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()  # bounded by our credit
        self._outgoing: deque[bytes] = deque(maxlen=_MAX_FRAMES_WAITING)
        self._has_outgoing = asyncio.Event()
        self._connection: Connection | None = None
        self._thread = BleThread(
            self._board_name,
            lambda seen: is_board(seen) and seen.name == self._board_name,
            self._serve,
            absent=f"The board {self._board_name} is not in reach, or is connected to another "
            "computer. `beatline devices` lists the boards that are.",
            remedy="Move the board closer, or reset it.",
        )
        self._thread.start()

    def read(self) -> bytes:
        return b"".join(drain(self._incoming))

    def write(self, frame: bytes) -> None:
        if self._connection:
            self._outgoing.append(frame)
            self._thread.call_soon(self._has_outgoing.set)

    def reconnect(self) -> None:
        if connection := self._connection:
            self._thread.call_soon(connection.is_lost.set)

    def close(self) -> None:
        self._thread.close()

    async def _serve(self, device: BLEDevice) -> None:
        connection = Connection(device, self._board_name, self._incoming.put)
        async with connection.open(self._key):
            self._outgoing.clear()
            self._connection = connection
            self._thread.announce_connection()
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
                await asyncio.wait_for(connection.write(self._outgoing.popleft()), STUCK_S)
        except RADIO_ERRORS:
            connection.is_lost.set()
