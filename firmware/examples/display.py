"""The heart rate on a 128 x 64 SSD1306, with SDA on GP4 and SCL on GP5.

beatline flash --app firmware/examples/display.py
"""

from machine import I2C, Pin

from beatline_board.events import Beat, Quality

ADDRESS = 0x3C
COMMANDS, PIXELS = b"\x00", b"\x40"
# Five rows of three dots each, as octal digits. A dot is 8 x 8 pixels.
SHAPES = "75557 26227 71747 71717 55711 74717 74757 71111 75757 75717 00700 00000"
FONT = dict(zip("0123456789- ", SHAPES.split()))
ROWS = [b"".join(bytes([255 * (row >> dot & 1)]) * 8 for dot in (3, 2, 1, 0)) for row in range(8)]

bus = I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000)
# Charge pump on, horizontal addressing, upright, display on. Then blank it.
bus.writeto(ADDRESS, COMMANDS + b"\x8d\x14\x20\x00\xa1\xc8\x21\x00\x7f\x22\x00\x07\xaf")
bus.writeto(ADDRESS, PIXELS + bytes(1024))
rate_bpm = None


def on_beat(beat: Beat) -> None:
    global rate_bpm
    rate_bpm = beat.heart_rate_bpm


def on_quality(quality: Quality) -> None:
    text = f"{round(rate_bpm):3d}" if rate_bpm and quality.is_usable else " --"
    bus.writeto(ADDRESS, COMMANDS + b"\x21\x0c\x6b\x22\x01\x05")  # columns 12 to 107, pages 1 to 5
    for row in range(5):
        bus.writeto(ADDRESS, PIXELS + b"".join(ROWS[int(FONT[digit][row])] for digit in text))
