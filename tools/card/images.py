"""Makes and reads card images with programs that are not ours: dosfstools and mtools."""

import os
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

PROGRAMS = ("mkfs.fat", "fsck.fat", "mcopy")

_PARTITION_START = 8192
_FAT32_TYPE, _FAT16_TYPE = 0x0C, 0x06


def find_program(name: str) -> str | None:
    """A program's path. Debian puts dosfstools in /usr/sbin, which only root has on PATH."""
    return shutil.which(name, path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))


def _run(name: str, *arguments: object, check: bool = True) -> subprocess.CompletedProcess[str]:
    command = [find_program(name) or name, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if check and done.returncode:
        raise RuntimeError(f"{name} failed: {done.stdout}{done.stderr}")
    return done


@dataclass(frozen=True)
class Image:
    """A sparse file. `start` is the sector at which its volume begins."""

    path: Path
    start: int = 0

    def mtool(self, name: str, *arguments: object, check: bool = True) -> str:
        return _run(name, "-i", f"{self.path}@@{512 * self.start}", *arguments, check=check).stdout

    def add(self, files: Mapping[str, bytes]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            for name, content in files.items():
                Path(folder, name).write_bytes(content)
            self.mtool("mcopy", *(Path(folder, name) for name in files), "::")

    def copy_out(self, folder: Path) -> list[Path]:
        """Copy all files into a new folder."""
        folder.mkdir()
        if self.names():
            self.mtool("mcopy", "-s", "-m", "::*", folder)
        return sorted(folder.iterdir())

    def names(self) -> list[str]:
        listing = self.mtool("mdir", "-b", check=False)
        return [line.removeprefix("::/") for line in listing.splitlines()]

    def free_bytes(self) -> int:
        listing = self.mtool("mdir", "-a")
        return int(listing.split("bytes free")[0].splitlines()[-1].replace(" ", ""))

    def copy_to(self, path: Path) -> "Image":
        """The volume alone, without a partition table."""
        with self.path.open("rb") as source, path.open("wb") as copy:
            offset, size = 512 * self.start, os.fstat(source.fileno()).st_size
            copy.truncate(size - offset)
            at = offset
            while (at := _next_data(source.fileno(), at)) is not None:
                length = min(os.lseek(source.fileno(), at, os.SEEK_HOLE) - at, 1 << 24)
                os.pwrite(copy.fileno(), os.pread(source.fileno(), length, at), at - offset)
                at += length
        return Image(path)

    def complaints(self) -> str:
        """What fsck.fat finds wrong, if anything. It changes nothing."""
        if self.start:  # it takes no offset
            with tempfile.TemporaryDirectory(dir=self.path.parent) as folder:
                return self.copy_to(Path(folder, "volume")).complaints()
        done = _run("fsck.fat", "-n", self.path, check=False)
        return done.stdout + done.stderr if done.returncode else ""

    def repair(self) -> None:
        _run("fsck.fat", "-a", self.path, check=False)


def _next_data(descriptor: int, at: int) -> int | None:
    try:
        return os.lseek(descriptor, at, os.SEEK_DATA)
    except OSError:
        return None


def format_card(
    path: Path, size_mb: int, *, bits: int = 32, cluster_sectors: int = 64, has_table: bool = False
) -> Image:
    """Cards are sold with a partition table, and with clusters of 64 sectors."""
    start = _PARTITION_START if has_table else 0
    with path.open("xb") as file:
        file.truncate(size_mb << 20)
        if has_table:
            kind = _FAT32_TYPE if bits == 32 else _FAT16_TYPE
            partition = struct.pack("<4xB3xII", kind, start, (size_mb << 11) - start)
            file.write(bytes(446) + partition + bytes(48) + b"\x55\xaa")
    options = ("-F", bits, "-s", cluster_sectors, "--offset", start, "-n", "HOLTER", "-i", "BEA7")
    _run("mkfs.fat", *options, path)
    return Image(path, start)
