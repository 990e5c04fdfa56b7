"""What differs from board to board, and which settings each board accepts.

This file imports nothing, so `beatline flash` can apply the same rules before it touches a board.
"""

_DEFAULTS = {
    "rate_hz": 250,
    "gain": None,
    "supply_mv": 3300,
    "ble": False,
    "ble_name": "Beatline",
    "ble_key": None,
    "heart_rate_service": False,
}

_PICO = {
    "has_radio": False,
    "ble_stack_leaks": True,  # what it has queued when a connection ends
    "console_is_uart": False,
    "adc_pins": (26, 27, 28),
    "free_pins": tuple(range(23)) + (25, 26, 27, 28, "LED"),
    "adc_reads_uv": False,
    "adc_range_mv": (30, 3270),
    "timer_id": -1,
    "defaults": {
        "adc_pin": 26,
        "lo_plus_pin": 14,
        "lo_minus_pin": 15,
        "led_pin": "LED",
        "tick_pin": 22,
        "oversampling": 16,
    },
}
_PICO_W = dict(_PICO, has_radio=True, free_pins=tuple(range(23)) + (26, 27, 28, "LED"))

# Both ESP32s use ADC1, as the radio takes ADC2. Their conversions are slow, so we take fewer.
_ESP32 = {
    "has_radio": True,
    "ble_stack_leaks": False,
    "console_is_uart": True,  # an S3 copies to one what it writes to its own USB port
    "adc_pins": (32, 33, 34, 35, 36, 39),
    "free_pins": (2, 4, 5, 12, 13, 14, 15, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33),
    "adc_reads_uv": True,
    "adc_range_mv": (150, 3100),
    "timer_id": 0,
    "defaults": {
        "adc_pin": 34,
        "lo_plus_pin": 32,
        "lo_minus_pin": 33,
        "led_pin": 2,
        "tick_pin": None,
        "oversampling": 4,
    },
}
_ESP32_S3 = dict(
    _ESP32,
    adc_pins=tuple(range(1, 11)),
    free_pins=tuple(range(1, 19)) + (21,) + tuple(range(38, 43)) + (45, 46, 47, 48),
    adc_range_mv=(30, 3050),
    defaults=dict(_ESP32["defaults"], adc_pin=4, lo_plus_pin=5, lo_minus_pin=6),
)

PROFILES = {
    "pico": dict(_PICO, chip="RP2040", download="RPI_PICO"),
    "pico-w": dict(_PICO_W, chip="RP2040", download="RPI_PICO_W"),
    "pico-2-w": dict(_PICO_W, chip="RP2350", download="RPI_PICO2_W"),
    "esp32": dict(_ESP32, chip="ESP32", download="ESP32_GENERIC"),
    "esp32-s3": dict(_ESP32_S3, chip="ESP32S3", download="ESP32_GENERIC_S3"),
}

_OPTIONAL_PINS = ("lo_plus_pin", "lo_minus_pin", "led_pin", "tick_pin")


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
    _check_pins(values, profile)
    _check_radio(values, profile)
    return values


def _check_pins(values: dict, profile: dict) -> None:
    _require_one_of("adc_pin", values["adc_pin"], profile["adc_pins"])
    if values["tick_pin"] is not None and profile["defaults"]["tick_pin"] is None:
        raise ValueError("tick_pin is of no use on this board, which has no hard interrupts")
    users = {values["adc_pin"]: "adc_pin"}
    for name in _OPTIONAL_PINS:
        pin = values[name]
        if pin is None:
            continue
        _require_one_of(name, pin, profile["free_pins"])
        if pin in users:
            raise ValueError(f"{users[pin]} and {name} are both {pin}: move one of them")
        users[pin] = name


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
