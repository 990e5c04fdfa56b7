"""Finds the events table that lies beside a recording, or above it by BIDS's inheritance."""

import re
from pathlib import Path, PurePath

from beatline.errors import InputError
from beatline.formats.events.zipped import full_path, names_in
from beatline.formats.readers.bids_files import folders_above

_TABLE = re.compile(r"(?i)(?:([^.~].*?)[_. -])?events\.(tsv|csv|txt|xlsx)")
_KIND_OF_SIGNAL = r"[_. -](e[ck]g|eeg|rri?|ibi|hrv|physio|raw)$"


def is_named_like_events(path: PurePath) -> bool:
    return bool(_TABLE.fullmatch(path.name))


def is_for_one_recording(table: PurePath) -> bool:
    """Whether a table found beside it is named for it, unlike `events.csv` or a whole task's."""
    return not re.match(r"(?i)events\.|(task|ses)-", table.name)


def table_beside(recording: Path) -> Path | None:
    """The nearest, and there the one whose name says most. `recording` is an absolute path."""
    return _nearest(full_path(recording)) or _nearest(recording)


def _nearest(recording: Path) -> Path | None:
    stem = PurePath(recording.name.removesuffix(".gz")).stem.casefold()
    own_names = (recording.name.casefold(), stem, re.sub(_KIND_OF_SIGNAL, "", stem), "")
    is_bids = stem.startswith("sub-")
    for folder in folders_above(recording) if is_bids else [recording.parent]:
        lengths = {}
        for match in filter(None, map(_TABLE.fullmatch, sorted(names_in(folder)))):
            name = (match[1] or "").casefold()
            is_own = name in own_names and folder == recording.parent
            is_inherited = is_bids and name and set(name.split("_")) <= set(stem.split("_"))
            if (is_own or is_inherited) and match[0] != recording.name:
                lengths[folder / match[0]] = len(name)
        best = [path for path, length in lengths.items() if length == max(lengths.values())]
        if len(best) > 1:
            raise InputError(
                f"Both {best[0].name} and {best[1].name} could hold its events. Rename one."
            )
        if best:
            return best[0]
    return None
