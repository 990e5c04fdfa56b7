"""The ADS1292's pins, commands and registers, by TI's data sheet SBAS502.

Frames are read by command. Unlike a continuous read, that survives a conversion which ends halfway
through it, as one does after a late interrupt.
"""

from time import sleep_ms, sleep_us

import micropython
from machine import SPI, Pin
from micropython import const

from beatline_board.settings import Settings

NAMES_BY_ID = {0x53: "ADS1292", 0x73: "ADS1292R"}
REFERENCE_UV = const(2_420_000)
REFERENCE_SETTLING_MS = const(200)

# Where each channel's count begins in `frame`, after the command's byte and the status
CHANNEL_1_AT = const(4)
CHANNEL_2_AT = const(7)

# A channel's input
ELECTRODES = const(0)
SUPPLY = const(3)
TEST_SIGNAL = const(5)

_CLOCK_HZ = const(1_000_000)  # the registers allow twice the chip's 512 kHz
_DECODE_US = const(9)  # four of the chip's cycles, between a command's bytes and before CS rises
_POWER_UP_MS = const(1000)
_RESET_US = const(100)  # 4 ms would power it down
_ID_TRIES = const(3)

_START = const(0x08)
_STOP_CONTINUOUS_READ = const(0x11)
_READ_DATA = const(0x12)
_READ_REGISTERS = const(0x20)
_WRITE_REGISTERS = const(0x40)

_ID = const(0)
_CONFIG1 = const(1)
_RESP1 = const(9)
_GAIN_CODES = (6, 1, 2, 3, 4, 8, 12)


class Ads1292Chip:
    """The chip on its SPI bus. Making one powers it up, which takes a second.

    Attributes:
        data_ready: DRDY, which falls at each conversion and rises when it is read.
        frame: What `read_frame` has read last.
    """

    def __init__(self, settings: Settings) -> None:
        own = settings.of_front_end
        self._rate_code = settings.rate_hz // 250
        self._deselect = Pin(own["ads_cs_pin"], Pin.OUT, value=1).value
        self._run = Pin(own["ads_reset_pin"], Pin.OUT, value=1).value
        # Both are pulled up, so that a loose wire reads as silence and not as noise.
        self.data_ready = Pin(own["ads_drdy_pin"], Pin.IN, Pin.PULL_UP)
        miso = Pin(own["ads_miso_pin"], Pin.IN, Pin.PULL_UP)
        sck, mosi = Pin(own["ads_sck_pin"]), Pin(own["ads_mosi_pin"])
        number = settings.spi_bus(own["ads_sck_pin"], 2)
        bus = SPI(number, _CLOCK_HZ, polarity=0, phase=1, sck=sck, mosi=mosi, miso=miso)
        self._exchange = bus.write_readinto
        self.frame = bytearray(10)
        request = bytes((_READ_DATA,)) + bytes(9)
        self._parts = self._deselect, self._exchange, request, self.frame  # for the interrupt
        sleep_ms(_POWER_UP_MS)

    def reset(self) -> int:
        """Reset the chip and return its ID register, which reads 0 or 255 if no chip answers."""
        chip_id = 0
        for _ in range(_ID_TRIES):
            self._run(0)
            sleep_us(_RESET_US)
            self._run(1)
            sleep_us(_RESET_US)
            self._command(_STOP_CONTINUOUS_READ)  # until then it ignores its registers
            chip_id = self._command(_READ_REGISTERS | _ID, 0, 0)[2]
            if chip_id in NAMES_BY_ID:
                break
        return chip_id

    def convert(self, source: int, gains: "tuple[int, int]", respiration: bool = False) -> bool:
        """Start converting this input on channels 1 and 2. False if the registers do not hold."""
        is_on_body = source == ELECTRODES
        registers = (
            self._rate_code,
            0xE0 if is_on_body else 0xA3,  # the 2.42 V reference, and lead-off or the test signal
            0x10,  # lead-off by 6 nA DC, at 95 % of the supply
            _GAIN_CODES.index(gains[0]) << 4 | source,
            _GAIN_CODES.index(gains[1]) << 4 | source,
            0x2C,  # the right leg is driven from channel 2
            (0x0C if respiration else 0x0F) if is_on_body else 0,  # the inputs that lead-off senses
        )
        respiration_registers = (0xF2, 0x03) if respiration else (0x02, 0x07)  # 32 kHz at 135°
        holds = self._write(_CONFIG1, registers) and self._write(_RESP1, respiration_registers)
        self._command(_START)
        return holds

    def power_down(self) -> None:
        """Power the chip down, so that no current flows through the electrodes."""
        self._run(0)

    @micropython.viper
    def read_frame(self) -> int:
        """Fill `frame`. Returns the lead-off bits, or -1 if it is garbled. Safe in an interrupt.

        From the lowest, the bits are IN1P, IN1N, IN2P and IN2N.
        """
        deselect, exchange, request, frame_array = self._parts
        deselect(0)
        exchange(request, frame_array)
        sleep_us(_DECODE_US)
        deselect(1)  # which brings the chip back in step after a false clock pulse
        frame = ptr8(frame_array)
        status = frame[1] << 16 | frame[2] << 8 | frame[3]
        return status >> 15 & 0xF if status & 0xF01FFF == 0xC00000 else -1

    def _write(self, first: int, values: tuple) -> bool:
        self._command(_WRITE_REGISTERS | first, len(values) - 1, *values)
        answer = self._command(_READ_REGISTERS | first, len(values) - 1, *bytes(len(values)))
        return answer[2:] == list(values)

    def _command(self, *sent: int) -> "list[int]":
        """Send these bytes, and return the byte that came back for each."""
        answer, byte = [], bytearray(1)
        self._deselect(0)
        for value in sent:
            self._exchange(bytes((value,)), byte)
            answer.append(byte[0])
            sleep_us(_DECODE_US)
        self._deselect(1)
        sleep_us(_DECODE_US)
        return answer


def uv_per_count(gain: int) -> float:
    return REFERENCE_UV / gain / 0x7FFFFF
