"""The names of result files and of the folders that hold them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

from beatline.corrections import COMBINED
from beatline.formats.atomic import EDITED, numbered

BEATS, WAVES, EPISODES, HRV, SUMMARY, METHODS, REPORT = RESULT_FILES = (
    "beats.csv",
    "waves.csv",
    "episodes.csv",
    "hrv.csv",
    "summary.json",
    "methods.txt",
    "report.html",
)
AROUND, AROUND_PLOT = EVENT_FILES = ("around.csv", "around.png")
"""Results that only a recording with brief events has."""

ALL_LEADS = "all"
OWN_FOLDER = "."
"""Where the results of a single lead go, as seen from the recording's folder."""

_MAX_NAME_BYTES = 200
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


class FolderNames:
    """For each input of a run: its stem, or a longer name if that would not tell it apart."""

    def __init__(self, files: Sequence[Path]) -> None:
        self._stems = Counter(file.stem.casefold() for file in files)
        self._siblings = Counter((file.parent, file.stem.casefold()) for file in files)

    def candidates(self, file: Path) -> Iterator[str]:
        stem = file.stem.casefold()
        if self._stems[stem] == 1:
            yield _folder_name(file.stem)
        is_alone = self._siblings[file.parent, stem] == 1
        addition = file.resolve().parent.name if is_alone else file.suffix[1:]
        yield from numbered(_folder_name(f"{file.stem}-{addition}"))


def lead_folders(labels: dict[int, str]) -> dict[int | str | None, str]:
    """A folder's name for each lead, and for several also one for them all."""
    names = {index: _folder_name(label) for index, label in labels.items()}
    if len({name.casefold() for name in names.values()}) < len(names):
        names = {index: f"{index}-{name}" for index, name in names.items()}
    folders: dict[int | str | None, str] = dict(names.items())
    if len(names) > 1:
        taken = {name.casefold() for name in names.values()}
        folders[ALL_LEADS] = next(name for name in numbered(COMBINED) if name not in taken)
    return folders


def is_result_file(path: PurePath) -> bool:
    """Whether it is named like a result, or like one that the user edited and that was kept."""
    name = re.sub(rf"{re.escape(EDITED)}(-\d+)?(?=\.\w+$)", "", path.name)
    return name in RESULT_FILES + EVENT_FILES


def _folder_name(text: str) -> str:
    """A name that every file system takes, and that stays inside its parent."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", text)
    name = name.encode(errors="replace")[:_MAX_NAME_BYTES].decode(errors="ignore").strip(" .")
    return f"_{name}" if not name or _WINDOWS_DEVICES.fullmatch(name) else name
