"""`python -m tools.emulator`: a Pico to try things on, with a synthetic ECG at its front end."""

import argparse
import signal
from contextlib import suppress

from tools.emulator.pico import EmulatedPico
from tools.emulator.signals import add_front_end_option, wire_up

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_front_end_option(parser)
    front_end = parser.parse_args().front_end
    with EmulatedPico() as pico, suppress(KeyboardInterrupt):
        wire_up(pico, front_end, 250)
        print(f"An emulated Pico is on {pico.port}. Ctrl-C ends it.", flush=True)
        signal.pause()
