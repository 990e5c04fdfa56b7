"""Checks with a resolver that every supported system finds a wheel for all that it installs."""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from uv import find_uv_bin

ROOT = Path(__file__).resolve().parents[1]

# bioread needs it, and no release has a wheel. It is plain Python, so no compiler is needed.
_WITHOUT_WHEELS = "docopt"
_UV = find_uv_bin()  # not in the threads: it uses sysconfig, which fills its cache with no lock
_UNPINNED = "pyproject.toml"
_INSTALLS = (_UNPINNED, "requirements/test.txt")  # the latter includes the demo's pins


class System(NamedTuple):
    name: str
    platform: str
    pythons: tuple[str, ...] = ("3.11", "3.14")  # the oldest and the newest
    macos: str = "13.0"


SYSTEMS = (
    System("Windows", "x86_64-pc-windows-msvc"),
    System("Windows on ARM", "aarch64-pc-windows-msvc", ("3.12", "3.14")),
    System("macOS 13, Intel", "x86_64-apple-darwin", ("3.11", "3.13")),
    System("macOS 13, ARM", "aarch64-apple-darwin", ("3.11", "3.13")),
    System("macOS 14, ARM", "aarch64-apple-darwin", ("3.14",), "14.0"),
    System("Linux", "x86_64-manylinux_2_28"),
    System("Raspberry Pi OS, 64-bit", "aarch64-manylinux_2_36"),
)


def complaint(system: System, python: str, install: str, overrides: Path) -> str:
    """What the resolver says, if it fails or has to take a pre-release."""
    command = [_UV, "pip", "compile", install, "--quiet", "--only-binary", ":all:"]
    command += ["--python-version", python, "--python-platform", system.platform]
    command += ["--override", str(overrides), "--no-header", "--no-annotate"]
    if install != _UNPINNED:
        command.append("--no-deps")  # as they are installed
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": system.macos}
    done = subprocess.run(
        command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False
    )
    if done.returncode:
        return done.stderr or f"The resolver ended with status {done.returncode}."
    return "\n".join(re.findall(r"(?m)^.*==[\d.]+(?:a|b|rc|\.dev)\d+$", done.stdout))


def main() -> int:
    cases = [(s, python, install) for s in SYSTEMS for python in s.pythons for install in _INSTALLS]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(4) as pool:
        overrides = Path(folder) / "overrides.txt"
        overrides.write_text(f"{_WITHOUT_WHEELS}; sys_platform == 'none'\n", encoding="utf-8")
        complaints = list(
            pool.map(partial(complaint, overrides=overrides), *zip(*cases, strict=True))
        )
    for (system, python, install), text in zip(cases, complaints, strict=True):
        if text:
            print(f"{system.name}, Python {python}, {install}:\n{text}")
    print(f"{complaints.count('')} of {len(cases)} installs resolve to wheels.")
    return int(any(complaints))


if __name__ == "__main__":
    sys.exit(main())
