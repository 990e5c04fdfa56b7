"""Builds MicroPython for the Pico from Debian 13's sources: `python -m tools.emulator.image`.

It runs on Debian 12 and 13, needs no root, and caches the image outside the repository.
To use an official image instead, name it in BEATLINE_IMAGE.
"""

import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from platformdirs import user_cache_path

from beatline.errors import BeatlineError

_SUITE = "trixie"
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
_PROGRAMS = ("apt-get", "dpkg-source", "arm-none-eabi-gcc", "cmake", "make", "gcc")
_PACKAGES = (
    "build-essential cmake gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib"
)
_CACHED_IMAGE = user_cache_path("beatline") / f"micropython-rpi-pico-{_SUITE}.uf2"

_FLASH_ADDRESS = 0x10000000
_RP2040_FAMILY = 0xE48BFF56


def find_or_build_image() -> Path:
    """The image named in BEATLINE_IMAGE, else the cached one, which is built on first use."""
    if given := os.environ.get("BEATLINE_IMAGE"):
        if not Path(given).is_file():
            raise BeatlineError(f"BEATLINE_IMAGE names {given}, which is not a file.")
        return Path(given)
    if not _CACHED_IMAGE.exists():
        _build(_CACHED_IMAGE)
    return _CACHED_IMAGE


def as_uf2(binary: bytes) -> bytes:
    """Wrap a flash image in UF2's 512-byte blocks, each of which carries 256 bytes."""
    offsets = range(0, len(binary), 256)
    has_family = 0x2000
    return b"".join(
        struct.pack(
            "<8s6I476sI",
            *(b"UF2\nWQ]\x9e", has_family, _FLASH_ADDRESS + offset, 256, number, len(offsets)),
            *(_RP2040_FAMILY, binary[offset : offset + 256], 0x0AB16F30),
        )
        for number, offset in enumerate(offsets)
    )


def _build(image: Path) -> None:
    if absent := [program for program in _PROGRAMS if not shutil.which(program)]:
        raise BeatlineError(
            f"Building the emulator's image needs {absent[0]}. On Debian run `apt-get install "
            f"{_PACKAGES}`; elsewhere set BEATLINE_IMAGE to an official RPI_PICO .uf2 file."
        )
    print("Building MicroPython for the emulator, once. It takes a few minutes.", file=sys.stderr)
    image.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=image.parent) as folder:
        work = Path(folder)
        _download_sources(work)
        tree = _unpack_sources(work)
        _leave_out_tls(tree / "ports/rp2")
        finished = work / image.name
        finished.write_bytes(as_uf2(_compile(tree).read_bytes()))
        finished.replace(image)


def private_apt(work: Path, *options: str) -> list[str]:
    """An apt-get for Debian 13 with a state of our own, which leaves the machine's untouched."""
    for folder in ("lists/partial", "cache", "none"):
        (work / folder).mkdir(parents=True)
    entry = f"[signed-by={_KEYRING}] {_debian_mirror()} {_SUITE} main"
    (work / "sources.list").write_text(f"deb {entry}\ndeb-src {entry}\n", encoding="utf-8")
    apt = [
        "apt-get",
        f"-oDir::Etc::SourceList={work}/sources.list",
        f"-oDir::Etc::SourceParts={work}/none",
        f"-oDir::State::Lists={work}/lists",
        f"-oDir::Cache={work}/cache",
        "-oAcquire::Languages=none",
        "-oAcquire::Retries=3",
        *options,
    ]
    run_in(work, *apt, "update", "--error-on=any")
    return apt


def _download_sources(work: Path) -> None:
    apt = private_apt(work)
    run_in(work, *apt, "source", "--download-only", "micropython")
    run_in(work, *apt, "download", "pico-sdk-source", "tinyusb-source")


def _debian_mirror() -> str:
    """The mirror that this machine takes Debian's own main archive from."""
    targets = run_in(
        Path.cwd(),
        *("apt-get", "indextargets", "--no-release-info"),
        *("--format", "$(RELEASE) $(COMPONENT) $(REPO_URI)"),
    )
    found = re.search(r"^(?:bookworm|trixie|stable|oldstable) main (\S+)$", targets, re.MULTILINE)
    if found is None:
        raise BeatlineError(
            "apt has no Debian 12 or 13 archive to take MicroPython's sources from. "
            "Set BEATLINE_IMAGE to an official RPI_PICO .uf2 file."
        )
    return found[1]


def _unpack_sources(work: Path) -> Path:
    """MicroPython's tree, with Debian's copies of the two libraries where git's submodules go."""
    tree = work / "micropython"
    run_in(work, "dpkg-source", "--extract", next(work.glob("micropython_*.dsc")), tree)
    for library in ("pico-sdk", "tinyusb"):
        run_in(
            work, "dpkg-deb", "--extract", next(work.glob(f"{library}-source_*.deb")), "packages"
        )
        shutil.rmtree(tree / "lib" / library, ignore_errors=True)
        (work / "packages/usr/src" / library).rename(tree / "lib" / library)
    (tree / "lib/micropython-lib").mkdir(exist_ok=True)
    (tree / "lib/micropython-lib/README.md").touch()  # the build only checks that it is there
    return tree


def _leave_out_tls(port: Path) -> None:
    """Leave TLS out: Debian has no source package of mbedtls, and the firmware needs none."""
    _edit(port / "CMakeLists.txt", r"(set\(MICROPY_SSL_MBEDTLS) \w+", r"\1 OFF")
    _edit(port / "CMakeLists.txt", r".*(mbedtls_port\.c|micropy_lib_mbedtls).*\n", "")
    for option in ("SSL_MBEDTLS", "PY_HASHLIB_SHA1", "PY_CRYPTOLIB"):
        _edit(port / "mpconfigport.h", rf"(#define MICROPY_{option}\s+)\(1\)", r"\1(0)")


def _compile(tree: Path) -> Path:
    manifest = tree / "manifest.py"
    manifest.write_text(
        'freeze("$(PORT_DIR)/modules")\ninclude("$(MPY_DIR)/extmod/asyncio")\n', encoding="utf-8"
    )
    jobs = f"-j{os.cpu_count() or 1}"
    run_in(tree / "mpy-cross", "make", jobs)
    run_in(
        tree,
        *("cmake", "-S", "ports/rp2", "-B", "build", "-DMICROPY_BOARD=RPI_PICO"),
        *("-DPICO_NO_PICOTOOL=1", f"-DMICROPY_FROZEN_MANIFEST={manifest}"),
    )
    run_in(tree / "build", "make", jobs)
    return tree / "build/firmware.bin"


def _edit(file: Path, pattern: str, replacement: str) -> None:
    text, changes = re.subn(pattern, replacement, file.read_text(encoding="utf-8"))
    if not changes:
        raise BeatlineError(f"MicroPython's {file.name} no longer matches {pattern!r}.")
    file.write_text(text, encoding="utf-8")


def run_in(folder: Path, *command: str | Path) -> str:
    # Under `make hil`, our own make's flags and variables must not reach MicroPython's.
    environment = {name: value for name, value in os.environ.items() if name != "MAKEFLAGS"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise BeatlineError(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-4000:]}")
    return done.stdout


if __name__ == "__main__":
    try:
        print(find_or_build_image())
    except BeatlineError as error:
        sys.exit(str(error))
