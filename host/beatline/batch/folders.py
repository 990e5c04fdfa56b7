"""The output folder, in which each recording has a home: a folder that follows its content.

A home is named after the recording's file. When another recording takes that file's place, it takes
the name too, and the earlier results move aside.
"""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from beatline.batch.names import RESULT_FILES, is_result_file
from beatline.batch.receipts import RECEIPT_NAME, Receipt, amend
from beatline.errors import BeatlineError, InputError
from beatline.formats.atomic import (
    advising_if_in_use,
    free_path,
    numbered,
    remove_abandoned_staging,
)
from beatline.formats.fingerprints import Fingerprint, fingerprint_of
from beatline.formats.locating import stored_files


class Home(NamedTuple):
    path: Path
    receipt: Receipt

    def result_folders(self) -> list[Path]:
        """The home's own folder, and those of its leads."""
        leads = (each for each in _subfolders(self.path) if Receipt.load(each).source)
        return [self.path, *leads]


class OutputFolder:
    """Finds and moves the homes in an output folder.

    Receipts are read anew at each use, as a second run may be at work. Change it only when locked.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._seen: set[str] = set()
        self._by_source_or_recording: defaultdict[str, set[Path]] = defaultdict(set)
        self._by_stamp: dict[str, Fingerprint] = {}

    def finish_moves(self) -> None:
        """Finish the moves of a run that was cut off."""
        for home in self.homes():
            if home.receipt.moving_to:
                self._move(home, self.path / home.receipt.moving_to)

    def homes(self) -> list[Home]:
        return [home for path in _subfolders(self.path) if (home := self._note(path))]

    def homes_at(self, source: str) -> list[Home]:
        """The homes of all recordings that were last seen at this path."""
        return [home for home in self._homes_under(source) if home.receipt.source == source]

    def homes_gone_from(self, folders: Sequence[Path]) -> list[Home]:
        """The homes of recordings that were in one of these folders, and are no longer."""
        return [
            home
            for home in (self.homes() if folders else ())
            if any(map(Path(home.receipt.source).is_relative_to, folders))
            and _is_gone(home.receipt.source)
        ]

    def retire(self, homes: Sequence[Home]) -> None:
        """Mark their results as earlier, until a run finds them valid again."""
        for home in homes:
            with suppress(OSError):  # which is likely why its input has just failed
                amend(home.path, current=[])

    def home_of(self, source: str, recording: str) -> Home | None:
        """The home with this recording's results, made at this path or at one that it has left."""
        homes = [
            home
            for home in self._homes_under(recording)
            if recording and home.receipt.fingerprint.recording == recording
        ]
        name = Path(source).name
        homes.sort(key=lambda home: (home.receipt.source != source, _name_of(home) != name))
        return next((h for h in homes if h.receipt.source == source or self._has_left(h)), None)

    def fingerprint(self, file: Path) -> Fingerprint:
        found = fingerprint_of(file, self._by_stamp)
        return self._by_stamp.setdefault(found.stamp, found)

    def now_at(self, source: str) -> Fingerprint | None:
        """The fingerprint of what lies at a path now.

        None if nothing does, as on an absent card.
        """
        try:
            is_there = stored_files(Path(source))[0].is_file()
            return self.fingerprint(Path(source)) if is_there else None
        except InputError:  # an archive has lost it
            return Fingerprint()
        except (OSError, BeatlineError):
            return None

    def has_changed(self, source: str, fingerprint: Fingerprint) -> bool:
        now = self.now_at(source)
        return now is not None and now.content != fingerprint.content

    def settle(
        self, source: str, fingerprint: Fingerprint, names: Iterator[str]
    ) -> tuple[Path, list[str]]:
        """Give the recording its home. Returns that, and a remark on results that made way."""
        self._look_for_new_homes()
        whose: dict[str, Any] = {"source": source, "fingerprint": fingerprint, "is_replaced": False}
        own, path, remarks = self.home_of(source, fingerprint.recording), None, []
        for other in self.homes_at(source):
            if other != own and not other.receipt.is_replaced:
                path = other.path
                remarks.append(self._set_aside(other))
        if own and not path and not own.receipt.is_replaced and _has_stem(own, source):
            path = own.path
        while not path:
            path = self._claim(next(names), Receipt(**whose), own)
        if own and own.path != path:
            self._move(Home(own.path, replace(own.receipt, **whose)), path)
        path.mkdir(exist_ok=True)
        amend(path, **whose)
        remove_abandoned_staging(path)
        self._note(path)
        return path, remarks

    def _claim(self, name: str, receipt: Receipt, own: Home | None) -> Path | None:
        """The folder of this name, if it is free."""
        path = self.path / name
        if own and own.path == path:
            return path
        if not self._is_free(name):
            return None
        if own:
            return path
        path.mkdir(exist_ok=True)
        with suppress(FileExistsError):  # where there are no locks, another run may be quicker
            receipt.save(path, may_replace=False)
        return path if Receipt.load(path).source in (receipt.source, "") else None

    def _is_free(self, name: str) -> bool:
        """Whether the name can be taken.

        A user's folder can, unless it has files named like ours.
        """
        path = self.path / name
        if any(each != name and each.casefold() == name.casefold() for each in self._names()):
            return False  # the folder may be copied to a disk that ignores case
        if not path.is_dir():
            return not os.path.lexists(path)
        return not Receipt.load(path).source and not any(
            (path / each).exists() for each in RESULT_FILES
        )

    def _has_left(self, home: Home) -> bool:
        now = self.now_at(home.receipt.source)
        return now is None or now.recording != home.receipt.fingerprint.recording

    def _set_aside(self, home: Home) -> str:
        name = next(filter(self._is_free, numbered(f"{home.path.name}-earlier")))
        receipt = replace(home.receipt, is_replaced=True, current=[])
        self._move(Home(home.path, receipt), self.path / name)
        corrections = ", and its corrections were not taken over" * bool(receipt.corrections)
        return (
            f"Another recording was at this path before. Its results are now in {self.path / name}"
            f"{corrections}."
        )

    def _move(self, home: Home, target: Path) -> None:
        """Move the results, and leave the user's own files. It can be repeated if it is cut off."""
        replace(home.receipt, moving_to=target.name).save(home.path)
        for folder in reversed(home.result_folders()):
            there = target / folder.relative_to(home.path)
            there.mkdir(parents=True, exist_ok=True)
            for file in filter(is_result_file, sorted(folder.iterdir())):
                with advising_if_in_use(file):
                    file.rename(free_path(there, file.stem, file.suffix))
            replace(Receipt.load(folder), moving_to="").save(there)
            remove_abandoned_staging(folder)
            (folder / RECEIPT_NAME).unlink()
            with suppress(OSError):
                folder.rmdir()
        self._note(target)

    def _homes_under(self, key: str) -> list[Home]:
        paths = sorted(self._by_source_or_recording.get(key, ()))
        return [home for path in paths if (home := self._note(path))]

    def _look_for_new_homes(self) -> None:
        for name in set(self._names()) - self._seen:
            self._note(self.path / name)

    def _note(self, path: Path) -> Home | None:
        self._seen.add(path.name)
        receipt = Receipt.load(path)
        if not receipt.source:
            return None
        fingerprint = receipt.fingerprint
        for key in filter(None, (receipt.source, fingerprint.recording)):
            self._by_source_or_recording[key].add(path)
        if fingerprint.stamp:
            self._by_stamp[fingerprint.stamp] = fingerprint
        return Home(path, receipt)

    def _names(self) -> list[str]:
        return [name for name in os.listdir(self.path) if name[0] != "."]  # noqa: PTH208


def source_of(file: Path) -> str:
    return os.path.realpath(file)


def _is_gone(source: str) -> bool:
    try:
        return not stored_files(Path(source))[0].exists()
    except OSError:  # it cannot be looked for
        return False


def _name_of(home: Home) -> str:
    return Path(home.receipt.source).name


def _has_stem(home: Home, source: str) -> bool:
    return Path(home.receipt.source).stem == Path(source).stem


def _subfolders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("[!.]*") if path.is_dir())
