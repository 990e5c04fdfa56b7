"""A breathing coach: breathe in while an LED on GP11 brightens, and out while it fades.

After each breath, a note gives how far the heart rate swung with it.

beatline flash --app firmware/examples/breathing.py
"""

from machine import PWM, Pin

from beatline_board.events import Beat
from beatline_board.program import add_note

BREATH_MS = 10_000

led = PWM(Pin(11), freq=500, duty_u16=0)
rates_bpm = []
breath = 0


def on_beat(beat: Beat) -> None:
    if beat.interval_ms:
        rates_bpm.append(60_000 / beat.interval_ms)


def on_update(time_ms: int) -> None:
    global breath
    fullness = 1 - abs(2 * (time_ms % BREATH_MS) / BREATH_MS - 1)
    led.duty_u16(int(0xFFFF * fullness * fullness))
    if time_ms // BREATH_MS > breath:
        breath = time_ms // BREATH_MS
        if len(rates_bpm) > 1:
            add_note(f"breath {breath}: swing {max(rates_bpm) - min(rates_bpm):.1f} bpm")
        rates_bpm.clear()
