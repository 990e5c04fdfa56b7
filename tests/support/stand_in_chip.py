"""Runs a piece of test code beside the firmware, on the simulator's stand-in chip."""

import json
import subprocess
import tempfile
import textwrap
from pathlib import Path

from beatline.device.simulator.board import CPYTHON, find_micropython, install_firmware
from tests.support.needs import missing

RUNTIMES = ("micropython", "cpython")

# As MicroPython's issue 18859 shows a real board, less 26 kB of the system's for our machine code.
_ESP32_HEAP = (112_000, 112_000, (53_000, 15_000))
# What each part takes on a 32-bit MicroPython, by its first module. The ring counts by itself.
_PARTS_KB = {
    "beatline_board.acquisition": 73,
    "beatline_board.link.radio": 10,
    "beatline_board.card.recorder": 28,
    "beatline_board.wide_ring": 14,
    "beatline_board.front_ends.ads1292": 4,
    "beatline_board.card.channel_sectors": 6,
}


def runtime_command(runtime):
    if runtime == "cpython":
        return CPYTHON
    return find_micropython() or missing("needs MicroPython 1.28 or later, with viper")


def run_on_chip(code, runtime="micropython", *, given=None):
    """The code finds `given`, and what it leaves in `result` is returned. Both travel as JSON."""
    script = "\n".join(
        [
            "import chip, json",
            "chip.install()",
            "with open('given.json') as file: given = json.load(file)",
            textwrap.dedent(code),
            "print(json.dumps(result))",
        ]
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        install_firmware(folder, {})
        (folder / "given.json").write_text(json.dumps(given), encoding="utf-8")
        (folder / "script.py").write_text(script, encoding="utf-8")
        done = subprocess.run(
            [*runtime_command(runtime), "script.py"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
        )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def esp32_files(heap=None):
    """`extra_files` that make the chip an ESP32, with the memory of one that has no PSRAM.

    `heap` gives it other memory: the size of Python's heap once the firmware is loaded, how much
    of that is free, and the sizes of the system heap's free blocks.
    """
    power_on = Path(__file__).with_name("esp32.py").read_text(encoding="utf-8")
    build = {"heap": heap or _ESP32_HEAP, "parts_kb": {} if heap else _PARTS_KB}
    return {"power_on.py": power_on, "esp32.json": json.dumps(build)}
