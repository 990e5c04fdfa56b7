"""Compiles the firmware on the host: the boards' own compilers get some viper code wrong."""

import subprocess
import tempfile
from pathlib import Path

from beatline.device.firmware_files import firmware_sources
from beatline.errors import BeatlineError


def compile_firmware(architecture: str) -> dict[str, bytes]:
    """The packages' modules as .mpy files, by their paths on the board."""
    return {
        path.removesuffix(".py") + ".mpy": compile_module(source, path, architecture)
        for path, source in firmware_sources().items()
        if "/" in path
    }


def compile_module(source: Path, name: str, architecture: str) -> bytes:
    """Compile one module. `name` is what tracebacks on the board will call the file."""
    try:
        import mpy_cross
    except ModuleNotFoundError as error:
        raise BeatlineError(
            "Flashing needs mpy-cross, which has no build for Windows on ARM. "
            "Install Beatline in a Python for x64, which Windows emulates, and flash from there."
        ) from error
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "module.mpy"
        options = (f"-march={architecture}", "-s", name, "-o", str(output))
        compiler = mpy_cross.run(*options, str(source), stderr=subprocess.PIPE, encoding="utf-8")
        complaint = compiler.communicate()[1].strip()
        if compiler.returncode:
            raise BeatlineError(f"mpy-cross could not compile {name}: {complaint}")
        return output.read_bytes()
