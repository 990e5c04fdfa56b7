"""Which corrections go with which recording. Once its results have them, they keep them."""

import os
from pathlib import Path

from beatline.batch.folders import Home, OutputFolder, source_of
from beatline.batch.options import BESIDE
from beatline.batch.receipts import Receipt
from beatline.errors import InputError
from beatline.formats.corrections import is_corrections_file, read_corrections
from beatline.formats.corrections_owner import (
    corrections_beside,
    names_a_recording,
    read_own_corrections,
)
from beatline.formats.fingerprints import checksum
from beatline.plain_text import printable


def recordings_among(files: list[Path]) -> list[Path]:
    """A folder or a pattern also yields the corrections files that lie beside its recordings."""
    if recordings := [file for file in files if not is_corrections_file(file)]:
        return recordings
    raise InputError(
        f"{printable(str(files[0]))} holds corrections, and no ECG. "
        "Name the recording, and give this file with --corrections."
    )


def check_corrections(given: str | None, files: list[Path]) -> None:
    if given is None or given == BESIDE:
        return
    if len(files) > 1:
        raise InputError(
            f"A corrections file belongs to one recording, and here are {len(files):,}. "
            f"Name one, or give --corrections {BESIDE} to use the file beside each."
        )
    read_corrections(Path(given))


def choose_corrections(
    given: str | None, file: Path, recording: str, output: OutputFolder
) -> tuple[str | None, list[str]]:
    """The absolute path of those to apply, if any, and what the user must be told."""
    source = source_of(file)
    own = output.home_of(source, recording)
    others = [home for home in output.homes_at(source) if home != own]
    if given not in (None, BESIDE):
        path = Path(given).absolute()
        read_own_corrections(path, recording)
        if _was_made_for_one_of(others, path, own):
            return str(path), [f"The corrections in {path} were used for another recording before."]
        return str(path), []

    beside, remarks = _beside(file, recording, others, own, must_be_readable=given == BESIDE)
    if given == BESIDE and beside:
        return str(beside), []
    if own and own.receipt.corrections:
        earlier = _found_again(own, file, beside)
        read_own_corrections(earlier, recording)
        return str(earlier), [
            f"The corrections in {earlier} still apply, as they did to the earlier results here. "
            "To do without them, choose another folder with -o."
        ]
    if beside:
        remarks += [f"The corrections in {beside} were not applied. Give --corrections {BESIDE}."]
    return None, remarks


def _beside(
    file: Path, recording: str, others: list[Home], own: Home | None, *, must_be_readable: bool
) -> tuple[Path | None, list[str]]:
    """The recording's own file beside it, or else a remark on one that is not its own."""
    try:
        path, remark = corrections_beside(file, recording)
        if not path.is_file():
            return None, [remark] if remark else []
        read_own_corrections(path, recording)
    except InputError as error:
        if must_be_readable:
            raise
        return None, [f"The corrections beside it cannot be used. {error}"]
    if _was_made_for_one_of(others, path, own):
        return None, [f"The corrections in {path} are those of the recording that was here before."]
    return path.absolute(), []


def _was_made_for_one_of(others: list[Home], path: Path, own: Home | None) -> bool:
    """Judges a file that names no recording by the results that were made with it."""

    def has_used_it(home: Home) -> bool:
        used = home.receipt.corrections
        return bool(used) and os.path.realpath(used) == os.path.realpath(path)

    users = list(filter(has_used_it, others))
    if not users or (own and has_used_it(own)) or names_a_recording(read_corrections(path)):
        return False
    # A file that has changed since may have been written anew. A receipt of version 1 cannot tell.
    used = [
        Receipt.load(each).recipe.get("corrections") for h in users for each in h.result_folders()
    ]
    return any(isinstance(each, str) or each == [path.name, checksum(path)] for each in used)


def _found_again(own: Home, file: Path, beside: Path | None) -> Path:
    """The earlier corrections, which may have moved or been renamed along with the recording."""
    earlier = Path(own.receipt.corrections)
    folder_before, folder_now = Path(own.receipt.source).parent, Path(source_of(file)).parent
    places = [earlier]
    if (real := Path(os.path.realpath(earlier))).is_relative_to(folder_before):
        places.insert(0, folder_now / real.relative_to(folder_before))
        if beside and source_of(file) != own.receipt.source:
            places.append(beside)
    if found := next(filter(Path.is_file, places), None):
        return found
    raise InputError(
        printable(
            f"{file}: Its results in {own.path} have corrections from {earlier}, which is "
            "gone. Give the file with --corrections, or do without in another folder (-o)."
        )
    )
