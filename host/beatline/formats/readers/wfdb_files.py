"""Which files make up a WFDB record. Folder search needs this without loading wfdb."""

from pathlib import Path

_MAX_HEADER_BYTES = 10_000_000


def wfdb_parts(header: Path) -> list[Path]:
    """The other files that a header names: its signal files, or its segments and theirs."""
    lines = wfdb_header_lines(header)
    named = [header.parent / name for name in dict.fromkeys(fields[0] for fields in lines[1:])]
    if not lines or "/" not in lines[0][0]:
        return named
    segments = [Path(f"{name}.hea") for name in named]
    signal_lines = [fields for segment in segments for fields in wfdb_header_lines(segment)[1:]]
    return segments + [header.parent / fields[0] for fields in signal_lines]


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
