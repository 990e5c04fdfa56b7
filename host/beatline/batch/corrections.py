"""Finds the corrections that go with each recording. Once its results have them, they keep them."""

import os
from pathlib import Path
from typing import NamedTuple

from beatline.batch.folders import Home, OutputFolder, source_of
from beatline.batch.options import BESIDE
from beatline.batch.receipts import Receipt
from beatline.corrections import Correction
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
    """The files without the corrections files that a folder or a pattern also yields."""
    if recordings := [file for file in files if not is_corrections_file(file)]:
        return recordings
    raise InputError(
        f"{printable(str(files[0]))} holds corrections, and no ECG. "
        "Name the recording, and give this file with --corrections."
    )


class ChosenCorrections(NamedTuple):
    """A corrections file as it was when it was read. `path` is absolute."""

    path: Path
    checksum: str
    rows: list[Correction]


class CorrectionsChooser:
    """Finds each recording's corrections, and reads no file twice. `given` is --corrections."""

    def __init__(self, given: str | None, output: OutputFolder, recording_count: int) -> None:
        self._given, self._output = given, output
        self._files: dict[Path, ChosenCorrections] = {}
        if given is None or given == BESIDE:
            return
        if recording_count > 1:
            raise InputError(
                f"A corrections file belongs to one recording, and here are {recording_count:,}. "
                f"Name one, or give --corrections {BESIDE} to use the file beside each."
            )
        self._read(Path(given))

    def choose(
        self, file: Path, recording: str, own: Home | None
    ) -> tuple[ChosenCorrections | None, list[str]]:
        """The corrections to apply, if any, and what the user must be told."""
        others = [home for home in self._output.homes_at(source_of(file)) if home != own]
        if self._given not in (None, BESIDE):
            path = Path(self._given).absolute()
            chosen = self._own(path, recording)
            if _was_made_for_one_of(others, chosen, own):
                return chosen, [
                    f"The corrections in {path} were used for another recording before."
                ]
            return chosen, []
        beside, remarks = self._beside(file, recording, others, own)
        if self._given == BESIDE and beside:
            return beside, []
        if own and own.receipt.corrections:
            earlier = _found_again(own, file, beside.path if beside else None)
            return self._own(earlier, recording), [
                f"The corrections in {earlier} still apply, as they did to the earlier results "
                "here. To do without them, choose another folder with -o."
            ]
        if beside:
            remarks += [
                f"The corrections in {beside.path} were not applied. Give --corrections {BESIDE}."
            ]
        return None, remarks

    def _beside(
        self, file: Path, recording: str, others: list[Home], own: Home | None
    ) -> tuple[ChosenCorrections | None, list[str]]:
        """The recording's own file beside it, or else a remark on one that is not its own."""
        try:
            path, remark = corrections_beside(file, recording, self._read)
            if not path.is_file():
                return None, [remark] if remark else []
            chosen = self._own(path, recording)
        except InputError as error:
            if self._given == BESIDE:
                raise
            return None, [f"The corrections beside it cannot be used. {error}"]
        if _was_made_for_one_of(others, chosen, own):
            return None, [
                f"The corrections in {path} are those of the recording that was here before."
            ]
        return chosen, []

    def _own(self, path: Path, recording: str) -> ChosenCorrections:
        read_own_corrections(path, recording, self._read)
        return self._files[path.resolve()]._replace(path=path.absolute())

    def _read(self, path: Path) -> list[Correction]:
        if (real := path.resolve()) not in self._files:
            # The checksum first: if a review saves in between, the next run sees a change.
            before = checksum(path) if path.is_file() else ""
            self._files[real] = ChosenCorrections(path, before, read_corrections(path))
        return self._files[real].rows


def _was_made_for_one_of(others: list[Home], chosen: ChosenCorrections, own: Home | None) -> bool:
    """Whether a file that names no recording was used for another one's results."""

    def has_used_it(home: Home) -> bool:
        used = home.receipt.corrections
        return bool(used) and os.path.realpath(used) == os.path.realpath(chosen.path)

    users = list(filter(has_used_it, others))
    if not users or (own and has_used_it(own)) or names_a_recording(chosen.rows):
        return False
    # A file that has changed since may have been written anew. A receipt of version 1 cannot tell.
    used = [
        Receipt.load(each).recipe.get("corrections") for h in users for each in h.result_folders()
    ]
    return any(
        isinstance(each, str) or each == [chosen.path.name, chosen.checksum] for each in used
    )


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
