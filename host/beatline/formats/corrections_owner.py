"""Finds which corrections file belongs to a recording.

A name does not settle it, so its rows say.
"""

import glob
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from beatline.corrections import Correction
from beatline.errors import InputError
from beatline.formats.corrections import read_corrections
from beatline.formats.locating import is_found_by_search, main_file, recordings_in, stored_files
from beatline.plain_text import on_one_line

CorrectionsReader = Callable[[Path], list[Correction]]

_SUFFIX = "corrections.csv"


class CorrectionsPath(NamedTuple):
    """Where a recording's corrections are, or will be. `remark` is on a file that was passed by."""

    path: Path
    remark: str = ""


def corrections_beside(
    file: Path, recording: str, read: CorrectionsReader = read_corrections
) -> CorrectionsPath:
    """The path NAME.corrections.csv, or if that is another recording's, one with a fingerprint."""
    file = main_file(file)
    usual = _usual_path(file)
    own = usual.with_name(f"{usual.name.removesuffix(_SUFFIX)}{recording}.{_SUFFIX}")
    if own.exists():
        return CorrectionsPath(own)
    if not usual.is_file() or not usual.stat().st_size:
        return CorrectionsPath(usual)
    rows = read(usual)
    if _first_of_another(rows, recording):
        return CorrectionsPath(own, f"The corrections in {usual} are another recording's.")
    if rows and not names_a_recording(rows) and (rival := _namesake_of(file)):
        return CorrectionsPath(
            own,
            f"The corrections in {usual} may be those of {rival.name}, so they were not applied. "
            "If they are this recording's, give that file with --corrections.",
        )
    return CorrectionsPath(usual)


def names_a_recording(rows: Sequence[Correction]) -> bool:
    return any(row.recording for row in rows)


def read_own_corrections(
    path: Path, recording: str, read: CorrectionsReader = read_corrections
) -> list[Correction]:
    """The file's rows. Refuses one that was made for another recording."""
    rows = read(path)
    if other := _first_of_another(rows, recording):
        raise InputError(
            f"{on_one_line(str(path))}: {other.place.capitalize()} was made for another "
            "recording. Give this one's corrections. If it is the same recording in another form, "
            "delete the column `recording`."
        )
    return rows


def _first_of_another(rows: Sequence[Correction], recording: str) -> Correction | None:
    return next((row for row in rows if row.recording not in ("", recording)), None)


def _usual_path(file: Path) -> Path:
    on_disk = stored_files(file)[0]
    inside_archive = file.relative_to(on_disk).parts
    inner_names = [*inside_archive[:-1], file.stem] if inside_archive else []
    return on_disk.with_name(f"{'-'.join([on_disk.stem, *inner_names])}.{_SUFFIX}")


def _namesake_of(file: Path) -> Path | None:
    """Another recording whose corrections would have the same name, such as p.txt for p.csv."""
    on_disk = stored_files(file)[0]
    alike = sorted(on_disk.parent.glob(f"{glob.escape(on_disk.stem)}.*"))
    found = (main_file(each) for each in alike if is_found_by_search(each))
    others = (each for main in found for each in recordings_in(main) if each != file)
    return next((each for each in others if _usual_path(each) == _usual_path(file)), None)
