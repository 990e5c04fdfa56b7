"""What differs from board to board, and which settings each board accepts.

This file imports nothing, so `beatline flash` can apply the same rules before it touches a board.
"""

APP_FILE = "beatline_app.py"  # the user's program. The setting `app` holds its own name

_DEFAULTS = {
    "rate_hz": 250,
    "gain": None,
    "supply_mv": 3300,
    "ble": False,
    "ble_name": "Beatline",
    "ble_key": None,
    "heart_rate_service": False,
    "card": "off",
    "card_driver": "spi",
    "card_button_pin": None,
    "app": None,
    "trigger_pin": None,
    "trigger_delay_ms": 0,
    "marker_pin": None,
}

_PICO = {
    "has_radio": False,
    "ble_stack_leaks": True,  # it never frees what is still queued when a connection ends
    "console_is_uart": False,
    "adc_pins": (26, 27, 28),
    "free_pins": tuple(range(23)) + (25, 26, 27, 28, "LED"),
    "adc_reads_uv": False,
    "adc_range_mv": (0, 3600),
    "timer_id": -1,
    "card_drivers": ("spi",),
    "has_fixed_spi_pins": True,
    "defaults": {
        "adc_pin": 26,
        "lo_plus_pin": 14,
        "lo_minus_pin": 15,
        "led_pin": "LED",
        "tick_pin": 22,
        "oversampling": 16,
        "card_sck_pin": 18,
        "card_mosi_pin": 19,
        "card_miso_pin": 16,
        "card_cs_pin": 17,
    },
}
_PICO_W = dict(_PICO, has_radio=True, free_pins=tuple(range(23)) + (26, 27, 28, "LED"))

# Both ESP32s use ADC1, as the radio takes ADC2. Their conversions are slow, so we take fewer.
_ESP32 = {
    "has_radio": True,
    "ble_stack_leaks": False,
    "console_is_uart": True,  # an S3 also copies the output of its native USB port to the UART
    "adc_pins": (32, 33, 34, 35, 36, 39),
    "free_pins": (2, 4, 5, 12, 13, 14, 15, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33),
    "adc_reads_uv": True,
    "adc_range_mv": (150, 3050),  # the calibrated reading of some chips ends at 3060
    "timer_id": 0,
    "card_drivers": ("spi", "builtin"),
    "has_fixed_spi_pins": False,
    "defaults": {
        "adc_pin": 34,
        "lo_plus_pin": 32,
        "lo_minus_pin": 33,
        "led_pin": 2,
        "tick_pin": None,
        "oversampling": 4,
        "card_sck_pin": 18,
        "card_mosi_pin": 23,
        "card_miso_pin": 19,
        "card_cs_pin": 5,
    },
}
_ESP32_S3 = dict(
    _ESP32,
    adc_pins=tuple(range(1, 11)),
    free_pins=tuple(range(1, 19)) + (21,) + tuple(range(38, 43)) + (45, 46, 47, 48),
    adc_range_mv=(0, 3050),
    defaults=dict(
        _ESP32["defaults"],
        adc_pin=4,
        lo_plus_pin=5,
        lo_minus_pin=6,
        card_sck_pin=12,
        card_mosi_pin=11,
        card_miso_pin=13,
        card_cs_pin=10,
    ),
)

PROFILES = {
    "pico": dict(_PICO, chip="RP2040", download="RPI_PICO"),
    "pico-w": dict(_PICO_W, chip="RP2040", download="RPI_PICO_W"),
    "pico-2-w": dict(_PICO_W, chip="RP2350", download="RPI_PICO2_W"),
    "esp32": dict(_ESP32, chip="ESP32", download="ESP32_GENERIC"),
    "esp32-s3": dict(_ESP32_S3, chip="ESP32S3", download="ESP32_GENERIC_S3"),
}

_OPTIONAL_PINS = ("lo_plus_pin", "lo_minus_pin", "led_pin", "tick_pin", "trigger_pin", "marker_pin")
CARD_PINS = ("card_sck_pin", "card_mosi_pin", "card_miso_pin", "card_cs_pin")


def resolve(chosen: dict) -> dict:
    """Every setting: the chosen ones over the board's defaults. Raises ValueError on a bad one."""
    board = chosen.get("board", "pico")
    _require_one_of("board", board, sorted(PROFILES))
    profile = PROFILES[board]
    values = dict(_DEFAULTS, board=board, **profile["defaults"])
    for name in chosen:
        _require_one_of("a setting's name", name, sorted(values))
    values.update(chosen)

    _require_one_of("rate_hz", values["rate_hz"], (250, 500))
    _require_one_of("oversampling", values["oversampling"], (1, 2, 4, 8, 16))
    _require_between("supply_mv", values["supply_mv"], 1800, 3600)
    if values["gain"] is not None:
        _require_between("gain", values["gain"], 1, 100_000)
    _require_one_of("card", values["card"], ("off", "on"))
    _require_one_of("card_driver", values["card_driver"], profile["card_drivers"])
    _require_between("trigger_delay_ms", values["trigger_delay_ms"], 0, 1000)
    if not isinstance(values["trigger_delay_ms"], int):
        raise ValueError("trigger_delay_ms must be a whole number")
    _check_pins(values, profile)
    _check_radio(values, profile)
    return values


def _check_pins(values: dict, profile: dict) -> None:
    _require_one_of("adc_pin", values["adc_pin"], profile["adc_pins"])
    if values["tick_pin"] is not None and profile["defaults"]["tick_pin"] is None:
        raise ValueError("tick_pin is of no use on this board, which has no hard interrupts")
    users = {values["adc_pin"]: "adc_pin"}
    has_card = values["card"] == "on"  # until then its pins are free for other uses
    for name in _OPTIONAL_PINS + (CARD_PINS + ("card_button_pin",) if has_card else ()):
        pin = values[name]
        if pin is None and name not in CARD_PINS:
            continue
        _require_one_of(name, pin, _pins_for(name, values, profile))
        if pin in users:
            raise ValueError(f"{users[pin]} and {name} are both {pin}: move one of them")
        users[pin] = name


def _pins_for(name: str, values: dict, profile: dict) -> "tuple | list":
    if not name.startswith(("card", "trigger", "marker")):
        return profile["free_pins"]
    pins = [pin for pin in profile["free_pins"] if pin != "LED"]
    if name not in CARD_PINS[:3] or not profile["has_fixed_spi_pins"]:
        return pins
    # A Pico's pins serve as MISO, CS, SCK and MOSI in turn, and change their bus every eight.
    role = (2, 3, 0)[CARD_PINS.index(name)]
    sck = values["card_sck_pin"]
    return [pin for pin in pins if pin % 4 == role and (role == 2 or not (pin ^ sck) & 8)]


def _check_radio(values: dict, profile: dict) -> None:
    for name in ("ble", "heart_rate_service"):
        _require_one_of(name, values[name], (False, True))
        if values[name] and not profile["has_radio"]:
            raise ValueError(f"{name} needs a radio, and the {values['board']} profile has none")
    if values["ble"] and not values["ble_key"]:
        raise ValueError("ble needs the ble_key that `beatline flash --ble` makes")


def _require_one_of(name: str, value: object, allowed: "tuple | list") -> None:
    # The types must agree too, or 250.0 and True would pass for 250 and 1.
    if not any(value == option and type(value) is type(option) for option in allowed):
        options = ", ".join(str(option) for option in allowed)
        raise ValueError(f"{name} must be one of {options}, not {value}")


def _require_between(name: str, value: object, low: int, high: int) -> None:
    if not (isinstance(value, (int, float)) and low <= value <= high):
        raise ValueError(f"{name} must be a number from {low} to {high}, not {value}")
