"""Installs the detector's library alone in a board's /lib: `python -m tools.library [--port P]`."""

import argparse
import sys

from beatline.device.flashing.compiler import compile_firmware
from beatline.device.flashing.files import BoardFiles
from beatline.device.flashing.flash import stop_previous_program
from beatline.device.flashing.repl import Repl, open_repl
from beatline.device.flashing.target import choose_architecture, interview
from beatline.device.links.usb_ports import only_board_port
from beatline.errors import BeatlineError
from beatline.progress import no_progress

_PARTS = (
    *(
        f"beatline_board/{name}"
        for name in ("__init__", "monitor", "events", "detector", "quality")
    ),
    *(f"beatline_wire/{name}" for name in ("__init__", "heart_rate", "quality", "words")),
)


def install(repl: Repl) -> str:
    """Returns what it did. No file outside the library's two packages changes."""
    architecture = choose_architecture(interview(repl))
    stop_previous_program(repl)
    files = BoardFiles(repl)
    names = repl.evaluate("os.listdir()")
    if "beatline_board" in names:
        return "This board has the whole firmware, and the library with it. Update with `flash`."
    modules = {
        p: code for p, code in compile_firmware(architecture).items() if p.startswith(_PARTS)
    }
    if "lib" not in names:
        repl.run("os.mkdir('lib')")
    repl.run("os.chdir('lib')")
    files.mirror_packages(modules, no_progress)
    repl.run("os.chdir('/')")
    size_kb = sum(map(len, modules.values())) / 1000
    return f"Installed {size_kb:.0f} kB in /lib, compiled for {architecture}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", help="default: the one attached board")
    port = parser.parse_args().port or only_board_port().name
    with open_repl(port) as repl:
        print(install(repl))
        repl.restart()


if __name__ == "__main__":
    try:
        main()
    except BeatlineError as error:
        sys.exit(str(error))
