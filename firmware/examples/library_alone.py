"""The library in a loop of your own, on a Pico: `make library`, then `mpremote run` this file."""

from time import ticks_add, ticks_diff, ticks_us

from machine import ADC, Pin

from beatline_board.monitor import Monitor

RATE_HZ = 250

adc = ADC(Pin(26))
monitor = Monitor(RATE_HZ)
due_us = ticks_us()
while True:
    due_us = ticks_add(due_us, 1_000_000 // RATE_HZ)  # by a schedule, so that no delay adds up
    while ticks_diff(due_us, ticks_us()) > 0:
        pass
    for beat in monitor.feed([adc.read_u16()]):
        print(beat.time_ms, beat.interval_ms, beat.heart_rate_bpm)
