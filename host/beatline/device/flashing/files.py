"""Replaces the firmware's files so that the copy may be cut off at any moment.

main.py is removed first and written last, so half a firmware never runs. Files outside the
firmware's packages change only by renaming, which is atomic in littlefs.
"""

import hashlib
import itertools
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath

from beatline.device.firmware_files import board_rules
from beatline.device.flashing.repl import Repl
from beatline.errors import BeatlineError
from beatline.progress import Progress

Announce = Callable[[str], None]

_MAIN = "main.py"
_SETTINGS = "beatline.json"
_SCRATCH = "beatline.part"

_HELPERS = """
import hashlib, os
os.chdir('/')
def digest(path):
    total = hashlib.sha256()
    with open(path, 'rb') as file:
        while chunk := file.read(512):
            total.update(chunk)
    return total.digest().hex()
def digests(folder):
    found = {}
    for name, kind, *_ in os.ilistdir(folder):
        path = folder + '/' + name
        found[path] = None if kind == 0x4000 else digest(path)
    return found
"""


class BoardFiles:
    """The board's file system, as far as flashing needs it."""

    def __init__(self, repl: Repl) -> None:
        self._repl = repl
        repl.run(_HELPERS)

    def read_settings(self) -> bytes | None:
        return self._repl.read_file(_SETTINGS) if _SETTINGS in self._top_names() else None

    def install(
        self,
        main: bytes,
        modules: Mapping[str, bytes],
        settings: bytes,
        announce: Announce,
        progress: Progress,
        app: bytes | None = None,
    ) -> None:
        self._set_main_aside(main, announce)
        self.mirror_packages(modules, progress)
        if app is not None:
            self._replace(board_rules()["APP_FILE"], app)
        self._replace(_SETTINGS, settings)
        self._replace(_MAIN, main)

    def mirror_packages(self, modules: Mapping[str, bytes], progress: Progress) -> None:
        """Make the packages hold these files and no others: a stray .py would hide its .mpy."""
        folders = {str(f) for path in modules for f in PurePosixPath(path).parents[:-1]}
        present = self._digests({folder for folder in folders if "/" not in folder})
        for path in sorted(present.keys() - modules.keys() - folders, reverse=True):
            self._repl.run(f"os.{'remove' if present[path] else 'rmdir'}({path!r})")
        for folder in sorted(folders - present.keys()):
            self._repl.run(f"os.mkdir({folder!r})")

        changed = {p: data for p, data in modules.items() if present.get(p) != _digest(data)}
        total_bytes, done_bytes = sum(map(len, changed.values())), 0
        for path, content in changed.items():
            self._write_verified(path, content)
            done_bytes += len(content)
            progress(done_bytes / total_bytes)

    def _set_main_aside(self, our_main: bytes, announce: Announce) -> None:
        """Remove main.py if it equals ours exactly. Any other is renamed to a free backup name."""
        names = self._top_names()
        if _MAIN not in names:
            return
        if self._holds(_MAIN, our_main):
            self._repl.run(f"os.remove({_MAIN!r})")
            return
        candidates = (f"main_backup_{number}.py" for number in itertools.count(1))
        backup = next(name for name in candidates if name not in names)
        self._repl.run(f"os.rename({_MAIN!r}, {backup!r})")
        announce(f"Your main.py is kept on the board as {backup}.")

    def _replace(self, name: str, content: bytes) -> None:
        self._write_verified(_SCRATCH, content)
        self._repl.run(f"os.rename({_SCRATCH!r}, {name!r})")

    def _write_verified(self, path: str, content: bytes) -> None:
        self._repl.write_file(path, content)
        if not self._holds(path, content):
            raise BeatlineError(
                f"{path} arrived on the board damaged. Try another cable, and flash again."
            )

    def _holds(self, path: str, content: bytes) -> bool:
        return self._repl.evaluate(f"digest({path!r})") == _digest(content)

    def _digests(self, packages: set[str]) -> dict[str, str | None]:
        """Everything in those of the packages that exist. A folder's digest is None.

        It asks for a folder at a time, as the board's heap may have no hole for the whole answer.
        """
        folders = sorted(packages & set(self._top_names()))
        found: dict[str, str | None] = dict.fromkeys(folders)
        while folders:
            entries = self._repl.evaluate(f"digests({folders.pop()!r})")
            found |= entries
            folders += [path for path, digest in entries.items() if digest is None]
        return found

    def _top_names(self) -> list[str]:
        return self._repl.evaluate("os.listdir()")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
