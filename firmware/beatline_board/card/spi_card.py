"""An SD card on an SPI bus, by chapter 7 of the SD Physical Layer Simplified Specification.

CRCs are switched on if the card allows it, so that poor contact corrupts no sector.
"""

import struct
from time import ticks_diff, ticks_ms

import micropython
from machine import SPI, Pin
from micropython import const

from beatline_board.card.device import Card, CardError
from beatline_board.settings import Settings
from beatline_wire.card_states import FAILING, MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from beatline_board.card.device import Steps

_START_HZ = const(300_000)  # from 100 to 400 kHz, however the port rounds it
_DATA_HZ = const(4_000_000)  # slow enough for loose wires, and a sector takes 1 ms

_GO_IDLE_STATE = const(0)
_SEND_IF_COND = const(8)
_SEND_STATUS = const(13)
_SET_BLOCKLEN = const(16)
_READ_SINGLE_BLOCK = const(17)
_WRITE_BLOCK = const(24)
_SD_SEND_OP_COND = const(41)
_APP_CMD = const(55)
_READ_OCR = const(58)
_CRC_ON_OFF = const(59)

_IDLE = const(0x01)
_ILLEGAL_COMMAND = const(0x04)
_SILENT = const(0xFF)
_START_BLOCK = const(0xFE)
_ACCEPTED = const(0x05)
_VOLTAGE_AND_PATTERN = const(0x1AA)
_HIGH_CAPACITY = const(0x40)  # in the first byte of the OCR, and of ACMD41's argument

_RESPONSE_BYTES = const(9)  # a response comes after at most 8 silent ones
_RESET_TRIES = const(40)  # their clock pulses also complete a write that our restart interrupted
_LONGEST_BUSY_MS = const(600)  # the specification allows 500
_START_TIMEOUT_MS = const(2000)  # it allows 1000
_STALL_TIMEOUT_MS = const(20_000)  # real cards exceed the limit, and waiting costs nothing


class SpiCard(Card):
    def __init__(self, settings: Settings) -> None:
        sck, mosi, miso, select = settings.card_pins
        self._deselect = Pin(select, Pin.OUT, value=1).value
        # Pulled up, an empty slot reads as silence and not as a busy card.
        data_in = Pin(miso, Pin.IN, Pin.PULL_UP)
        self._bus = SPI(settings.card_bus, _START_HZ, sck=Pin(sck), mosi=Pin(mosi), miso=data_in)
        self._byte = bytearray(1)
        self._checksum = bytearray(2)
        self._frame = bytearray(6)
        self._address_step = 1
        self._has_crc = False

    def start(self) -> "Steps":
        self._bus.init(baudrate=_START_HZ)
        self._deselect(1)
        self._bus.read(10, _SILENT)  # a card needs 74 clocks to wake
        yield from self._reset()
        response = yield from self._command(_SEND_IF_COND, _VOLTAGE_AND_PATTERN)
        is_version_2 = not response & _ILLEGAL_COMMAND
        if is_version_2:
            echo = self._bus.read(4, _SILENT)
            _require((echo[2] << 8 | echo[3]) & 0xFFF == _VOLTAGE_AND_PATTERN)
        yield
        self._has_crc = (yield from self._command(_CRC_ON_OFF, 1)) == _IDLE
        yield from self._leave_idle(_HIGH_CAPACITY << 24 if is_version_2 else 0)
        if not self._has_crc:  # some cards refuse that only while idle
            self._has_crc = (yield from self._command(_CRC_ON_OFF, 1)) == 0
        self._bus.init(baudrate=_DATA_HZ)
        # Some cards still say idle here.
        _require((yield from self._command(_READ_OCR, 0)) <= _IDLE)
        counts_sectors = self._bus.read(4, _SILENT)[0] & _HIGH_CAPACITY and is_version_2
        self._address_step = 1 if counts_sectors else 512
        _require((yield from self._command(_SET_BLOCKLEN, 512)) == 0)
        self._release()

    def _reset(self) -> "Steps":
        self._deselect(0)
        yield from self._await_other_than(0, _LONGEST_BUSY_MS)  # a reset would break off a write
        for _ in range(_RESET_TRIES):
            self._select()
            if self._send(_GO_IDLE_STATE, 0) == _IDLE:
                return
            yield
        # A restart just after a write command leaves the card deaf until a sector begins.
        # The next tries supply the rest, which the card rejects if it checks CRCs.
        self._bus.write(b"\xfe")
        self._release()
        raise CardError(MISSING)

    def _leave_idle(self, argument: int) -> "Steps":
        began_ms = ticks_ms()
        while True:
            yield
            yield from self._command(_APP_CMD, 0)
            if (yield from self._command(_SD_SEND_OP_COND, argument)) == 0:
                return
            _require(ticks_diff(ticks_ms(), began_ms) < _START_TIMEOUT_MS)

    def _read(self, number: int, sector: memoryview) -> "Steps":
        _require((yield from self._command(_READ_SINGLE_BLOCK, number * self._address_step)) == 0)
        yield
        token = yield from self._await_other_than(_SILENT, _LONGEST_BUSY_MS)
        if token == _SILENT:
            raise CardError(MISSING)
        _require(token == _START_BLOCK)
        checksum = self._checksum
        self._bus.readinto(sector, _SILENT)
        self._bus.readinto(checksum, _SILENT)
        self._release()
        _require(not self._has_crc or checksum[0] << 8 | checksum[1] == _crc16(sector))

    def _write(self, number: int, sector: memoryview) -> "Steps":
        struct.pack_into(">H", self._checksum, 0, _crc16(sector))
        _require((yield from self._command(_WRITE_BLOCK, number * self._address_step)) == 0)
        self._bus.write(b"\xff\xfe")  # a pause, and _START_BLOCK
        self._bus.write(sector)
        self._bus.write(self._checksum)
        data_response = self._next_byte() & 0x1F
        yield
        yield from self._await_other_than(0, _STALL_TIMEOUT_MS)
        # A card that was pulled while it was busy looks like one that has finished.
        is_sound = (yield from self._command(_SEND_STATUS, 0)) == 0 and self._next_byte() == 0
        self._release()
        _require(is_sound and data_response == _ACCEPTED)

    def _await_other_than(self, byte: int, timeout_ms: int) -> "Generator[None, None, int]":
        """The first other byte that the card sends, or the same after the timeout.

        Some cards move on only while they are clocked, so each look takes a few bytes.
        """
        began_ms = ticks_ms()
        while True:
            is_last_look = ticks_diff(ticks_ms(), began_ms) > timeout_ms
            for _ in range(4):
                if (answer := self._next_byte()) != byte:
                    return answer
            if is_last_look:
                return byte
            yield

    def _command(self, index: int, argument: int) -> "Generator[None, None, int]":
        # Some cards are busy between commands. They send zeros, which would read as success.
        if self._select() != _SILENT:
            yield from self._await_other_than(0, _LONGEST_BUSY_MS)
            _require(self._next_byte() == _SILENT)
        response = self._send(index, argument)
        if response == _SILENT:
            raise CardError(MISSING)
        return response

    def _send(self, index: int, argument: int) -> int:
        frame = self._frame
        struct.pack_into(">BI", frame, 0, 0x40 | index, argument)
        frame[5] = _crc7(frame) << 1 | 1
        self._bus.write(frame)
        for _ in range(_RESPONSE_BYTES):
            if (response := self._next_byte()) < 0x80:
                return response
        return _SILENT

    def _select(self) -> int:
        self._release()
        self._deselect(0)
        return self._next_byte()

    def _release(self) -> None:
        """Deselect the card. It needs eight more clock pulses to finish and go to sleep."""
        self._deselect(1)
        self._next_byte()

    def _next_byte(self) -> int:
        self._bus.readinto(self._byte, _SILENT)
        return self._byte[0]


def _require(condition: bool) -> None:
    if not condition:
        raise CardError(FAILING)


@micropython.viper
def _crc7(frame: ptr8) -> int:
    """The CRC of a command's first five bytes, by x^7 + x^3 + 1."""
    crc = 0
    for index in range(5):
        crc ^= frame[index]
        for _ in range(8):
            crc <<= 1
            if crc & 0x100:
                crc ^= 0x112
    return crc >> 1


@micropython.viper
def _crc16(sector: ptr8) -> int:
    """A sector's CRC, by x^16 + x^12 + x^5 + 1. A byte's eight steps fold into three shifts."""
    crc = 0
    for index in range(512):
        top = (crc >> 8) ^ sector[index]
        top ^= top >> 4
        crc = ((crc << 8) ^ (top << 12) ^ (top << 5) ^ top) & 0xFFFF
    return crc
