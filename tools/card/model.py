"""An SD card in SPI mode, as slow and as strict as the specification allows.

It shares no code with the driver. This file runs on CPython and on MicroPython.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Times in ms. A card takes the first of each pair, but the second in `slow_share` of the cases.
BEHAVIOUR = {
    "kind": "sdhc",  # or "sdsc", which counts bytes, or "sdsc-v1", which also knows no CMD8
    "start_ms": 1000,
    "read_ms": (1, 100),
    "write_ms": (3, 250),
    "slow_share": 0.05,
    "noise_share": 0.0,  # of the sectors that cross the bus with one bit flipped
    "busy_ms": 0,  # after the answer to CMD55, as SanDisk's are
    "takes_crc": "always",  # CMD59. Or "when ready", or "never"
    "step_back_ms": 0,  # more, to copy an erase block, for a write behind the last one
    "seed": 1,
}

_SILENT = 0xFF
_IDLE, _ILLEGAL, _BAD_CRC, _BAD_ADDRESS, _BAD_PARAMETER = 0x01, 0x04, 0x08, 0x20, 0x40
_ACCEPTED, _REJECTED_CRC = 0x05, 0x0B
_CONTROLLER_ERROR = 0x08


def _remainders(width: int, polynomial: int) -> "list[int]":
    table = []
    for byte in range(256):
        remainder = byte << width - 8
        for _ in range(8):
            remainder = remainder << 1 ^ (polynomial if remainder >> width - 1 else 0)
        table.append(remainder)
    return table


_CRC7, _CRC16 = _remainders(8, 0x112), _remainders(16, 0x11021)


def crc7(data: "bytes | bytearray") -> int:
    crc = 0
    for byte in data:
        crc = _CRC7[crc ^ byte]
    return crc >> 1


def crc16(data: "bytes | bytearray") -> bytes:
    crc = 0
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _CRC16[crc >> 8 ^ byte]
    return crc.to_bytes(2, "big")


class Flash:
    """The memory behind the bus, kept in an image file.

    Attributes:
        journal: For each write: when it began and ended in µs, the sector's number, its content.
        stall_ms: The next write takes this long.
        is_worn: Writes seem to go well, but store nothing.
    """

    def __init__(self, path: str, now_us: "Callable[[], int]", behaviour: dict) -> None:
        self.behaviour = dict(BEHAVIOUR, **behaviour)
        self.now_us = now_us
        self.journal: list[tuple[int, int, int, bytes]] = []
        self.stall_ms = 0
        self.is_worn = False
        self.busy_until_us = 0
        self._last_write = -1, b""
        self._file = open(path, "r+b")  # noqa: PTH123, SIM115 - MicroPython has no pathlib
        self.sectors = self._file.seek(0, 2) // 512
        self._random = self.behaviour["seed"]

    def below(self, limit: int) -> int:
        """A random number, and the same on both interpreters."""
        self._random = self._random * 48_271 % 0x7FFFFFFF
        return (self._random >> 4) % limit

    def happens(self, name: str) -> bool:
        return self.below(10_000) < 10_000 * self.behaviour[name]

    def delay_us(self, name: str) -> int:
        return int(1000 * self.behaviour[name][self.happens("slow_share")])

    def read(self, number: int) -> bytes:
        self._file.seek(512 * number)
        return self._file.read(512)

    def program(self, number: int, content: bytes) -> None:
        began_us = self.now_us()
        self.busy_until_us = began_us + (1000 * self.stall_ms or self.delay_us("write_ms"))
        self.stall_ms = 0
        if number <= self._last_write[0]:
            self.busy_until_us += 1000 * self.behaviour["step_back_ms"]
        if not self.is_worn:
            self._last_write = number, self.read(number)[256:]
            self._store(512 * number, content)
            self.journal.append((began_us, self.busy_until_us, number, content))

    def break_off(self) -> None:
        """A write that is under way leaves half of the sector as it was."""
        if self.now_us() < self.busy_until_us and not self.is_worn:
            number, old_half = self._last_write
            self._store(512 * number + 256, old_half)
        self.busy_until_us = 0

    def close(self) -> None:
        self.break_off()
        self._file.close()

    def _store(self, at: int, content: bytes) -> None:
        self._file.seek(at)
        self._file.write(content)
        self._file.flush()


class SdCard:
    """The card's SPI protocol, from power-up.

    Attributes:
        violations: What the host did against the specification.
    """

    def __init__(self, flash: Flash) -> None:
        self.violations: list[str] = []
        self._flash = flash
        self._kind = flash.behaviour["kind"]
        self._waking_clocks = self._busy_until_us = 0
        self._is_in_spi_mode = self._has_missed_a_reset = False
        self._go_idle()

    def exchange(self, byte: int, is_selected: bool, clock_hz: float) -> "int | None":
        """The answer to eight clocks, or None while the card leaves its output floating."""
        if not (100_000 <= clock_hz <= 400_000 or (self._is_ready and clock_hz <= 25_000_000)):
            self.violations.append(f"a clock of {clock_hz} Hz")
            return None
        if not is_selected:
            self._waking_clocks += 8
            self._command, self._answer, self._read_number = bytearray(), [], None
            return None
        if self._answer:
            return self._answer.pop()
        if self._write_number is not None:
            self._take_data(byte)
            return _SILENT
        flash = self._flash
        if flash.now_us() < flash.busy_until_us:
            if byte == 0x40:
                self.violations.append("a reset in the middle of a write")
                flash.break_off()
            return 0
        if flash.now_us() < self._busy_until_us:
            return 0
        if self._read_number is not None:
            return self._begin_data(self._read_number)
        if self._command or byte >> 6 == 1:
            self._command.append(byte)
            if len(self._command) == 6:
                self._obey(bytes(self._command))
                self._command = bytearray()
        return _SILENT if self._is_in_spi_mode else None

    def _go_idle(self) -> None:
        self._is_ready = self._checks_crc = self._knows_host = self._expects_app_command = False
        self._ready_at_us: int | None = None
        self._command = bytearray()
        self._answer: list[int] = []  # last byte first
        self._read_number: int | None = None
        self._write_number: int | None = None
        self._data: bytearray | None = None
        self._status = self._data_at_us = self._pause_bytes = 0

    def _obey(self, command: bytes) -> None:
        index, argument = command[0] & 0x3F, int.from_bytes(command[1:5], "big")
        has_good_crc = command[5] == crc7(command[:5]) << 1 | 1
        if not self._is_in_spi_mode:
            if index or not has_good_crc or self._waking_clocks < 74:
                return
            if not self._has_missed_a_reset:  # as many real cards do
                self._has_missed_a_reset = True
                return
            self._is_in_spi_mode = True
        if not has_good_crc and (self._checks_crc or index == 8):
            self.violations.append(f"a wrong CRC on command {index}")
            flags, rest = _BAD_CRC, b""
        else:
            flags, rest = self._carry_out(index, argument)
        response = bytes([flags | (0 if self._is_ready else _IDLE)]) + rest
        self._answer = list(reversed(response)) + [_SILENT] * (1 + self._flash.below(8))

    def _carry_out(self, index: int, argument: int) -> "tuple[int, bytes]":
        is_app_command, self._expects_app_command = self._expects_app_command, index == 55
        if index == 0:
            self._go_idle()
        elif index == 8 and self._kind != "sdsc-v1":
            self._knows_host = True
            return 0, (argument & 0xFFF).to_bytes(4, "big")
        elif index == 41 and is_app_command:
            self._go_on_starting(argument)
        elif index == 58:
            first = (0xC0 if self._kind == "sdhc" else 0x80) if self._is_ready else 0
            return 0, bytes([first, 0xFF, 0x80, 0])
        elif index == 59 and self._takes_crc():
            self._checks_crc = bool(argument & 1)
        elif index == 13 and self._is_ready:
            status, self._status = self._status, 0
            return 0, bytes([status])
        elif index == 16 and self._is_ready:
            return 0 if argument == 512 else _BAD_PARAMETER, b""
        elif index in (17, 24) and self._is_ready:
            return self._begin_transfer(index, argument), b""
        elif index == 55:
            self._busy_until_us = self._flash.now_us() + 1000 * self._flash.behaviour["busy_ms"]
        else:
            return _ILLEGAL, b""
        return 0, b""

    def _takes_crc(self) -> bool:
        when = self._flash.behaviour["takes_crc"]
        return when == "always" or (when == "when ready" and self._is_ready)

    def _go_on_starting(self, argument: int) -> None:
        flash = self._flash
        if self._ready_at_us is None:
            self._ready_at_us = flash.now_us() + 1000 * flash.behaviour["start_ms"]
        suits_host = self._kind != "sdhc" or (self._knows_host and bool(argument >> 30 & 1))
        self._is_ready = suits_host and flash.now_us() >= (self._ready_at_us or 0)

    def _begin_transfer(self, index: int, argument: int) -> int:
        number, offset = (argument, 0) if self._kind == "sdhc" else divmod(argument, 512)
        if offset or number >= self._flash.sectors:
            return _BAD_ADDRESS if offset else _BAD_PARAMETER
        if index == 17:
            self._read_number = number
            self._data_at_us = self._flash.now_us() + self._flash.delay_us("read_ms")
        else:
            self._write_number, self._data, self._pause_bytes = number, None, 0
        return 0

    def _begin_data(self, number: int) -> int:
        if self._flash.now_us() < self._data_at_us:
            return _SILENT
        content, self._read_number = self._flash.read(number), None
        checksum = crc16(content) if self._checks_crc else b"\xff\xff"  # it is then undefined
        self._answer = list(reversed(self._over_the_wire(content) + checksum))
        return 0xFE

    def _take_data(self, byte: int) -> None:
        if self._data is None:
            if byte == 0xFE and self._pause_bytes:
                self._data = bytearray()
            self._pause_bytes += 1
            return
        self._data.append(byte)
        if len(self._data) == 514 and self._write_number is not None:
            content = self._over_the_wire(self._data[:512])
            is_intact = not self._checks_crc or crc16(content) == self._data[512:]
            if is_intact:
                self._flash.program(self._write_number, content)
                self._status = _CONTROLLER_ERROR if self._flash.is_worn else 0
            undefined_bits = self._flash.below(8) << 5
            self._answer = [undefined_bits | (_ACCEPTED if is_intact else _REJECTED_CRC)]
            self._write_number = None

    def _over_the_wire(self, content: "bytes | bytearray") -> bytes:
        content = bytearray(content)
        if self._flash.happens("noise_share"):
            content[self._flash.below(512)] ^= 1 << self._flash.below(8)
        return bytes(content)


class Slot:
    """Holds a card or none. Tests call its methods, wherever it runs.

    Attributes:
        violations: Those against all the cards so far.
    """

    def __init__(self, now_us: "Callable[[], int]") -> None:
        self.flash: Flash | None = None
        self.violations: list[str] = []
        self._card: SdCard | None = None
        self._now_us = now_us

    def insert(self, path: str, behaviour: dict) -> None:
        self.pull()
        self.flash = Flash(path, self._now_us, behaviour)
        self._card = SdCard(self.flash)
        self._card.violations = self.violations

    def pull(self) -> None:
        if self.flash:
            self.flash.close()
        self.flash = self._card = None

    def stall(self, duration_ms: int) -> None:
        assert self.flash
        self.flash.stall_ms = duration_ms

    def wear_out(self) -> None:
        assert self.flash
        self.flash.is_worn = True

    def list_violations(self) -> "list[str]":
        return self.violations

    def exchange(self, byte: int, is_selected: bool, clock_hz: float, is_pulled_up: bool) -> int:
        answer = self._card.exchange(byte, is_selected, clock_hz) if self._card else None
        if answer is None:
            return _SILENT if is_pulled_up else 0
        return answer
