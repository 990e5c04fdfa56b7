"""The board's settings: `beatline.json` laid over the defaults of its profile."""

import json

from beatline_board import unload

SETTINGS_FILE = "beatline.json"


class Settings:
    """What the user chose, and what the board's profile adds.

    Attributes:
        of_front_end: By name, the settings in its row of `FRONT_ENDS`.
    """

    def __init__(self, chosen: dict) -> None:
        from beatline_board.profiles import APP_FILE, CARD_PINS, FRONT_ENDS, PROFILES, resolve

        unload("profiles")
        values = resolve(chosen)
        profile = PROFILES[values["board"]]
        self.board: str = values["board"]
        self.rate_hz: int = values["rate_hz"]
        self.led_pin: int | str | None = values["led_pin"]
        self.timer_id: int = profile["timer_id"]
        self.adc_reads_uv: bool = profile["adc_reads_uv"]
        self.adc_range_mv: tuple[int, int] = profile["adc_range_mv"]
        self.console_is_uart: bool = profile["console_is_uart"]
        self.ble_stack_leaks: bool = profile["ble_stack_leaks"]
        self._has_fixed_spi_pins: bool = profile["has_fixed_spi_pins"]

        self.front_end: str = values["front_end"]
        self.of_front_end = {name: values[name] for name in FRONT_ENDS[self.front_end]}

        self.app: str | None = values["app"]
        self.app_file = APP_FILE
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
            self.card_bus = self.spi_bus(self.card_pins[0], 1)
            self.card_button_pin: int | None = values["card_button_pin"]

    def spi_bus(self, sck_pin: int, free_choice: int) -> int:
        """The number of the SPI bus. On a Pico the pin decides, and on an ESP32 any will do."""
        return sck_pin >> 3 & 1 if self._has_fixed_spi_pins else free_choice


def load() -> Settings:
    """Read the settings file in the working directory. Without one, a Pico's defaults apply."""
    try:
        with open(SETTINGS_FILE) as file:
            return Settings(json.load(file))
    except OSError:
        return Settings({})
