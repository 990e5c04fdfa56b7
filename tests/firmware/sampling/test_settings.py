import pytest

from beatline.device.flashing.choices import all_settings
from beatline.device.flashing.target import board_profiles

ADS1292 = {"front_end": "ads1292"}
SCALE = """
from beatline_board.front_ends import open_front_end
fields = open_front_end(Settings(given)).describe()
result = fields['mv_per_count'], fields['zero_count']
"""
COMPLAINT = """
try:
    Settings(given)
except ValueError as error:
    result = str(error)
"""


@pytest.mark.parametrize("board", board_profiles())
def test_every_profile_has_valid_defaults_and_no_gain(on_micropython, board):
    mv_per_count, zero_count = on_micropython(SCALE, board=board)

    assert mv_per_count is None
    assert zero_count == (6445 if board.startswith("esp32") else 8192)


@pytest.mark.parametrize("board", board_profiles())
def test_the_default_pins_of_an_ads1292_and_a_card_go_together(board):
    settings = all_settings(ADS1292 | {"board": board, "card": "on"})
    assert len({pin for name, pin in settings.items() if name.startswith(("ads_", "card_c"))}) == 7


@pytest.mark.parametrize(
    ("chosen", "pin_mv_per_count"),
    [({}, 3300 / 16384), ({"supply_mv": 3000}, 3000 / 16384), ({"board": "esp32"}, 0.256)],
)
def test_the_gain_gives_millivolts_at_the_electrodes(on_micropython, chosen, pin_mv_per_count):
    mv_per_count, _ = on_micropython(SCALE, gain=1100, **chosen)

    assert mv_per_count == pytest.approx(pin_mv_per_count / 1100)


@pytest.mark.parametrize(
    ("chosen", "complaint"),
    [
        ({"board": "uno"}, "board must be one of esp32, "),
        ({"rate": 250}, "not rate"),
        ({"rate_hz": 360}, "rate_hz must be one of 250, 500, not 360"),
        ({"rate_hz": 250.0}, "rate_hz must be one of"),
        ({"gain": "high"}, "gain must be a number"),
        ({"gain": 0}, "gain must be a number"),
        ({"adc_pin": 5}, "adc_pin must be one of 26, 27, 28"),
        ({"board": "esp32", "adc_pin": 25}, "adc_pin must be one of 32"),
        ({"board": "esp32", "tick_pin": 4}, "no hard interrupts"),
        ({"board": "pico-w", "led_pin": 25}, "led_pin must be one of"),
        ({"led_pin": 14}, "lo_plus_pin and led_pin are both 14"),
        ({"card": "yes"}, "card must be one of off, on, not yes"),
        ({"card_driver": "builtin"}, "card_driver must be one of spi, not builtin"),
        ({"card": "on", "card_cs_pin": None}, "card_cs_pin must be one of 0, 1, "),
        (
            {"card": "on", "card_sck_pin": 5},
            "card_sck_pin must be one of 2, 6, 10, 14, 18, 22, 26,",
        ),
        ({"card": "on", "card_sck_pin": 10}, "card_mosi_pin must be one of 11, 15, 27,"),
        ({"card": "on", "card_button_pin": 17}, "card_cs_pin and card_button_pin are both 17"),
        ({"card": "on", "led_pin": 18}, "led_pin and card_sck_pin are both 18"),
        ({"front_end": "ad8232"}, "front_end must be one of adc, ads1292, not ad8232"),
        ({"aux_pin": 26}, "adc_pin and aux_pin are both 26"),
        ({"aux_pin": 5}, "aux_pin must be one of 26, 27, 28"),
        ({"aux_pin": 27, "marker_pin": 27}, "aux_pin and marker_pin are both 27"),
        (ADS1292 | {"aux_pin": 27}, "aux_pin must be none with front_end=ads1292"),
        (ADS1292 | {"respiration": 1}, "respiration must be one of off, on"),
        (ADS1292 | {"trigger_pin": 14}, "ads_drdy_pin and trigger_pin are both 14"),
        (ADS1292 | {"ads_drdy_pin": None}, "ads_drdy_pin must be one of 0, 1, "),
        (ADS1292 | {"ads_miso_pin": 16}, "ads_miso_pin must be one of 8, 12, 28,"),
        (
            ADS1292 | {"card": "on", "ads_sck_pin": 2, "ads_mosi_pin": 3, "ads_miso_pin": 4},
            "ads_sck_pin and card_sck_pin are on one SPI bus",
        ),
        (
            ADS1292 | {"board": "esp32", "card": "on", "card_driver": "builtin"},
            "card_driver=builtin takes the SPI bus that ads_sck_pin needs",
        ),
        ({"ble": True, "ble_key": "00"}, "needs a radio"),
        ({"board": "pico-w", "ble": True}, "needs the ble_key"),
    ],
)
def test_a_bad_setting_is_named(on_micropython, chosen, complaint):
    assert complaint in on_micropython(COMPLAINT, **chosen)


@pytest.mark.parametrize(
    ("chosen", "bus"),
    [
        *(({"board": board}, int("esp32" in board)) for board in board_profiles()),
        ({"card_sck_pin": 10, "card_mosi_pin": 11, "card_miso_pin": 12}, 1),
    ],
)
def test_every_profile_has_pins_for_a_card(on_micropython, chosen, bus):
    assert on_micropython("result = Settings(given).card_bus", card="on", **chosen) == bus


def test_the_cards_pins_are_free_while_it_is_off(on_micropython):
    assert on_micropython("result = Settings(given).has_card", led_pin=18) is False


def test_the_file_overrides_the_defaults(on_micropython):
    script = """
    import os
    from beatline_board.settings import load
    result = [load().rate_hz]
    with open('beatline.json', 'w') as file:
        file.write('{"rate_hz": 500}')
    result.append(load().rate_hz)
    os.remove('beatline.json')
    """
    assert on_micropython(script) == [250, 500]
