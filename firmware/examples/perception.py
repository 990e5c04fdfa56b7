"""Heartbeat perception: ten tones come 200 or 500 ms after R. Were they in step with the heart?

A piezo disc goes from GP10 to GND, and buttons for yes and no from GP12 and GP13 to GND.

beatline flash --app firmware/examples/perception.py --set trigger_pin=21
"""

import random

from machine import PWM, Pin, Timer

from beatline_board.program import add_note, now_ms

DELAYS_MS, TONES = (200, 500), 10

piezo = PWM(Pin(10), freq=880, duty_u16=0)
buttons = {"yes": Pin(12, Pin.IN, Pin.PULL_UP), "no": Pin(13, Pin.IN, Pin.PULL_UP)}
onset, ending = Timer(-1), Timer(-1)
delay_ms, tones = DELAYS_MS[random.getrandbits(1)], 0


def sound(_timer: Timer) -> None:
    piezo.duty_u16(0x8000)
    ending.init(mode=Timer.ONE_SHOT, period=50, callback=lambda _: piezo.duty_u16(0))


def on_trigger(time_ms: int) -> None:
    global tones
    if tones < TONES:
        tones += 1
        wait_ms = max(1, time_ms + delay_ms - now_ms())  # this call comes a little late
        onset.init(mode=Timer.ONE_SHOT, period=wait_ms, callback=sound)


def on_update(_time_ms: int) -> None:
    global delay_ms, tones
    for answer, button in buttons.items():
        if tones == TONES and not button.value():
            add_note(f"tones {delay_ms} ms after R, in step: {answer}")
            delay_ms, tones = DELAYS_MS[random.getrandbits(1)], 0
