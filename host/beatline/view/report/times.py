"""Moments and lengths of time, as the pages write them. web/wall_clock.js does the same."""

import re
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from beatline.result import Analysis

_DAY_S = 86_400
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")  # strftime would follow the locale
_SECONDS = r"\d[\d,]*\.\d+"
_MOMENT = re.compile(rf"\b(?:from ({_SECONDS})(?: s)? to {_SECONDS} s|at ({_SECONDS}) s)\b")


class WallClock(NamedTuple):
    """Names a moment by the time of day if the start is known, or else by the time since then."""

    start: datetime | time | None
    duration_s: float

    @classmethod
    def of(cls, analysis: Analysis) -> "WallClock":
        return cls(analysis.ecg.start_time or analysis.ecg.undated_start, analysis.duration_s)

    @property
    def start_of_day_s(self) -> float:
        """The seconds from midnight to the first sample; 0 if that is unknown."""
        start = self.start or time.min
        return 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6

    def label(self, time_s: float) -> str:
        """A moment's name, with the day if the recording passes midnight."""
        if self.start is None or not 0 <= time_s <= self.duration_s:
            return elapsed_time(time_s)
        day, second = divmod(int(self.start_of_day_s + time_s + 1e-6), _DAY_S)
        time_of_day = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
        return f"{days[day]} {time_of_day}" if (days := self._days()) else time_of_day

    def describe(self) -> dict[str, Any]:
        return {"startOfDay": self.start and self.start_of_day_s, "days": self._days()}

    def _days(self) -> list[str]:
        """A name for each day, or none if there is only one. From the eighth, weekdays repeat."""
        count = 1 + int((self.start_of_day_s + self.duration_s + 1e-6) // _DAY_S)
        if self.start is None or count == 1:
            return []
        if isinstance(self.start, time):
            return [f"day {number + 1}" for number in range(count)]
        days = [self.start + timedelta(days=number) for number in range(count)]
        return [_WEEKDAYS[day.weekday()] + f" {day.day}" * (count > len(_WEEKDAYS)) for day in days]


class Phrase(NamedTuple):
    """A piece of a sentence. If it names a moment of the recording, `time_s` is that moment."""

    text: str
    time_s: float | None = None


def phrases(sentence: str, duration_s: float) -> list[Phrase]:
    """Cuts a sentence about each "from 1.0 to 2.5 s" and "at 3.0 s", which the report links."""
    pieces, done = [], 0
    for match in _MOMENT.finditer(sentence):
        if (time_s := float((match[1] or match[2]).replace(",", ""))) <= duration_s:
            pieces += [Phrase(sentence[done : match.start()]), Phrase(match[0], time_s)]
            done = match.end()
    return [*pieces, Phrase(sentence[done:])]


def elapsed_time(time_s: float) -> str:
    """A time as m:ss, or h:mm:ss from an hour on."""
    minutes, seconds = divmod(int(abs(time_s)), 60)
    hours, minutes = divmod(minutes, 60)
    sign = "−" if time_s < 0 else ""
    return sign + (f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}")


def in_words(duration_s: float, digits: int = 3) -> str:
    """A length of time such as "2.5 s" or "1 h 4 min"."""
    if duration_s < 99.5:
        return f"{duration_s:.{digits}g} s"
    minutes, seconds = divmod(round(duration_s), 60)
    parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count)
