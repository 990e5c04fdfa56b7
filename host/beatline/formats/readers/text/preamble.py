"""Reads the rate, unit and start time from the lines above a table."""

import re
from dataclasses import dataclass
from datetime import datetime

from beatline.ecg import Caveat, Note
from beatline.formats.readers.text.stamps import stated_start
from beatline.formats.vocabulary import (
    HERTZ,
    PER_MILLIVOLT,
    RATE,
    SECONDS,
    is_personal,
    unit_named,
    words_of,
)

_NUMBER = r"\d+(?:[.,]\d+)*(?:[eE][-+]?\d+)?"
_NAMED_RATE = re.compile(rf"(?i)(?:{RATE})(?:[\W_]|in|{HERTZ}|of|is){{0,12}}?(?P<rate>{_NUMBER}.*)")
_BARE_RATE = re.compile(rf"(?i)(?<![-\d.])(?P<rate>{_NUMBER}\s*k?(?:{HERTZ}|sps|samples?/s))")
_INTERVAL = re.compile(
    rf"(?i)(?:interval|period)\W+(?P<a>{_NUMBER})\s*(?P<a_unit>\w+)"
    rf"|(?P<b>{_NUMBER})\s*(?P<b_unit>\w+)/sample"
)
_STATED_UNIT = re.compile(
    r"(?i)(?:\b(?:in|en|units?|einheit)\b(?:\W|are|is|of){1,8}"
    r"|\b(?:e[ck]g|amplitudes?|values?|signals?|data|samples?|voltages?) ?[(\[:=] ?)"
    r"(?P<unit>[^\W\d_]{2,}|V)(?![\w/])"
)
_OTHER_VOLTAGE = re.compile(
    r"range|gain|resol|scale|sensitiv|offset|supply|batter|ref|lsb|per\b|thresh"
)
_OTHER_FREQUENCY = re.compile(
    r"filt|notch|pass|band|mains|line|netz|power|cut|hpf|lpf|clock|cpu|\bto\b|hum"
)


@dataclass(frozen=True)
class Facts:
    """What the lines above a table say.

    Attributes:
        is_timed_from_start: The table's times count from `start_time`.
        block_header: The first block's, for a table that comes in blocks.
        stated_rows: How many rows the table should have.
        may_lack_ecg: Even its only waveform is taken only if it looks like an ECG.
        rate_advice: What else to do if the rate is not known.
    """

    fs: float | None = None
    unit: str = ""
    start_time: datetime | None = None
    headings: list[str] | None = None
    assumptions: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    is_timed_from_start: bool = False
    block_header: dict[str, str] | None = None
    stated_rows: int = 0
    may_lack_ecg: bool = False
    rate_advice: str = ""


def plain_facts(preamble: list[str]) -> Facts:
    lines = [
        re.sub(r" {2,}|\t+", lambda gap: gap[0][0], line[:2000])[:300] for line in preamble[:200]
    ]
    fs, line = _find_rate(lines)
    where = "the header" if is_personal(line) else f"the line {line.strip()!r}"
    starts = [start for line in lines if (start := stated_start(line)) and not is_personal(line)]
    remark = f"The rate of {fs or 0:g} Hz is from {where}."
    if not _NAMED_RATE.search(line) and not _INTERVAL.search(line):
        remark = Caveat(f"{remark} If that is not the sample rate, give --fs.")
    return Facts(
        fs=fs,
        unit=_find_unit(lines),
        start_time=starts[0] if len(starts) == 1 else None,
        assumptions=(remark,) if fs else (),
    )


def rate_in(text: str) -> float | None:
    """The first number in a text, as Hz."""
    match = re.search(
        rf"(?i)({_NUMBER})\s*(k(?:hz|sps))?", re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", text)
    )
    if not match:
        return None
    if match[2]:
        return 1000 * _number(match[1])
    is_thousands = re.fullmatch(r"\d[.,]\d{3}([.,]\d+)?", match[1])  # 1.000 Hz is no ECG's rate
    return _number(re.sub("[.,]", "", match[1], count=1) if is_thousands else match[1])


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return 0.0


def _find_rate(lines: list[str]) -> tuple[float | None, str]:
    """A rate labelled as such, else a sampling interval, else the only frequency named."""
    for line in lines:
        if match := _NAMED_RATE.search(line):
            return rate_in(match["rate"]) or None, line
    for line in lines:
        if match := _INTERVAL.search(line):
            unit_s = SECONDS.get(unit_named(match["a_unit"] or match["b_unit"]), 0)
            if 0 < (period_s := unit_s * _number(match["a"] or match["b"])) <= 0.1:
                return round(1 / period_s, 6), line
    named = {
        rate_in(match["rate"]): line
        for line in lines
        for match in _BARE_RATE.finditer(line)
        if not _OTHER_FREQUENCY.search(words_of(line))
    }
    # 50 and 60 Hz are the mains, whatever the line says in a language that we do not know.
    rates = [(fs, line) for fs, line in named.items() if fs and fs > 60]
    return rates[0] if len(rates) == 1 else (None, "")


def _find_unit(lines: list[str]) -> str:
    """A unit of voltage that is alone on a line, or follows a single word, "in" or "unit".

    "Unit,µV" and "# values in mV" give one, and "Range: 5 mV" does not.
    """
    units = set()
    for line in lines:
        *key, last = re.split(r"[,;:=\s]+", line.strip("#%,;\t \"'."))
        is_key_of_unit = bool(re.search(r"(?i)unit|einheit", "".join(key[-2:])))
        if not re.search(r"\d", line) and (is_key_of_unit or (len(key) < 2 and len(last) > 1)):
            units.add(unit_named(last))
        if not _OTHER_VOLTAGE.search(words_of(line)):
            units |= {unit_named(match["unit"]) for match in _STATED_UNIT.finditer(line)}
    voltages = units & PER_MILLIVOLT.keys()
    return voltages.pop() if len(voltages) == 1 else ""
