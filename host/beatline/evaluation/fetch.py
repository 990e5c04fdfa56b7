"""Downloads PhysioNet's databases, checks each file, and goes on where an earlier try stopped."""

import hashlib
import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http import HTTPStatus
from http.client import HTTPException
from itertools import count
from pathlib import Path
from typing import NamedTuple
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from beatline import __version__
from beatline.errors import BeatlineError, InputError
from beatline.evaluation.databases import database_folder
from beatline.progress import Progress, no_progress


class _Database(NamedTuple):
    version: str
    folders: str = ""  # a pattern for the folders that hold records; others hold old copies
    stems: str = r"\w[\w-]*"  # likewise for the files' names, where only some are used
    published_as: str = ""


_DATABASES = {
    "mitdb": _Database("1.0.0"),
    "nstdb": _Database("1.0.0"),
    "qtdb": _Database("1.0.0"),
    "ludb": _Database("1.0.1", "data/"),
    "ptbdb": _Database("1.0.0", r"patient\d+/"),
    "ecgiddb": _Database("1.0.0", r"Person_\d+/"),
    "svdb": _Database("1.0.0"),
    "stdb": _Database("1.0.0", stems="30[0-4]"),
    "cudb": _Database("1.0.0"),
    "afdb": _Database("1.0.0"),
    "nsrdb": _Database("1.0.0"),
    "cinc2017": _Database("1.0.0", r"training/A\d\d/", r"A\d+|REFERENCE-v3", "challenge-2017"),
    "chapman": _Database("1.0.0", r"WFDBRecords/01/01\d/", published_as="ecg-arrhythmia"),
    "ptbxl": _Database(
        "1.0.3", "records500/00000/", r"00(?:[0-4]\d\d|500)_hr|ptbxl_database|LICENSE", "ptb-xl"
    ),
}

_CONNECTIONS = 4
_TIMEOUT_S = 60
_TRIES_WITHOUT_PROGRESS = 3
_PAUSE_S = 0.5


class Fetched(NamedTuple):
    folder: Path
    downloaded: int
    already_there: int


def check_names(databases: list[str]) -> None:
    for name in databases:
        if name not in _DATABASES:
            raise InputError(f"There is no database {name!r}. Choose from {', '.join(_DATABASES)}.")


def fetch(
    database: str, data: Path | None, mirror: str, progress: Progress = no_progress
) -> Fetched:
    """Bring `data/database` in line with the server's list of SHA-256 sums."""
    check_names([database])
    folder = database_folder(data, database)
    if not mirror.startswith(("https://", "http://")):
        raise InputError(f"--mirror {mirror} is no web address. Start it with https://.")
    source = _DATABASES[database]
    url = f"{mirror.rstrip('/')}/{source.published_as or database}/{source.version}"
    sums = _list_files(url, source)
    downloaded = 0
    pool = ThreadPoolExecutor(_CONNECTIONS)
    try:
        results = pool.map(partial(_fetch_file, url, folder), sums, sums.values())
        for done, was_downloaded in enumerate(results, start=1):
            downloaded += was_downloaded
            progress(done / len(sums))
    finally:
        pool.shutdown(cancel_futures=True)
    return Fetched(folder, downloaded, len(sums) - downloaded)


def _request(url: str, first_byte: int = 0) -> Request:
    headers = {"User-Agent": f"beatline/{__version__}"}
    return Request(url, headers=headers | ({"Range": f"bytes={first_byte}-"} if first_byte else {}))


def _list_files(url: str, database: _Database) -> dict[str, str]:
    """The checksum of each wanted file, by name. No name can lead out of the database's folder."""
    try:
        with urlopen(_request(f"{url}/SHA256SUMS.txt"), timeout=_TIMEOUT_S) as response:
            listing = response.read().decode(errors="replace")
    except (OSError, HTTPException) as error:
        raise _failure(f"{url}/SHA256SUMS.txt", error) from error
    line = rf"^([0-9a-f]{{64}}) +\*?((?:{database.folders})?(?:{database.stems})(?:\.\w+)?)\r?$"
    sums = {name: digest for digest, name in re.findall(line, listing, re.MULTILINE | re.ASCII)}
    if not any(name.endswith(".hea") for name in sums):
        raise BeatlineError(
            f"{url}/SHA256SUMS.txt lists no records. Check --mirror, or whether this network "
            "wants you to log in first."
        )
    # Headers last: they are what makes a record count as present.
    return dict(sorted(sums.items(), key=lambda item: item[0].endswith(".hea")))


def _fetch_file(url: str, folder: Path, name: str, digest: str) -> bool:
    """Download a file unless it is there and sound. Returns whether it had to."""
    path = folder / name.removeprefix("data/")
    if _has_digest(path, digest):
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f"{path.name}.part")
    for _ in range(2):  # the second time from the start, in case the part kept was bad
        _download(f"{url}/{name}", part)
        if _has_digest(part, digest):
            _keep_other_version(path)
            part.replace(path)
            return True
        part.unlink()
    raise BeatlineError(
        f"{url}/{name} does not match its checksum and was not kept. Try later, or use --mirror."
    )


def _download(url: str, part: Path) -> None:
    """Complete `part`, for as long as each new connection brings more of it."""
    part.touch()
    stalled = most_bytes = 0
    while True:
        try:
            return _append_rest(url, part)
        except (OSError, HTTPException) as error:
            is_final = isinstance(error, HTTPError) and error.code < 500 and error.code != 429
            stalled = 0 if part.stat().st_size > most_bytes else stalled + 1
            most_bytes = max(most_bytes, part.stat().st_size)
            if is_final or stalled == _TRIES_WITHOUT_PROGRESS:
                raise _failure(url, error) from error
            time.sleep(_PAUSE_S * stalled)


def _append_rest(url: str, part: Path) -> None:
    try:
        response = urlopen(_request(url, part.stat().st_size), timeout=_TIMEOUT_S)
    except HTTPError as error:
        error.close()
        if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:  # nothing is left
            return
        raise
    is_resumed = response.status == HTTPStatus.PARTIAL_CONTENT
    with response, part.open("ab" if is_resumed else "wb") as file:
        shutil.copyfileobj(response, file)
        if response.length:
            raise ConnectionError("the connection closed early")


def _has_digest(path: Path, digest: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == digest


def _keep_other_version(path: Path) -> None:
    """Set aside a file that differs from the server's, as it may be the user's own work."""
    if path.exists():
        names = (path.with_name(f"{path.name}.old{number}") for number in count(1))
        path.rename(next(name for name in names if not name.exists()))


def _failure(url: str, error: Exception) -> BeatlineError:
    if isinstance(error, HTTPError):
        error.close()
    return BeatlineError(
        f"Could not download {url}: {getattr(error, 'reason', error)}. Check the connection and "
        "the free disk space, then run the command again: it resumes."
    )
