"""The hidden file that says whose results a folder holds, and which files in it are Beatline's."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from beatline.formats.atomic import (
    EDITED,
    advising_if_in_use,
    free_path,
    replace_file,
    staging_folder,
    write_atomically,
)
from beatline.formats.fingerprints import Fingerprint, checksum

RECEIPT_NAME = ".beatline.json"

_VERSION = 2


@dataclass(frozen=True)
class Receipt:
    """What a folder's hidden file says. The default, for a folder without one, claims nothing.

    Attributes:
        recipe: All that the folder's results depend on.
        checksums: The SHA-256 of each file that was written, by name.
        pending: The same for files that are being put in place.
        source: Where the recording was last seen. This and the rest count in a recording's own
            folder, and not in those of its leads.
        fingerprint: Of the recording. Version 1 had none.
        corrections: The absolute path of those that its results were last made with.
        events: What --events was then, with a table by its absolute path.
        named: The recording's absolute path as it was given then, which its events follow.
        current: The folders that its last run gave, with "." for its own. Version 1 had no list.
        is_replaced: Whether another recording has taken its path since.
        moving_to: The name of the folder to which the results are being moved.
    """

    recipe: dict[str, Any] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    pending: dict[str, str] = field(default_factory=dict)
    source: str = ""
    fingerprint: Fingerprint = field(default_factory=Fingerprint)
    corrections: str = ""
    current: list[str] | None = None
    is_replaced: bool = False
    moving_to: str = ""
    events: str = ""
    named: str = ""

    @classmethod
    def load(cls, folder: Path) -> "Receipt":
        try:
            stored = json.loads((folder / RECEIPT_NAME).read_bytes())
            recipe, current = dict(stored["recipe"]), stored.get("current")
            return cls(
                recipe,
                _by_name(stored["checksums"]),
                _by_name(stored.get("pending", {})),
                str(stored["source"]),
                Fingerprint(*map(str, stored.get("fingerprint", ()))),
                str(stored.get("corrections") or ""),
                None if current is None else list(current),
                bool(stored.get("is_replaced")),
                Path(stored.get("moving_to", "")).name.strip("."),
                str(stored.get("events") or ""),
                str(stored.get("named") or ""),
            )
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return cls()

    def save(self, folder: Path, *, may_replace: bool = True) -> None:
        content = json.dumps({"version": _VERSION, **asdict(self)}, indent=1)
        write_atomically(folder / RECEIPT_NAME, content.encode(), may_replace=may_replace)

    @property
    def names(self) -> set[str]:
        """The names of the files that Beatline wrote, whatever became of them."""
        return {*self.checksums, *self.pending}

    def covers(self, path: Path) -> bool:
        """Whether this file is as Beatline wrote it."""
        return self.checksum_if_ours(path) is not None

    def checksum_if_ours(self, path: Path) -> str | None:
        if path.name not in self.names or not path.is_file():
            return None
        found = checksum(path)
        return (
            found if found in (self.checksums.get(path.name), self.pending.get(path.name)) else None
        )


def amend(folder: Path, **changes: Any) -> None:
    """Change a folder's receipt, if there is anything to change."""
    before = Receipt.load(folder)
    if (after := replace(before, **changes)) != before:
        after.save(folder)


def store_files(folder: Path, files: Mapping[str, Iterable[bytes]], **changes: Any) -> list[str]:
    """Make these the folder's only files of Beatline's, and make the `changes` to its receipt.

    The receipt names old and new files alike meanwhile, so a run that is cut off leaves none that
    the next would take for the user's. Returns a remark on each of theirs that was in the way.
    """
    before, remarks = Receipt.load(folder), []
    ours = {name: own for name in before.names if (own := before.checksum_if_ours(folder / name))}
    with staging_folder(folder) as staging:
        for name, pieces in files.items():
            with (staging / name).open("wb") as staged:
                staged.writelines(pieces)
        new = {name: checksum(staging / name) for name in files}
        amend(folder, checksums=ours, pending=new, recipe={})
        for name in ours.keys() - new.keys():
            with advising_if_in_use(folder / name):
                (folder / name).unlink()
        for name in new:
            if name not in ours and (folder / name).exists():
                remarks.append(_set_aside(folder / name))
            if ours.get(name) != new[name]:
                replace_file(staging / name, folder / name)
    amend(folder, checksums=new, pending={}, **changes)
    return remarks


def _set_aside(path: Path) -> str:
    kept = free_path(path.parent, path.stem + EDITED, path.suffix)
    with advising_if_in_use(path):
        path.rename(kept)
    return f"{path.name} was not as Beatline wrote it, so it was kept as {kept.name}."


def _by_name(checksums: dict[str, str]) -> dict[str, str]:
    return {os.path.basename(name): value for name, value in checksums.items()}  # noqa: PTH119 (quicker)
