"""Starts the firmware in a process of its own and steps it."""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
from base64 import b64decode, b64encode
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from beatline.device.firmware_files import firmware_sources
from beatline.errors import BeatlineError
from beatline.formats.beat.channels import Words

CPYTHON = (sys.executable, "-E", "-S", "-B")

_STAND_INS = Path(__file__).parent / "stand_ins"
# Old releases lack parts of the library, 1.25 to 1.27 miscompile viper, and some builds have none.
_PROBE = """
import sys
@micropython.viper
def is_fit() -> bool:
    return bool(sys.implementation.version >= (1, 28))
sys.exit(0 if is_fit() else 1)
"""


@cache
def find_micropython() -> tuple[str, ...] | None:
    """The command of a MicroPython that can run the firmware, beside this Python or on PATH."""
    beside = shutil.which("micropython", path=Path(sys.executable).parent)
    for program in filter(None, (beside, shutil.which("micropython"))):
        with contextlib.suppress(OSError):
            if subprocess.run([program, "-c", _PROBE], capture_output=True).returncode == 0:
                return (program,)
    return None


def install_firmware(folder: Path, settings: Mapping[str, Any]) -> None:
    """Lay out a folder as flashing lays out a board, with the stand-ins beside the firmware."""
    for name, source in firmware_sources().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
    for source in _STAND_INS.glob("*.py"):
        shutil.copyfile(source, folder / source.name)
    text = json.dumps({"board": "pico", "oversampling": 1, **settings})
    (folder / "beatline.json").write_text(text, encoding="utf-8")


class SimulatedBoard:
    """The firmware's process. At every step, a line of JSON goes to stand_ins/chip.py and back.

    Attributes:
        folder: The board's file system.
    """

    def __init__(
        self,
        settings: Mapping[str, Any],
        *,
        runtime: tuple[str, ...] | None = None,
        extra_files: Mapping[str, str] | None = None,
    ) -> None:
        """Power it on. `extra_files`, as text by name, add hardware or replace firmware."""
        self._scratch = tempfile.TemporaryDirectory(prefix="beatline-sim-")
        self.folder = Path(self._scratch.name)
        install_firmware(self.folder, settings)
        for name, text in (extra_files or {}).items():
            (self.folder / name).write_text(text, encoding="utf-8")
        self._command = [*(runtime or find_micropython() or CPYTHON), "power_on.py"]
        self._power_on()

    def step(self, words: Words, usb: bytes = b"") -> bytes:
        """Let a tick pass for each word, with these bytes on USB. Returns what the board wrote."""
        return b64decode(self.exchange(words, usb=b64encode(usb).decode())["usb"])

    def exchange(self, words: Words, **inputs: Any) -> dict[str, Any]:
        """A step with inputs and outputs for any of the chip's peripherals, by name."""
        assert self._process.stdin
        inputs["adc"] = b64encode(words.tobytes()).decode()
        with contextlib.suppress(OSError):  # reading tells why
            self._process.stdin.write(json.dumps(inputs).encode() + b"\n")
            self._process.stdin.flush()
        return self._read_outputs()

    def restart(self) -> None:
        self._power_off()
        self._power_on()

    def close(self) -> None:
        self._power_off()
        self._scratch.cleanup()

    def _power_on(self) -> None:
        self._process = subprocess.Popen(
            self._command,
            cwd=self.folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # Ctrl-C is for the recorder, which still needs the board to finish.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._read_outputs()

    def _power_off(self) -> None:
        with contextlib.suppress(OSError), self._process:
            self._process.kill()

    def _read_outputs(self) -> dict[str, Any]:
        assert self._process.stdin
        assert self._process.stdout
        line = self._process.stdout.readline()
        if line.startswith(b"{"):
            return json.loads(line)
        with contextlib.suppress(OSError):
            self._process.stdin.close()  # which ends the chip, if it is still there
        last_output = (line + self._process.stdout.read()).decode(errors="replace").strip()
        self.close()
        raise BeatlineError(f"The simulated board has stopped. {last_output}".strip())
