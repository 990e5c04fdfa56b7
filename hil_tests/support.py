"""What several of the hardware tests need."""

import json
import time

from beatline.device.board.queries import identify
from beatline.device.flashing.flash import stop_previous_program
from beatline.device.flashing.repl import open_repl
from beatline.device.links.serial_link import SerialLink
from beatline.device.links.usb_ports import PortError
from tests.support.command import run_beatline

PATIENCE_S = 120  # an emulator on a busy machine may run twenty times slower than a board


class EmulatedLink(SerialLink):
    """Keeps time by the chip's clock, which falls behind real time on a busy machine."""

    def __init__(self, pico):
        super().__init__(pico.port)
        self._pico = pico
        self._epoch_s = time.time() - pico.now().time_s  # a card's clock is set from this link's

    def now_s(self):
        return self._epoch_s + self._pico.now().time_s


def await_firmware(port):
    """The board's hello, once it has started. After a reset even the port is gone for a while."""
    deadline_s = time.monotonic() + PATIENCE_S
    while True:
        try:
            with SerialLink(port) as link:
                return identify(link, timeout_s=PATIENCE_S)
        except PortError:
            if time.monotonic() > deadline_s:
                raise
            time.sleep(0.2)


def restart_with(port, **settings):
    """Give a flashed Pico these settings and no others. That is quicker than flashing it again."""
    await_firmware(port)
    with open_repl(port) as repl:
        stop_previous_program(repl)
        repl.write_file("beatline.json", json.dumps({"board": "pico", **settings}).encode())
        repl.restart()
    return await_firmware(port)


def flash(port, *options, **expectations):
    return run_beatline("flash", "--port", port, *options, **expectations)


def skip_ahead(pico, duration_s):
    """Let the chip's clock run as fast as it can for so long."""
    pico.set_speed(100)
    pico.sleep(duration_s)
    pico.set_speed(1)
