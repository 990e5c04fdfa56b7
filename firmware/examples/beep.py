"""A beep at each R wave, from a piezo disc between GP10 and GND.

beatline flash --app firmware/examples/beep.py --set trigger_pin=21
"""

from machine import PWM, Pin

BEEP_MS = 80

piezo = PWM(Pin(10), freq=880, duty_u16=0)
end_ms = 0


def on_trigger(time_ms: int) -> None:
    global end_ms
    piezo.duty_u16(0x8000)
    end_ms = time_ms + BEEP_MS


def on_update(time_ms: int) -> None:
    if time_ms >= end_ms:
        piezo.duty_u16(0)
