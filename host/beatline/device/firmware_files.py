"""Where the firmware's sources lie, in an installed package and in a checkout."""

import runpy
from functools import cache
from pathlib import Path
from typing import Any

import beatline_wire


def firmware_sources() -> dict[str, Path]:
    """Every source file that a board runs, by its path on the board."""
    package = Path(__file__).resolve().parents[1]
    firmware = package / "_firmware"
    if not firmware.is_dir():
        firmware = package.parents[1] / "firmware"
    wire = Path(beatline_wire.__file__).resolve().parent
    return {
        source.relative_to(root).as_posix(): source
        for root, folder in ((firmware, firmware), (wire.parent, wire))
        for source in sorted(folder.rglob("*.py"))
        if source.parent != firmware / "examples"
    }


@cache
def board_rules() -> dict[str, Any]:
    """The firmware's own `profiles` module, so that both sides judge settings alike."""
    return runpy.run_path(str(firmware_sources()["beatline_board/profiles.py"]))
