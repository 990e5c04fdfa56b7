"""What a cell holds, and how a column spells its numbers."""

import re
from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache

from beatline.formats.readers.text.stamps import DATE, STAMP
from beatline.formats.vocabulary import unit_named

_GROUPING = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\u2019"
_NUMBER = re.compile(
    rf"(?P<digits>[-+]?([1-9]\d{{0,2}}(?P<group>[.,{_GROUPING}])\d{{3}}((?P=group)\d{{3}})*([.,]\d*)?"
    r"|\d+([.,]\d*)?|[.,]\d+)(?P<exponent>[eE][-+]?\d+)?)\s*(?P<unit>[^\W\d_]{1,6})?"
)
_NO_SAMPLE = re.compile(
    r"(?i)[-!?.*\u2014]{1,3}|\"\"|[-+]?(nan|inf|infinity)|n\.?/?a\.?|nat|null|nil|none|missing|ovf"
    r"|\\N|<na>|#(n/?[av]|[a-z/0]+[!?])|.*\b(leads?|electrodes?)[ _-]?(are |is )?off\b.*"
)
_MESSAGE = re.compile(r"[^\W\d_]{3}|[^\W\d_]\s*[:=]")


class CellKind(Enum):
    NUMBER = auto()
    STAMP = auto()
    DATE = auto()
    EMPTY = auto()
    NO_SAMPLE = auto()  # "NaN", or the "!" that AD8232 sketches print while a lead is off
    MESSAGE = auto()
    GARBLED = auto()


VALUES = (CellKind.NUMBER, CellKind.STAMP, CellKind.DATE)


def bare(cell: str) -> str:
    return cell.strip().strip("'\"").strip()


@lru_cache(maxsize=1 << 14)
def kind_of(cell: str) -> CellKind:
    text = bare(cell)
    if not text:
        return CellKind.EMPTY
    if len(text) > 200:
        return CellKind.MESSAGE
    if _match_number(text):
        return CellKind.NUMBER
    for pattern, kind in (
        (STAMP, CellKind.STAMP),
        (DATE, CellKind.DATE),
        (_NO_SAMPLE, CellKind.NO_SAMPLE),
    ):
        if pattern.fullmatch(text):
            return kind
    return CellKind.MESSAGE if _MESSAGE.search(text) else CellKind.GARBLED


@dataclass(frozen=True)
class Notation:
    """How a column spells its numbers.

    Attributes:
        decimal: The decimal mark.
        is_grouped: Whichever of comma and point is not the decimal mark separates thousands.
        unit: What follows each number, if anything does.
        is_ambiguous: Every number with a mark looks like 1.024, which could be read both ways.
    """

    decimal: str = "."
    is_grouped: bool = False
    unit: str = ""
    is_ambiguous: bool = field(default=False, compare=False)

    def value(self, cell: str) -> float:
        """The cell's number, or NaN if it is none in this notation."""
        match = _match_number(bare(cell))
        if not match or unit_named(match["unit"] or self.unit) != unit_named(self.unit):
            return float("nan")
        digits = re.sub(f"[{_GROUPING}]", "", match["digits"])
        marks = re.findall("[.,]", digits)
        if len(marks) > 1 or (self.is_grouped and match["group"] and marks != [self.decimal]):
            digits = digits.replace(marks[0], "") if marks else digits
        elif match["group"] in (",", ".") and match["group"] != self.decimal:
            return float("nan")  # 1,024 among numbers with a decimal point could be either
        try:
            return float(digits.replace(",", "."))
        except ValueError:
            return float("nan")


def find_notation(cells: list[str]) -> Notation:
    numbers = [match for cell in cells if (match := _match_number(bare(cell)))]
    unit = Counter(match["unit"] or "" for match in numbers).most_common(1)[0][0] if numbers else ""
    spellings = [match["digits"].lstrip("+-") for match in numbers]
    for spelling in spellings:
        marks = re.findall("[.,]", spelling)
        if len(marks) > 1:  # 1,234.5 or 1,234,567
            return Notation("." if marks[0] == "," else ",", True, unit)
    marked = [spelling for spelling in spellings if re.search("[.,]", spelling)]
    mark = "," if sum("," in spelling for spelling in marked) > len(marked) / 2 else "."
    could_be_thousands = [re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", each) for each in marked]
    if not marked or not all(could_be_thousands):
        return Notation(mark, False, unit)
    # Among numbers like 998, 1.024 is most likely 1024.
    if len({spelling for spelling in spellings if re.fullmatch(r"[1-9]\d{0,2}", spelling)}) >= 3:
        return Notation("." if mark == "," else ",", True, unit, is_ambiguous=True)
    return Notation(mark, False, unit, is_ambiguous=True)


def _match_number(text: str) -> re.Match[str] | None:
    match = _NUMBER.fullmatch(text)
    return match if match and (not match["unit"] or unit_named(match["unit"])) else None
