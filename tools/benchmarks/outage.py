"""How long an outage the emulated RP2040 bridges: `python -m tools.benchmarks.outage`.

The cable is pulled until the backlog overflows. The answer is the outage minus the gap it left.
"""

import argparse

from beatline.device.board.source import BoardSource
from beatline.device.flashing.flash import flash_board
from beatline.device.links.serial_link import SerialLink
from beatline.device.recording.reader import SourceReader
from beatline.device.source import Gap
from tools.emulator.pico import EmulatedPico
from tools.emulator.signals import add_front_end_option, wire_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, choices=(250, 500), default=250)
    parser.add_argument("--card", action="store_true", help="with the card's code in memory")
    add_front_end_option(parser)
    options = parser.parse_args()
    rate_hz, card = options.rate, "on" if options.card else "off"
    with EmulatedPico() as pico:
        settings = wire_up(pico, options.front_end, rate_hz, noise_mv=0.02, mains_mv=0.02)
        hello = flash_board(pico.port, settings | {"card": card}, announce=print).hello
        with SerialLink(pico.port) as link:
            reader = SourceReader(BoardSource(link))
            while reader.length < rate_hz:
                reader.poll()

            outage_s = hello.backlog_bytes / rate_hz  # this signal takes over a byte a sample
            pico.unplug()
            pico.set_speed(100)
            pico.sleep(outage_s)
            pico.set_speed(1)
            began_s = pico.now().time_s
            pico.plug()
            while not (gaps := [part for part in reader.poll() if isinstance(part, Gap)]):
                if pico.now().time_s > began_s + 30:
                    raise SystemExit("The backlog did not overflow.")
            outage_s += pico.now().time_s - began_s
    bridged_s = outage_s - gaps[0].length / rate_hz
    print(f"{hello.backlog_bytes} bytes bridge {bridged_s:.0f} s at {rate_hz} Hz")


if __name__ == "__main__":
    main()
