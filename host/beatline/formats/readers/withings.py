"""Offers each row of a Withings `signal.csv`, which is a whole recording, as a text file."""

import re
from pathlib import Path

from beatline.errors import InputError
from beatline.formats.readers.text.decoding import open_text
from beatline.formats.sizes import Allowance, check_document_size

_CELL = r'"[^"]*"|\[[^\]]*\]'


def list_members(path: Path, allowance: Allowance) -> dict[str, bool]:
    recordings = _recordings(path)
    allowance.count_entries(len(recordings))
    return dict.fromkeys(recordings, False)


def unpack(path: Path, member: str, folder: Path, _allowance: Allowance) -> Path:
    row = _recordings(path)[member]
    samples = re.split(r"\s*[,;]\s*|\s+", row["signal"].strip("[] "))
    # Watches write whole microvolts. By the export's own notes, pressure cuffs write millivolts.
    is_small = all(re.fullmatch(r"-?\d(\.\d*)?", sample) for sample in samples)
    target = folder / "recording.txt"
    heading = [row.get("date", ""), f"Sample rate: {row['frequency']} Hz"]
    heading.append("ECG [mV]" if is_small else "ECG [uV]")
    target.write_text("\n".join([*heading, *samples, ""]), encoding="utf-8")
    return target


def _recordings(path: Path) -> dict[str, dict[str, str]]:
    """The rows with samples, each named by its date."""
    check_document_size(path)
    heading, *lines = "".join(open_text(path, may_transpose=False).blocks()).splitlines()
    separator = max(",;\t", key=heading.count)
    keys = _cells(heading.lower(), separator)
    recordings: dict[str, dict[str, str]] = {}
    for number, line in enumerate(lines, start=2):
        row = dict(zip(keys, _cells(line, separator), strict=False))
        if row.get("signal", "").startswith("[") and not row["signal"].endswith("]"):
            raise InputError(f"It is truncated in line {number}. Export it again.")
        if re.search(r"\d", row.get("signal", "")) and "frequency" in row:
            name = re.sub(r"\D+", "-", row.get("date", "")[:19]).strip("-")
            recordings[name if name and name not in recordings else f"line-{number}"] = row
    return recordings


def _cells(line: str, separator: str) -> list[str]:
    """Split a line. The csv module refuses cells this long, unless its global limit is raised."""
    cells = re.findall(rf"(?:^|{separator}) *({_CELL}|[^{separator}]*)", line)
    return [cell.strip('" ') for cell in cells]
