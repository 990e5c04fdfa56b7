"""The `polar[:NAME]` source: a Polar H10's ECG, by Polar's Measurement Data service."""

import asyncio
import contextlib
import queue
import struct
from collections.abc import Callable

import numpy as np
from bleak import BleakClient
from bleak.backends.device import BLEDevice
from bleak.exc import BleakError

from beatline.device.external.device import (
    Delivery,
    Device,
    SourceOptions,
    Timing,
    starting_rate_hz,
)
from beatline.device.links.ble_thread import RADIO_ERRORS, Advertiser, BleThread, scan
from beatline.device.links.link import drain
from beatline.device.source import Description
from beatline.errors import BeatlineError, InputError
from beatline.formats.beat.channels import Channel, make_ticks

SERVICE_UUID = "fb005c80-02e7-f387-1cad-8acd2d8df0c8"
CONTROL_UUID = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA_UUID = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
NAME_START = "Polar H10"

_RATE_HZ = 130
_RESOLUTION_BITS = 14
_ECG, _START, _STOP, _RESPONSE, _HAS_STOPPED = 0x00, 0x02, 0x03, 0xF0, 0x01
# Each setting is its type, a count of one, and its value.
_START_ECG = struct.pack("<BB BBH BBH", _START, _ECG, 0, 1, _RATE_HZ, 1, 1, _RESOLUTION_BITS)
_FRAME_HEAD = struct.Struct("<BQB")  # measurement, the last sample's time in ns, frame type
_SAMPLE_BYTES = 3
_DONE, _ALREADY_IN_STATE = 0, 6
_REFUSALS = {
    10: "this computer's Bluetooth takes too short a packet. Use another adapter",
    12: "it is busy. Close any app or watch that records from it",
}

_OPENING_S = 60.0
_ANSWER_WAIT_S = 10.0
_FIRST_SAMPLES_S = 45.0  # some straps take half a minute
_SILENCE_S = 5.0
_LARGEST_DRIFT = 0.03
_LEAST_LOSS_S = 0.25  # half a packet
_LONGEST_DELAY_S = 0.35


def is_strap(advertiser: Advertiser) -> bool:
    """Whether it is a strap, by its name, as a strap does not advertise this service."""
    return advertiser.name.startswith(NAME_START)


class PolarStrap(Device):
    """A Polar H10, found by its address or any part of its name, such as the ID on its side."""

    def __init__(self, name: str, _: SourceOptions) -> None:
        strap = _only_strap(name)
        self._name = strap.name
        self._arrived: queue.SimpleQueue[Delivery] = queue.SimpleQueue()
        self._last_frame = b""
        self._silent_at_s = 0.0
        self._thread = BleThread(
            strap.name,
            lambda seen: seen.address == strap.address,
            self._serve,
            absent=_no_strap(strap.name),
            remedy="Move closer. If it keeps failing, take the strap's battery out for a minute.",
        )
        self._thread.start()
        try:
            self._waiting = [self._first_delivery(), self._first_delivery()]
        except BaseException:
            self.close()
            raise
        period_s = _period_s(*self._waiting)
        self.timing = Timing(period_s, 0.0, "stamps", _LEAST_LOSS_S, _LONGEST_DELAY_S)
        rate_hz = starting_rate_hz(_RATE_HZ, 1 / period_s)
        channels = (Channel("ECG", "ecg", "uV"),)
        self.description = Description(
            strap.name, "polar", strap.name, rate_hz, channels, {"device": strap.name}
        )

    def read(self) -> list[Delivery]:
        deliveries, self._waiting = self._waiting or drain(self._arrived), []
        return deliveries

    def close(self) -> None:
        self._thread.close()

    def _first_delivery(self) -> Delivery:
        try:
            return self._arrived.get(timeout=_FIRST_SAMPLES_S)
        except queue.Empty:
            raise BeatlineError(
                f"{self._name} is connected, but sends no ECG. Wet its electrodes, and wear it."
            ) from None

    async def _serve(self, device: BLEDevice) -> None:
        is_over = asyncio.Event()
        answers: asyncio.Queue[bytes] = asyncio.Queue()

        def on_control(_characteristic: object, data: bytearray) -> None:
            if data[:1] == bytes([_HAS_STOPPED]):
                is_over.set()
            elif len(data) >= 4 and data[0] == _RESPONSE:
                answers.put_nowait(bytes(data))

        client = BleakClient(device, lambda _: is_over.set(), [SERVICE_UUID])
        try:
            async with asyncio.timeout(_OPENING_S):
                await client.connect()
                await self._subscribe(client, on_control)
                await self._start(client, answers)
            self._thread.announce_connection()
            self._silent_at_s = self.now_s() + _FIRST_SAMPLES_S
            while not is_over.is_set() and self.now_s() < self._silent_at_s:
                await asyncio.sleep(0.1)
        finally:
            if client.is_connected:  # a strap that was not told to stop drains its battery
                with contextlib.suppress(*RADIO_ERRORS):
                    await asyncio.wait_for(_ask(client, answers, bytes([_STOP, _ECG])), 1)
            await asyncio.wait_for(client.disconnect(), _ANSWER_WAIT_S)

    async def _subscribe(self, client: BleakClient, on_control: Callable[..., None]) -> None:
        if client.services.get_characteristic(CONTROL_UUID) is None:
            raise BeatlineError(
                f"{self._name} offers no ECG. Update its firmware with Polar's app."
            )
        try:
            await client.start_notify(CONTROL_UUID, on_control)
        except BleakError:  # newer firmware talks only to a computer that it is paired with
            with contextlib.suppress(NotImplementedError):  # macOS pairs by itself
                await client.pair()
            await client.start_notify(CONTROL_UUID, on_control)
        await client.start_notify(DATA_UUID, self._on_frame)

    async def _start(self, client: BleakClient, answers: asyncio.Queue[bytes]) -> None:
        error = await _ask(client, answers, _START_ECG)
        if error == _ALREADY_IN_STATE:  # from a connection that was cut
            await _ask(client, answers, bytes([_STOP, _ECG]))
            error = await _ask(client, answers, _START_ECG)
        if error != _DONE:
            cause = _REFUSALS.get(error, f"it answers with error {error}. Update its firmware")
            raise BeatlineError(f"{self._name} does not start its ECG: {cause}.")

    def _on_frame(self, _characteristic: object, frame: bytearray) -> None:
        if frame != self._last_frame and (delivery := _decode(bytes(frame), self.now_s())):
            self._arrived.put(delivery)
            self._last_frame, self._silent_at_s = bytes(frame), delivery.arrival_s + _SILENCE_S


async def _ask(client: BleakClient, answers: asyncio.Queue[bytes], request: bytes) -> int:
    """The error code of the strap's answer."""
    async with asyncio.timeout(_ANSWER_WAIT_S):
        await client.write_gatt_char(CONTROL_UUID, request, response=True)
        while (answer := await answers.get())[1:3] != request[:2]:
            pass
    return answer[3]


def _decode(frame: bytes, arrival_s: float) -> Delivery | None:
    """A frame's samples, the last with a stamp. None for another measurement or a cut frame."""
    count, leftover = divmod(len(frame) - _FRAME_HEAD.size, _SAMPLE_BYTES)
    if count < 1 or leftover:
        return None
    measurement, last_ns, frame_type = _FRAME_HEAD.unpack_from(frame)
    if measurement != _ECG or frame_type != 0:
        return None
    samples = struct.iter_unpack(f"{_SAMPLE_BYTES}s", frame[_FRAME_HEAD.size :])
    values_uv = [[int.from_bytes(sample, "little", signed=True)] for (sample,) in samples]
    stamps_s = np.append(np.full(count - 1, np.nan), last_ns / 1e9)
    return Delivery(make_ticks(values_uv), stamps_s, arrival_s)


def _period_s(first: Delivery, second: Delivery) -> float:
    """The period by two packets' stamps, unless one was lost between them or the clock jumped."""
    assert first.stamps_s is not None
    assert second.stamps_s is not None
    period_s = float(second.stamps_s[-1] - first.stamps_s[-1]) / len(second.ticks)
    return period_s if abs(period_s * _RATE_HZ - 1) < _LARGEST_DRIFT else 1 / _RATE_HZ


def _only_strap(name: str) -> Advertiser:
    wanted = name.casefold()
    straps = [
        strap
        for strap in filter(is_strap, scan())
        if wanted in strap.name.casefold() or wanted == strap.address.casefold()
    ]
    if not straps:
        raise BeatlineError(_no_strap(f"A {NAME_START}" + (f" called {name}" if name else "")))
    if len(straps) > 1:  # the nearest may be on someone else
        choices = ", ".join(f"polar:{strap.name.split()[-1]}" for strap in straps)
        raise InputError(f"Several straps are in reach. Name one: {choices}.")
    return straps[0]


def _no_strap(name: str) -> str:
    return (
        f"{name} is not in reach. It wakes only when worn with wet electrodes, and a phone or "
        "watch that is connected to it may hide it. `beatline devices` lists the straps."
    )
