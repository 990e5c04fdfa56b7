"""One BLE connection to a board, on which each side has proved that it holds the key."""

import asyncio
import contextlib
import secrets
from collections.abc import AsyncIterator, Callable

from bleak import BleakClient
from bleak.backends.device import BLEDevice
from bleak.exc import BleakError

from beatline.device.links.ble_thread import RADIO_ERRORS
from beatline.errors import BeatlineError
from beatline_wire import authentication, gatt, messages
from beatline_wire.frames import FrameReader

_OPENING_S = 60.0
_ANSWER_WAIT_S = 5.0
_PAIRING_WAIT_S = 25.0
_KNOCK_EVERY_S = 0.5


class Connection:
    """A connection whose notifications go to `on_data`, once the board has proved itself."""

    def __init__(self, device: BLEDevice, name: str, on_data: Callable[[bytes], None]) -> None:
        self.is_lost = asyncio.Event()
        self._client = BleakClient(device, lambda _: self.is_lost.set(), [gatt.SERVICE_UUID])
        self._name = name
        self._on_data = on_data
        self._is_trusted = False
        self._frames = FrameReader()
        self._answers: asyncio.Queue[tuple[int, bytes]] = asyncio.Queue(maxsize=4)
        self._notifications = 0
        self._is_receipt_due = asyncio.Event()

    @contextlib.asynccontextmanager
    async def open(self, key: bytes) -> AsyncIterator[None]:
        receipts = asyncio.create_task(self._keep_giving_receipts())
        try:
            async with asyncio.timeout(_OPENING_S):
                await self._client.connect()
                # The board never speaks first, so nothing is sent before we listen.
                await self._client.start_notify(gatt.STREAM_UUID, self._on_notification)
                await self._exchange_proofs(key)
            self._is_trusted = True
            yield
        finally:
            receipts.cancel()
            await asyncio.wait_for(self._client.disconnect(), _ANSWER_WAIT_S)

    async def write(self, frame: bytes) -> None:
        commands = self._client.services.get_characteristic(gatt.COMMANDS_UUID)
        if commands is None:
            raise BleakError("the board has no Beatline service")
        size = commands.max_write_without_response_size
        for start in range(0, len(frame), size):
            await self._client.write_gatt_char(commands, frame[start : start + size], False)

    async def _keep_giving_receipts(self) -> None:
        """Acknowledge notifications. A board that takes receipts stays only a few ahead."""
        try:
            while await self._is_receipt_due.wait():
                self._is_receipt_due.clear()
                receipts = self._client.services.get_characteristic(gatt.RECEIPTS_UUID)
                if receipts is None:
                    return
                count = self._notifications & gatt.RECEIPT_MASK
                await self._client.write_gatt_char(receipts, bytes([count]), False)
        except RADIO_ERRORS:
            self.is_lost.set()

    def _on_notification(self, _characteristic: object, data: bytearray) -> None:
        self._notifications += 1
        self._is_receipt_due.set()
        if self._is_trusted:
            self._on_data(bytes(data))
            return
        for answer in self._frames.feed(bytes(data)):
            with contextlib.suppress(asyncio.QueueFull):
                self._answers.put_nowait(answer)

    async def _exchange_proofs(self, key: bytes) -> None:
        host_nonce = secrets.token_bytes(authentication.NONCE_BYTES)
        nonces = await self._get_challenge(host_nonce), host_nonce
        our_proof = authentication.prove(key, authentication.HOST, *nonces)
        kind, proof = await self._ask(messages.PROOF, our_proof)
        if kind != messages.WELCOME:
            raise BeatlineError(
                f"The board {self._name} refuses this computer's key: it has been flashed again "
                "since. Copy the key from where that was done, or run `beatline flash --ble`."
            )
        if not authentication.matches(
            proof, authentication.prove(key, authentication.BOARD, *nonces)
        ):
            raise BeatlineError(
                f"The device that calls itself {self._name} does not hold that board's key, so "
                "nothing was taken from it. Move away from it, or use USB."
            )

    async def _get_challenge(self, host_nonce: bytes) -> bytes:
        """Knock until a challenge comes. A board that can encrypt gives none before that is on."""
        for attempt in range(round(_PAIRING_WAIT_S / _KNOCK_EVERY_S)):
            kind, board_nonce = await self._ask(messages.KNOCK, host_nonce)
            if kind == messages.CHALLENGE:
                return board_nonce
            await asyncio.sleep(_KNOCK_EVERY_S)
            if attempt == 1:  # the board also asks to pair, and on macOS only the board can
                with contextlib.suppress(BleakError, NotImplementedError):
                    await self._client.pair()
        raise BeatlineError(
            f"The link to {self._name} could not be encrypted. Accept the pairing if asked. If it "
            "was paired before, remove it in the system's Bluetooth settings and try again."
        )

    async def _ask(self, kind: int, tail: bytes) -> tuple[int, bytes]:
        await self.write(messages.encode(kind, tail=tail))
        return await asyncio.wait_for(self._answers.get(), _ANSWER_WAIT_S)
