"""What differs from board to board, and which settings each board accepts.

This file imports nothing, so `beatline flash` can apply the same rules before it touches a board.
"""

APP_FILE = "beatline_app.py"  # the user's program. The setting `app` holds its own name

# Each is a module of `front_ends`, and has settings of its own. These are their defaults: one for
# all boards, or one each for a Pico, an ESP32 and an ESP32-S3. A name's ending tells which pins
# fit, and a pin is optional only if `_OPTIONAL_PINS` says so. A switch is "on" or "off".
FRONT_ENDS = {
    "adc": {
        "gain": None,
        "supply_mv": 3300,
        "oversampling": (16, 4, 4),  # an ESP32's conversions are slow
        "adc_pin": (26, 34, 4),
        "aux_pin": None,
        "lo_plus_pin": (14, 32, 5),
        "lo_minus_pin": (15, 33, 6),
        "tick_pin": (22, None, None),
    },
    "ads1292": {
        "ads_sck_pin": (10, 14, 15),
        "ads_mosi_pin": (11, 13, 16),
        "ads_miso_pin": (12, 27, 17),
        "ads_cs_pin": (13, 26, 18),
        "ads_drdy_pin": (14, 32, 5),
        "ads_reset_pin": (15, 33, 6),
        "respiration": "on",
    },
}

_DEFAULTS = {
    "rate_hz": 250,
    "front_end": "adc",
    "led_pin": ("LED", 2, 2),
    "ble": False,
    "ble_name": "Beatline",
    "ble_key": None,
    "heart_rate_service": False,
    "card": "off",
    "card_driver": "spi",
    "card_sck_pin": (18, 18, 12),
    "card_mosi_pin": (19, 23, 11),
    "card_miso_pin": (16, 19, 13),
    "card_cs_pin": (17, 5, 10),
    "card_button_pin": None,
    "app": None,
    "trigger_pin": None,
    "trigger_delay_ms": 0,
    "marker_pin": None,
}

_PICO = {
    "column": 0,  # of the defaults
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
}
_PICO_W = dict(_PICO, has_radio=True, free_pins=tuple(range(23)) + (26, 27, 28, "LED"))

# Both ESP32s use ADC1, as the radio takes ADC2.
_ESP32 = {
    "column": 1,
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
}
_ESP32_S3 = dict(
    _ESP32,
    column=2,
    adc_pins=tuple(range(1, 11)),
    free_pins=tuple(range(1, 19)) + (21,) + tuple(range(38, 43)) + (45, 46, 47, 48),
    adc_range_mv=(0, 3050),
)

PROFILES = {
    "pico": dict(_PICO, chip="RP2040", download="RPI_PICO"),
    "pico-w": dict(_PICO_W, chip="RP2040", download="RPI_PICO_W"),
    "pico-2-w": dict(_PICO_W, chip="RP2350", download="RPI_PICO2_W"),
    "esp32": dict(_ESP32, chip="ESP32", download="ESP32_GENERIC"),
    "esp32-s3": dict(_ESP32_S3, chip="ESP32S3", download="ESP32_GENERIC_S3"),
}

_MAY_BE_THE_LED = ("lo_plus_pin", "lo_minus_pin", "led_pin", "tick_pin")
_OPTIONAL_PINS = _MAY_BE_THE_LED + ("aux_pin", "trigger_pin", "marker_pin", "card_button_pin")
_SPI_ROLES = {"miso": 0, "sck": 2, "mosi": 3}  # a Pico's pins take them in turn
CARD_PINS = ("card_sck_pin", "card_mosi_pin", "card_miso_pin", "card_cs_pin")


def resolve(chosen: dict) -> dict:
    """Every setting: the chosen ones over the board's defaults. Raises ValueError on a bad one."""
    board = chosen.get("board", "pico")
    _require_one_of("board", board, sorted(PROFILES))
    profile = PROFILES[board]
    values: dict = {"board": board}
    for defaults in (_DEFAULTS,) + tuple(FRONT_ENDS.values()):
        for name, default in defaults.items():
            values[name] = default[profile["column"]] if isinstance(default, tuple) else default
            if default in ("on", "off"):
                _require_one_of(name, chosen.get(name, default), ("off", "on"))
    for name in chosen:
        _require_one_of("a setting's name", name, sorted(values))
    values.update(chosen)

    _require_one_of("rate_hz", values["rate_hz"], (250, 500))
    _require_one_of("front_end", values["front_end"], sorted(FRONT_ENDS))
    if values["aux_pin"] is not None and "aux_pin" not in FRONT_ENDS[values["front_end"]]:
        raise ValueError(f"aux_pin must be none with front_end={values['front_end']}")
    _require_one_of("oversampling", values["oversampling"], (1, 2, 4, 8, 16))
    _require_between("supply_mv", values["supply_mv"], 1800, 3600)
    if values["gain"] is not None:
        _require_between("gain", values["gain"], 1, 100_000)
    _require_one_of("card_driver", values["card_driver"], profile["card_drivers"])
    _require_between("trigger_delay_ms", values["trigger_delay_ms"], 0, 1000)
    if not isinstance(values["trigger_delay_ms"], int):
        raise ValueError("trigger_delay_ms must be a whole number")
    _check_pins(values, profile)
    _check_radio(values, profile)
    return values


def _check_pins(values: dict, profile: dict) -> None:
    """Check that each pin fits, and has one use. Those of a part that is off are free."""
    if values["tick_pin"] is not None and FRONT_ENDS["adc"]["tick_pin"][profile["column"]] is None:
        raise ValueError("tick_pin is of no use on this board, which has no hard interrupts")
    names = [name for name in FRONT_ENDS[values["front_end"]] if name.endswith("_pin")]
    names.sort(key=lambda name: (not name.endswith("sck_pin"), name))  # a bus goes by its clock
    names += ["led_pin", "trigger_pin", "marker_pin"]
    if values["card"] == "on":
        names.extend(CARD_PINS + ("card_button_pin",))
    users = {}
    for name in names:
        pin = values[name]
        if pin is None and name in _OPTIONAL_PINS:
            continue
        _require_one_of(name, pin, _pins_for(name, values, profile))
        if pin in users:
            raise ValueError(f"{users[pin]} and {name} are both {pin}: move one of them")
        users[pin] = name
    _check_buses([name for name in names if name.endswith("sck_pin")], values, profile)


def _pins_for(name: str, values: dict, profile: dict) -> "tuple | list":
    if name in ("adc_pin", "aux_pin"):
        return profile["adc_pins"]
    pins = [pin for pin in profile["free_pins"] if pin != "LED" or name in _MAY_BE_THE_LED]
    part, signal = name.split("_")[:2]
    if signal not in _SPI_ROLES or not profile["has_fixed_spi_pins"]:
        return pins
    pins = [pin for pin in pins if pin % 4 == _SPI_ROLES[signal]]
    sck = values[part + "_sck_pin"]  # the bus changes every eight pins
    return [pin for pin in pins if signal == "sck" or not (pin ^ sck) & 8]


def _check_buses(clocks: "list[str]", values: dict, profile: dict) -> None:
    """A front end is read in an interrupt, and so cannot share its bus with the card."""
    if len(clocks) < 2:
        return
    if profile["has_fixed_spi_pins"] and not (values[clocks[0]] ^ values[clocks[1]]) & 8:
        raise ValueError(f"{clocks[0]} and {clocks[1]} are on one SPI bus: move one to the other")
    if values["card_driver"] == "builtin":
        raise ValueError(f"card_driver=builtin takes the SPI bus that {clocks[0]} needs")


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
