"""Where an emulated RP2040's cycles go: `python -m tools.benchmarks.firmware_load`.

Each stage adds a part of the firmware to the one before. The CPU share is the emulator's count
of executed cycles, and the jitter is timed at the ADC, so the firmware reports neither itself.
"""

import argparse
import tempfile
from bisect import bisect
from collections.abc import Callable
from pathlib import Path

from beatline.device.board.queries import identify
from beatline.device.flashing.flash import flash_board
from beatline.device.flashing.repl import open_repl
from beatline.device.links.serial_link import SerialLink
from beatline.device.live import stream
from tools.card.images import format_card
from tools.emulator.pico import EmulatedPico
from tools.emulator.signals import add_front_end_option, rate_and_jitter, wire_up

_DURATION_S = 20
_TRIGGER_PIN = 21

_SET_UP = """
import gc, time
from beatline_board.acquisition import Acquisition
from beatline_board.settings import load
class NoSink:
    def on_samples(self, words, count): pass
    def on_beat(self, age): pass
    def on_quality(self, mains_50, mains_60, qrs_band, kurtosis): pass
acquisition = Acquisition(load(), NoSink())
def loop(work, seconds):
    for _ in range(25 * seconds):
        work()
        time.sleep_ms(40)
def collect_without_pause(seconds):
    began_ms = time.ticks_ms()
    while time.ticks_diff(time.ticks_ms(), began_ms) < 1000 * seconds:
        [bytearray(100) for _ in range(100)]
        gc.collect()
def bytes_allocated(work, seconds):
    gc.collect()
    before = gc.mem_alloc()
    gc.disable()
    loop(work, seconds)
    gc.enable()
    return gc.mem_alloc() - before
"""
_ADD_TRIGGER = """
from beatline_board.extras import Extras
from beatline_board.link.stream import Stream
extras = Extras(load(), acquisition, Stream(250), None)
def poll():
    acquisition.poll()
    extras.poll()
acquisition.start()
loop(poll, 10)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, choices=(250, 500), default=250)
    parser.add_argument("--card", action="store_true", help="measure with a card instead")
    parser.add_argument("--trigger", action="store_true", help="measure the trigger instead")
    add_front_end_option(parser)
    options = parser.parse_args()
    with EmulatedPico() as pico:
        settings = wire_up(pico, options.front_end, options.rate, noise_mv=0.02)
        settings["card"] = "on" if options.card else "off"
        if options.trigger:
            settings["trigger_pin"] = _TRIGGER_PIN
        flashed = flash_board(pico.port, settings, announce=print)
        print(f"Backlog: {flashed.hello.backlog_bytes} bytes")
        print(f"{'stage':<36} CPU %   rate Hz  jitter us")
        if options.card:
            _measure_with_cards(pico)
            return
        if options.trigger:
            _measure_trigger(pico)
            return
        _measure_parts(pico)
        _measure(pico, "main loop, no host", lambda: pico.sleep(_DURATION_S / 4))
        with stream(pico.port, duration_s=_DURATION_S) as live:
            _measure(pico, "whole firmware, streaming", lambda: list(live))


def _measure_trigger(pico: EmulatedPico) -> None:
    pico.sleep(8)  # until it fires
    with stream(pico.port, duration_s=_DURATION_S) as live:
        _measure(pico, "streaming, with the trigger", lambda: list(live))
    pico.take_edges(_TRIGGER_PIN)
    pico.sleep(_DURATION_S / 2)
    rises_s = [time_s for time_s, is_high in pico.take_edges(_TRIGGER_PIN) if is_high]
    ticks_s = pico.take_sample_times_s() or [one.time_s for one in pico.take_ads1292_conversions()]
    lags_us = [1e6 * (rise_s - ticks_s[bisect(ticks_s, rise_s) - 1]) for rise_s in rises_s]
    print(
        f"From a sample's first conversion to the pin: {min(lags_us):.0f} to {max(lags_us):.0f} us"
    )
    pico.set_speed(100)
    with open_repl(pico.port) as repl:
        repl.clear_memory()
        repl.run(_SET_UP + _ADD_TRIGGER, timeout_s=600)
        pico.take_edges(_TRIGGER_PIN)
        repl.run(f"allocated = bytes_allocated(poll, {_DURATION_S})", timeout_s=600)
        pulses = sum(is_high for _, is_high in pico.take_edges(_TRIGGER_PIN))
        print(f"{repl.evaluate('allocated')} bytes were allocated during {pulses} pulses")


def _measure_with_cards(pico: EmulatedPico) -> None:
    """The first 20 s are the busiest: the card starts, and gets most of its first blank sectors."""
    with tempfile.TemporaryDirectory() as folder:
        image = format_card(Path(folder, "card.img"), 4000, has_table=True)

        def measure_streaming(name: str, duration_s: float) -> None:
            with stream(pico.port, duration_s=duration_s) as live:
                _measure(pico, name, lambda: list(live))

        measure_streaming("streaming, slot empty", _DURATION_S / 2)
        pico.insert_card(image.path, slow_share=1)
        measure_streaming("streaming, slowest card, first 20 s", _DURATION_S)
        pico.insert_card(image.path)
        measure_streaming("streaming, card, first 20 s", _DURATION_S)
        measure_streaming("streaming, card, next 20 s", _DURATION_S)
        pico.set_speed(100)
        _measure(pico, "card, no host, next 240 s", lambda: pico.sleep(240))
        pico.pull_card()
        print(image.mtool("mdir"), image.complaints())


def _measure_parts(pico: EmulatedPico) -> None:
    pico.set_speed(100)
    with open_repl(pico.port) as repl:

        def stage(name: str, code: str) -> None:
            _measure(pico, name, lambda: repl.run(code, timeout_s=600))

        repl.clear_memory()
        repl.run(_SET_UP)
        stage("asleep", f"loop(int, {_DURATION_S})")
        repl.run("acquisition.start()")
        stage("sampling", "loop(int, 3)")  # longer would overflow the ring
        repl.run("acquisition.poll()")
        stage("sampling, detection and quality", f"loop(acquisition.poll, {_DURATION_S})")
        stage("sampling under garbage collection", "collect_without_pause(3)")
        repl.run(f"allocated = bytes_allocated(acquisition.poll, {_DURATION_S})", timeout_s=600)
        allocated = repl.evaluate("allocated")
        print(f"(sampling, detection and quality allocated {allocated} bytes in {_DURATION_S} s)")
        pico.set_speed(1)
        repl.restart()
    with SerialLink(pico.port) as link:
        identify(link, timeout_s=60)
    pico.sleep(1)  # for its replies to the queries that were repeated while it started


def _measure(pico: EmulatedPico, name: str, work: Callable[[], object]) -> None:
    pico.take_sample_times_s()
    before = pico.now()
    work()
    line = f"{name:<36} {100 * pico.now().cpu_share_since(before):5.1f}"
    if times_s := pico.take_sample_times_s():
        line += "{:10.4f} {:10.2f}".format(*rate_and_jitter(times_s))
    print(line)


if __name__ == "__main__":
    main()
