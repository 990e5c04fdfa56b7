"""A model of the ADS1292 and ADS1292R, which shares no code with the driver.

It gets whole bytes, and so checks the bus's mode and timing itself. A driver that breaks a rule of
the data sheet gets wrong data, and an entry in `violations`. The emulated Pico uses it too.
"""

BEHAVIOUR = {
    "chip_id": 0x73,
    "clock_error": 0.0,  # 0.015 is 1.5 % fast
    "gain_error": 0.002,
    "reference_uv": 2_420_000,
    "supply_mv": 3300,
    "is_start_high": True,
    "broken_wire": None,  # "miso", "mosi" or "drdy"
    "garble_every": 0,  # so many frames, one slips by a bit
    "lead_off": 0,  # from the lowest bit: IN1P, IN1N, IN2P, IN2N
}

_CYCLE_US = 1e6 / 512_000
_POWER_ON_US = 900_000
_POWER_DOWN_US = 4000
_REFERENCE_US = 100_000
_UNSETTLED_FRAMES = 3
_OWN_OFFSET_UV = 310
_FULL_SCALE = 0x7FFFFF
_GAINS = (6, 1, 2, 3, 4, 8, 12, 0)

_CONFIG1, _CONFIG2, _LOFF, _CH1SET, _CH2SET, _RLD_SENS, _LOFF_SENS = range(1, 8)
_RESP1, _RESP2 = 9, 10
_AFTER_RESET = (0, 0x02, 0x80, 0x10, 0, 0, 0, 0, 0, 0, 0x02, 0x0C)
_FIXED_BITS = {  # mask and value
    _CONFIG1: (0x78, 0),
    _CONFIG2: (0x84, 0x80),
    _LOFF: (0x12, 0x10),
    _LOFF_SENS: (0xC0, 0),
    _RESP1: (0x02, 0x02),
    _RESP2: (0x79, 0x01),
}


class Ads1292Model:
    """The chip, with times in µs. Whoever wires it up calls `convert` at `due_us`.

    Attributes:
        due_us: When the next conversion ends. None while the chip is stopped.
        is_ready: DRDY is low.
        counts: Of the last conversion, for channels 1 and 2.
    """

    def __init__(self, now_us: float, behaviour: dict) -> None:
        self.behaviour = dict(BEHAVIOUR)
        self.change(behaviour)
        self.violations = []
        self.counts = [0, 0]
        self._is_selected = False
        self._reset_low_us = None
        self._byte_end_us = self._frames = 0
        self._seed = 1
        self.cycle_power(now_us)

    def change(self, behaviour: dict) -> None:
        assert all(name in BEHAVIOUR for name in behaviour), behaviour
        self.behaviour.update(behaviour)

    @property
    def period_us(self) -> float:
        rate_hz = 125 << (self._registers[_CONFIG1] & 7)
        return 1e6 / rate_hz / (1 + self.behaviour["clock_error"])

    @property
    def measures_respiration(self) -> bool:
        return bool(self._registers[_RESP1] & 0x80)

    def cycle_power(self, now_us: float) -> None:
        self._awake_us = now_us + _POWER_ON_US
        self._reset(now_us)

    def set_reset_pin(self, is_high: bool, now_us: float) -> None:
        if not is_high and self._reset_low_us is None:
            self._reset_low_us, self.due_us, self.is_ready = now_us, None, False
        elif is_high and self._reset_low_us is not None:
            low_us, self._reset_low_us = now_us - self._reset_low_us, None
            self._require(low_us >= 4 * _CYCLE_US, "the reset pulse is too short")
            wait_us = _POWER_ON_US if low_us > _POWER_DOWN_US else 18 * _CYCLE_US
            self._awake_us = max(self._awake_us, now_us + wait_us)
            self._reset(now_us)

    def set_select_pin(self, is_high: bool, now_us: float) -> None:
        if is_high and self._is_selected:
            self._require(now_us - self._byte_end_us >= 4 * _CYCLE_US, "CS rises too soon")
            self._command, self._output = [], []
        self._is_selected = not is_high

    def exchange(self, byte: int, now_us: float, clock_hz: float, mode: int) -> "int | None":
        """The answer to a byte that begins now, or None if nothing drives MISO."""
        previous_end_us, self._byte_end_us = self._byte_end_us, now_us + 8e6 / clock_hz
        if not self._is_selected:
            return None
        self.is_ready = False
        answer = self._output.pop(0) if self._output else 0
        if self._reset_low_us is not None or now_us < self._awake_us:
            answer = 0
        elif not self._require(mode == 1, "the bus is not in mode 1"):
            answer >>= 1
        elif self.behaviour["broken_wire"] != "mosi":
            self._receive(byte, now_us, now_us - previous_end_us, clock_hz)
        return None if self.behaviour["broken_wire"] == "miso" else answer

    def convert(self, now_us: float, electrodes_uv: "tuple[float, float]") -> None:
        self.due_us = now_us + self.period_us
        self._frames += 1
        self.counts = [self._count(channel, now_us, electrodes_uv[channel]) for channel in (0, 1)]
        self._unsettled = max(self._unsettled - 1, 0)
        self.is_ready = self.behaviour["broken_wire"] != "drdy"
        if self._is_continuous:
            self._output = self._frame()  # also over one that is being read

    def _reset(self, now_us: float) -> None:
        self._registers = [self.behaviour["chip_id"]] + list(_AFTER_RESET[1:])  # noqa: RUF005
        self._is_continuous = True
        self._command, self._output = [], []
        self._reference_on_us = None
        self.due_us, self.is_ready, self._unsettled = None, False, 0
        if self.behaviour["is_start_high"]:
            self._start(max(now_us, self._awake_us))

    def _start(self, now_us: float) -> None:
        self.due_us, self.is_ready = now_us + 4 * self.period_us, False

    def _receive(self, byte: int, now_us: float, pause_us: float, clock_hz: float) -> None:
        command = self._command
        if not command and byte >> 5 not in (1, 2):
            self._obey(byte, now_us)
            return
        if self._is_continuous:
            return
        # The data sheet counts four cycles from the end of one byte to the end of the next.
        is_in_time = not command or pause_us + 8e6 / clock_hz >= 4 * _CYCLE_US
        most_hz = 2e6 / _CYCLE_US * (1 + self.behaviour["clock_error"])
        if not self._require(is_in_time and clock_hz <= most_hz, "the registers are rushed"):
            return
        command.append(byte)
        first = command[0] & 0x1F
        if len(command) == 2 and command[0] >> 5 == 1:
            self._command, self._output = [], self._registers[first : first + byte + 1]
        elif len(command) > 2:
            self._write(first + len(command) - 3, byte, now_us)
            if len(command) == command[1] + 3:
                self._command = []

    def _obey(self, opcode: int, now_us: float) -> None:
        if opcode in (0x10, 0x11):
            self._is_continuous, self._output = opcode == 0x10, []
        elif opcode == 0x12 and not self._is_continuous:
            self._output = self._frame()
        elif opcode == 0x08:
            self._start(now_us)
        else:
            self._require(opcode in (0, 0x12), "a command that the model does not know")

    def _write(self, address: int, value: int, now_us: float) -> None:
        mask, fixed = _FIXED_BITS.get(address, (0, 0))
        if self.behaviour["chip_id"] != 0x73:  # it has no respiration
            mask, fixed = {_RESP1: (0xFF, 0x02), _RESP2: (0x7D, 0x05)}.get(address, (mask, fixed))
        self._require(address > 0 and value & mask == fixed, "a fixed bit is written wrongly")
        self._require(address != _LOFF or not value & 0x08, "microamperes flow for lead-off")
        self._registers[address] = value
        self._unsettled = _UNSETTLED_FRAMES
        if not self._registers[_CONFIG2] & 0x20:
            self._reference_on_us = None
        elif self._reference_on_us is None:
            self._reference_on_us = now_us

    def _count(self, channel: int, now_us: float, electrodes_uv: float) -> int:
        if self._reference_on_us is None:
            return _FULL_SCALE
        charge = min((now_us - self._reference_on_us + 1) / _REFERENCE_US, 1)
        gain = _GAINS[self._registers[_CH1SET + channel] >> 4 & 7]
        input_uv = self._input_uv(channel, now_us, electrodes_uv) / (1 + self._unsettled)
        share = input_uv * gain * (1 + self.behaviour["gain_error"])
        share /= charge * self.behaviour["reference_uv"]
        return max(-_FULL_SCALE - 1, min(round(share * _FULL_SCALE), _FULL_SCALE))

    def _input_uv(self, channel: int, now_us: float, electrodes_uv: float) -> float:
        source = self._registers[_CH1SET + channel] & 0xF
        is_demodulated = channel == 0 and self.measures_respiration
        if source == 0:
            return 1e6 if self.behaviour["lead_off"] >> 2 * channel & 3 else electrodes_uv
        own_uv = _OWN_OFFSET_UV + self._random(5) - 2
        if source == 3:
            return own_uv + 1000 * self.behaviour["supply_mv"] / (4 if channel else 2)
        if source == 5 and self._registers[_CONFIG2] & 3 == 3 and not is_demodulated:
            half_periods = int(now_us * (1 + self.behaviour["clock_error"]) / 512_000)
            return own_uv + (-1) ** (half_periods & 1) * self.behaviour["reference_uv"] / 2400
        return own_uv

    def _frame(self) -> "list[int]":
        sensed = self._registers[_LOFF_SENS] & 0xF if self._registers[_CONFIG2] & 0x40 else 0
        floating_gpios = self._random(4)
        bits = 0xC00000 | (self.behaviour["lead_off"] & sensed) << 15 | floating_gpios << 13
        for count in self.counts:
            bits = bits << 24 | count & 0xFFFFFF
        if (every := self.behaviour["garble_every"]) and self._frames % every == 0:
            bits <<= 1
        return [bits >> shift & 0xFF for shift in range(64, -1, -8)]

    def _random(self, count: int) -> int:
        self._seed = self._seed * 75 % 65_537
        return self._seed % count

    def _require(self, condition: object, violation: str) -> bool:
        if not condition and violation not in self.violations:
            self.violations.append(violation)
        return bool(condition)
