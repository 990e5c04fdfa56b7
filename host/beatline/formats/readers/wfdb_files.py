"""Which files make up a WFDB record, and its header's text, without importing wfdb."""

import re
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path

NOTES_ANNOTATOR = "note"

_MAX_HEADER_BYTES = 10_000_000
_DATE_SPELLINGS = ("%d/%m/%Y", "%Y-%m-%d", "%Y/%m/%d", "%d-%b-%Y", "%d.%m.%Y", "%d-%m-%Y")


def wfdb_parts(header: Path) -> list[Path]:
    """The other files that a header names: its signal files, or its segments and theirs."""
    lines = wfdb_header_lines(header)
    named = list(dict.fromkeys(beside(header, fields[0]) for fields in lines[1:]))
    if not has_segments(lines):
        return named
    segments = [Path(f"{name}.hea") for name in named]
    signal_lines = [fields for segment in segments for fields in wfdb_header_lines(segment)[1:]]
    return segments + [beside(header, fields[0]) for fields in signal_lines]


def beside(header: Path, name: str) -> Path:
    """The path of a file that a header names. Some databases put a folder before the name."""
    return header.parent / re.split(r"[/\\]", name)[-1]


def has_segments(lines: list[list[str]]) -> bool:
    """Whether the record is like "name/3", and not number 3 in a folder that lists files."""
    is_numbered = bool(lines and re.search(r"/\d+$", lines[0][0]))
    return is_numbered and not any("." in fields[0] for fields in lines[1:2])


def start_time(record_line: list[str]) -> datetime | None:
    """The start, from the fields after the length: a time and a date, in either order."""
    text = " ".join(record_line[4:])
    if match := re.search(r"(?:(\d\d?):)?(\d\d?):(\d\d?)(\.\d{1,6})?", text):
        date = text.replace(match[0], "").strip(" T")
        clock = f"{match[1] or 0}:{match[2]}:{match[3]}{match[4] or '.0'}"
        for spelling in _DATE_SPELLINGS:
            with suppress(ValueError):
                return datetime.strptime(f"{date} {clock}", f"{spelling} %H:%M:%S.%f")
    return None


def undated_start(record_line: list[str]) -> time | None:
    """A time that has no date after it, as in most Holter records. 0:0:0 stands for unknown."""
    for spelling in ("%H:%M:%S", "%H:%M:%S.%f"):
        with suppress(ValueError):
            start = datetime.strptime(" ".join(record_line[4:]), spelling).time()
            return None if start == time.min else start
    return None


def wfdb_header_lines(header: Path) -> list[list[str]]:
    """The fields of each line that is no comment, and none if the header cannot be read."""
    try:
        with header.open("rb") as file:
            content = file.read(_MAX_HEADER_BYTES)
    except (OSError, ValueError):
        return []
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return [line.split() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
