"""Boards without MicroPython: installing a UF2 image, or saying how to."""

import string
import struct
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from beatline.device.flashing.target import board_profiles
from beatline.errors import BeatlineError, InputError

_INFO_FILE = "INFO_UF2.TXT"
_CHIPS_BY_BOARD_ID = {"RPI-RP2": "RP2040", "RP2350": "RP2350"}
_CHIPS_BY_FAMILY = {0xE48BFF56: "RP2040", 0xE48BFF59: "RP2350", 0xE48BFF5A: "RP2350"}
_BLOCK = struct.Struct("<8s12x3I476x4s")  # magic, block number, block count, family, magic
_MAGIC = (b"UF2\nWQ]\x9e", b"0o\xb1\n")


@dataclass(frozen=True)
class BootDrive:
    """The USB drive that a Pico becomes when it starts with BOOTSEL held, or with empty flash."""

    path: Path
    chip: str


def boot_drives() -> list[BootDrive]:
    drives = []
    for folder in _mount_points():
        with suppress(OSError):
            info = (folder / _INFO_FILE).read_text(encoding="ascii", errors="replace")
            drives += [
                BootDrive(folder, chip)
                for board_id, chip in _CHIPS_BY_BOARD_ID.items()
                if f"Board-ID: {board_id}" in info
            ]
    return drives


def install_uf2(image: Path) -> None:
    """Copy an image to the one Pico that waits in its bootloader. The Pico then restarts."""
    content, chips = _read_uf2(image)
    drives = boot_drives()
    if not drives:
        raise BeatlineError(
            "No Pico is waiting for an image. Hold BOOTSEL while you plug it in, let its drive "
            "(RPI-RP2 or RP2350) mount, and run the command again."
        )
    if len(drives) > 1:
        raise BeatlineError("Several Picos are waiting for an image. Leave only one plugged in.")
    if drives[0].chip not in chips:
        raise InputError(
            f"{image} is not made for this board's {drives[0].chip}.\n"
            + install_instructions(chip=drives[0].chip)
        )
    try:
        (drives[0].path / "micropython.uf2").write_bytes(content)
    except OSError:
        if (drives[0].path / _INFO_FILE).exists():  # if gone, the Pico has it all and restarted
            raise


def install_instructions(board: str | None = None, chip: str | None = None) -> str:
    """How to put MicroPython on the board, or on each board that it may be."""
    profiles = {
        name: profile
        for name, profile in board_profiles().items()
        if board in (None, name) and chip in (None, profile["chip"])
    }
    lines = ["To install MicroPython, download the latest release for your board:"]
    lines += [
        f"  {name:<9} https://micropython.org/download/{profile['download']}/"
        for name, profile in profiles.items()
    ]
    chips = {profile["chip"] for profile in profiles.values()}
    if chips & set(_CHIPS_BY_BOARD_ID.values()):
        lines += [
            "On a Pico, hold BOOTSEL while you plug it in, then run",
            "  beatline flash --uf2 FILE.uf2",
        ]
    for esp_chip, address in (("ESP32", "0x1000"), ("ESP32S3", "0")):
        if esp_chip in chips:
            lines += [
                f"On an {esp_chip}, after `pip install esptool` (this erases the board):",
                "  esptool erase-flash",
                f"  esptool write-flash {address} FILE.bin",
                "  beatline flash",
            ]
    return "\n".join(lines)


def _read_uf2(image: Path) -> tuple[bytes, set[str | None]]:
    """The image, and the chips that its blocks are meant for."""
    try:
        content = image.read_bytes()
    except OSError as error:
        raise InputError(f"{image}: {error.strerror}. Give --uf2 a .uf2 file.") from error
    blocks = [] if len(content) % _BLOCK.size else list(_BLOCK.iter_unpack(content))
    ends_on_last_block = bool(blocks) and blocks[-1][1] + 1 == blocks[-1][2]
    if not ends_on_last_block or any((block[0], block[-1]) != _MAGIC for block in blocks):
        raise InputError(f"{image} is not a whole UF2 image. Download it again.")
    return content, {_CHIPS_BY_FAMILY.get(family) for *_, family, _ in blocks}


def _mount_points() -> list[Path]:
    """Where desktops mount USB drives."""
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[2:]]
    folders = []
    for pattern in ("Volumes/*", "media/*", "media/*/*", "run/media/*/*", "mnt/*"):
        with suppress(OSError):
            folders += sorted(Path("/").glob(pattern))
    return folders
