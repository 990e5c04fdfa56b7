"""Debian 13's 32-bit ARM MicroPython under qemu, which runs the RP2350's machine code.

It has none of the chip's peripherals. The packages are cached outside the repository.
"""

import shutil
import tempfile
from pathlib import Path

from platformdirs import user_cache_path

from beatline.errors import BeatlineError
from tools.emulator.image import private_apt, run_in

QEMU_NAMES = ("qemu-arm-static", "qemu-arm")

_CACHED_ROOT = user_cache_path("beatline") / "micropython-armhf-trixie"


def find_or_fetch_runtime() -> tuple[str, ...]:
    """The command that starts it."""
    qemu = next(filter(None, map(shutil.which, QEMU_NAMES)), None)
    if qemu is None:
        raise BeatlineError("This needs qemu. On Debian run `apt-get install qemu-user-static`.")
    if not _CACHED_ROOT.exists():
        _fetch(_CACHED_ROOT)
    return qemu, "-L", str(_CACHED_ROOT), str(_CACHED_ROOT / "usr/bin/micropython")


def _fetch(root: Path) -> None:
    root.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=root.parent) as folder:
        work = Path(folder)
        (work / "status").touch()  # nothing counts as installed, so the libraries come too
        options = ("-oAPT::Architecture=armhf", "-oAPT::Architectures=armhf")
        apt = private_apt(work, *options, f"-oDir::State::status={work}/status")
        only_download = ("--download-only", "--yes", "--no-install-recommends")
        run_in(work, *apt, "-oDebug::NoLocking=1", "install", *only_download, "micropython")
        for package in work.glob("cache/archives/*.deb"):
            run_in(work, "dpkg-deb", "--extract", package, "root")
        (work / "root/lib").symlink_to("usr/lib")
        (work / "root").rename(root)
