"""The board's settings: `beatline.json` laid over the defaults of its profile."""

import json

from beatline_board.profiles import CARD_PINS, PROFILES, resolve
from beatline_wire.words import COUNT_BITS

SETTINGS_FILE = "beatline.json"

_UV_SHIFT = 8  # where the ADC reads microvolts, a count is 256 of them: 3.3 V fits in 14 bits
_RAIL_MARGIN_MV = 120  # a saturated front end may stop 100 mV short of its supply's rails


class Settings:
    """What the user chose, and the ADC's scale that follows from it."""

    def __init__(self, chosen: dict) -> None:
        values = resolve(chosen)
        profile = PROFILES[values["board"]]
        self.board: str = values["board"]
        self.rate_hz: int = values["rate_hz"]
        self.gain: float | None = values["gain"]
        self.oversampling: int = values["oversampling"]
        self.timer_id: int = profile["timer_id"]
        self.console_is_uart: bool = profile["console_is_uart"]
        self.ble_stack_leaks: bool = profile["ble_stack_leaks"]

        self.adc_pin: int = values["adc_pin"]
        self.lo_plus_pin: int | None = values["lo_plus_pin"]
        self.lo_minus_pin: int | None = values["lo_minus_pin"]
        self.led_pin: int | str | None = values["led_pin"]
        self.tick_pin: int | None = values["tick_pin"]

        self.app: str | None = values["app"]
        self.trigger_pin: int | None = values["trigger_pin"]
        self.trigger_delay_ms: int = values["trigger_delay_ms"]
        self.marker_pin: int | None = values["marker_pin"]

        self.ble: bool = values["ble"]
        self.ble_name: str = values["ble_name"]
        self.ble_key: str | None = values["ble_key"]
        self.heart_rate_service: bool = values["heart_rate_service"]

        self.has_card: bool = values["card"] == "on"
        if self.has_card:
            self.card_driver: str = values["card_driver"]
            self.card_pins: list[int] = [values[name] for name in CARD_PINS]
            self.card_bus = self.card_pins[0] >> 3 & 1 if profile["has_fixed_spi_pins"] else 1
            self.card_button_pin: int | None = values["card_button_pin"]

        self.adc_reads_uv: bool = profile["adc_reads_uv"]
        if self.adc_reads_uv:
            self.reading_shift = _UV_SHIFT
            pin_mv_per_count = (1 << _UV_SHIFT) / 1000
        else:
            self.reading_shift = 16 - COUNT_BITS
            pin_mv_per_count = values["supply_mv"] / (1 << COUNT_BITS)
        self.mv_per_count = pin_mv_per_count / self.gain if self.gain else None
        self.zero_count = round(values["supply_mv"] / 2 / pin_mv_per_count)

        lowest_mv, highest_mv = profile["adc_range_mv"]
        highest_mv = min(highest_mv, values["supply_mv"] - _RAIL_MARGIN_MV)
        self.lowest_count = round(max(lowest_mv, _RAIL_MARGIN_MV) / pin_mv_per_count)
        self.highest_count = round(highest_mv / pin_mv_per_count)


def load() -> Settings:
    """Read the settings file in the working directory. Without one, a Pico's defaults apply."""
    try:
        with open(SETTINGS_FILE) as file:
            return Settings(json.load(file))
    except OSError:
        return Settings({})
