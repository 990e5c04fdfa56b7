"""Reads clock times such as 14:05:00.032 or 2024-01-01T09:00:00Z as seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from beatline.ecg import Signal

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = (
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{8}|\d+ days?"
    r"|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{2,4}|[A-Za-z]{3,9} \d{1,2},? \d{4}"
)
DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}")
STAMP = re.compile(
    rf"[\[ '\"]*((?P<date>{_DATE})[T_, ]+)?"
    r"(?P<first>\d{1,4}):(?P<second>\d\d?)(:(?P<third>\d\d?))?([.,:](?P<fraction>\d{1,12}))?"
    r"\s?(?P<half>[AaPp]\.?[Mm]\.?)?"
    r"( ?(Z|UTC|GMT|(?P<sign>[-+])(?P<zone_h>\d\d):?(?P<zone_min>\d\d)?))?"
    rf"( (?P<date_after>{_DATE}))?[\] '\"]*"
)
_WIDEST = 64
_DAY_S = 86_400


class StampReader:
    """Reads a column block by block. Seconds count from the midnight before its first stamp."""

    def __init__(self) -> None:
        self._first_days: list[int] = []

    def seconds(self, cells: Sequence[str]) -> Signal:
        """The seconds of each cell, or NaN where it is no time.

        Cells that differ only in their digits are read together, by arithmetic on their bytes.
        """
        encoded = "\n".join(cells).replace("\u202f", " ").encode("ascii", "replace").split(b"\n")
        width = int(np.clip(max(map(len, encoded)), 1, _WIDEST))
        texts = np.array(encoded, f"S{width}")
        characters = texts.view(np.uint8).reshape(len(texts), width)
        digits = characters - np.uint8(ord("0"))
        shapes = np.where(digits < 10, np.uint8(ord("0")), characters).view(f"S{width}").ravel()
        seconds = np.full(len(cells), np.nan)
        for shape, rows in _runs_by_value(shapes).items():
            if match := STAMP.fullmatch(shape.decode()):
                seconds[rows] = _time_of_day_s(match, digits[rows])
                seconds[rows] += _DAY_S * self._days(match, characters[rows])
        return seconds

    def _days(self, match: re.Match[str], characters: NDArray[np.uint8]) -> Signal:
        start, stop = match.span("date" if match["date"] else "date_after")
        days = np.zeros(len(characters))
        if stop > start:
            dates = characters[:, start:stop].copy().view(f"S{stop - start}").ravel()
            for text, rows in _runs_by_value(dates).items():
                days[rows] = self._days_since_first(text.decode())
        return days

    def _days_since_first(self, text: str) -> float:
        """The days since the first date. Of January and February for 01/02, the closer is taken."""
        readings = day_numbers(text)
        self._first_days = self._first_days or readings
        distances = [day - first for day in readings for first in self._first_days]
        return min(distances, key=abs, default=np.nan)


def stated_start(text: str) -> datetime | None:
    """The moment that a text names, if it has the year first and so leaves no doubt."""
    pattern = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d([.,]\d+)?( ?(Z|[-+]\d\d:?\d\d))?"
    with suppress(ValueError):
        if match := re.search(pattern, text):
            return datetime.fromisoformat(re.sub(r" (?=[-+Z])", "", match[0]))
    return None


def _runs_by_value(values: NDArray[np.bytes_]) -> dict[bytes, NDArray[np.intp]]:
    """The rows of each value, in the order of first appearance."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    runs: dict[bytes, list[NDArray[np.intp]]] = {}
    for start, rows in zip(starts, np.split(np.arange(len(values)), starts[1:]), strict=True):
        runs.setdefault(bytes(values[start]), []).append(rows)
    return {value: np.concatenate(parts) for value, parts in runs.items()}


def _time_of_day_s(match: re.Match[str], digits: NDArray[np.uint8]) -> Signal:
    def field(name: str) -> Signal:
        start, stop = match.span(name)
        return digits[:, start:stop] @ 10.0 ** np.arange(stop - start)[::-1]

    hours, minutes, seconds = field("first"), field("second"), field("third")
    if not match["third"] and (match["fraction"] or not (match["date"] or match["half"])):
        hours, minutes, seconds = np.zeros(len(digits)), hours, minutes
    if match["half"]:
        hours = hours % 12 + (12 if match["half"][0] in "Pp" else 0)
    zone_s = (3600 * field("zone_h") + 60 * field("zone_min")) * (-1 if match["sign"] == "-" else 1)
    fraction_s = field("fraction") / 10 ** len(match["fraction"] or "")
    return 3600 * hours + 60 * minutes + seconds + fraction_s - zone_s


def day_numbers(text: str) -> list[int]:
    """Every day that a date may mean."""
    if re.fullmatch(r"\d+ days?", text):
        return [int(text.split()[0])]
    if text.isdecimal():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = [part[:3].lower() if part.isalpha() else part for part in re.findall(r"\w+", text)]
    if not all(part.isdecimal() or part in _MONTHS for part in parts):
        return []
    a, b, c = (int(part) if part.isdecimal() else _MONTHS.index(part) + 1 for part in parts)
    days = []
    for year, month, day in ((a, b, c), (c, b, a), (c, a, b)):
        with suppress(ValueError):
            days.append(date(year if year > 99 else 2000 + year, month, day).toordinal())
    return days
