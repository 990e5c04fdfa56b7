"""Finds the columns' names and units: above the table, listed in a header, or one column off."""

import re
from collections.abc import Sequence

from beatline.errors import InputError
from beatline.formats.readers.text.cells import VALUES, CellKind, bare, kind_of
from beatline.formats.readers.text.dialect import ONE_COLUMN, SPACES, Dialect
from beatline.formats.vocabulary import (
    is_personal,
    names_counter,
    names_ecg,
    names_other_signal,
    names_time,
    split_unit,
    unit_named,
)

_LOOK_BACK_LINES = 6

_KEY = r"[\W_]*(?:{})\s*[:=,;\t]+\s*(?P<value>\S.*)"
_LIST = _KEY.format(
    r"(?:(?:channel|signal|column|lead|sensor|data)[ _]?)?(?:labels?|names)"
    r"|channels|signals?|columns|leads?|sensors?|fields"
)
_NUMBERED = _KEY.format(r"(?:channel|ch|signal|column|col|lead)[ _#]*\d+(?:[ _](?:name|label))?")
_BLOCK = r"(?i)\W*(channel|signal|lead)s\W*$"
_ITEM = r"(?=[-\s])" + _KEY.format("name|label")
_UNITS = _KEY.format(r"units?")


def find_headings(
    preamble: list[str], dialect: Dialect, kinds: list[CellKind], rising: list[bool | None]
) -> list[str]:
    """A heading for each column, with its unit in brackets if that has a line of its own."""
    if dialect.labels:
        return [""] * (len(kinds) - len(dialect.labels)) + list(dialect.labels)
    lines = [line.lstrip("#%/ ") for line in preamble if re.search(r"[^\W\d_]", line)]
    lines = [line for line in lines if not _is_personal_field(line)]
    units: list[str] = []
    for line in reversed(lines[-_LOOK_BACK_LINES:]):
        cells = _split_to_fit(line, dialect, kinds)
        if cells and not units and _are_units(cells):
            units = cells
        elif cells:
            in_brackets = [f" [{unit.strip('()[]')}]" if unit_named(unit) else "" for unit in units]
            in_brackets += [""] * len(cells)
            return [name + unit for name, unit in zip(cells, in_brackets, strict=False)]
    if lines and not units:
        if heading_shift(cells := _one_short(lines[-1], dialect, kinds), rising):
            return cells
        _refuse_split_decimals(lines[-1], dialect, kinds)
    return units


def _is_personal_field(line: str) -> bool:
    """Whether a line is like "Name,Jane Doe". In "name,time,value" the word heads a column."""
    unquoted = re.sub(r'(?<=[,;\t])"[^"]*"', lambda cell: cell[0].replace(",", " "), line)
    key, *rest = re.split(r"[,;:=\t]+", unquoted.strip(",;\t "))
    if not rest:
        key, *rest = line.split(maxsplit=1)
    is_heading = r"(?i)value|signal|sample|data|adc|raw|reading|volt"
    heads_columns = any(names_time(c) or names_ecg(c) or re.search(is_heading, c) for c in rest)
    return is_personal(key) and not heads_columns and (len(rest) == 1 or ":" in line)


def _split_to_fit(line: str, dialect: Dialect, kinds: list[CellKind]) -> list[str]:
    """The line as one heading for each column, or nothing. It may have a separator of its own."""
    if dialect.separator == ONE_COLUMN:
        heading = bare(line.rstrip(", "))  # rows like "800," pass for numbers with a decimal comma
        return [heading] if _is_lone_heading(heading) else []
    own = [bare(cell) for cell in dialect.split(line)]
    spaced = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]]| #)?|[(\[][^)\]]*[)\]]", line)
    others = [re.split(r"\s*[,;\t]\s*", line.strip()), re.split(r"\s{2,}|\t", line.strip()), spaced]
    splits = others if dialect.separator == SPACES else [own, *others[:2]]
    if dialect.separator != SPACES and names_time(line.split()[0]):
        splits.append(spaced)
    for cells in splits:
        cells = ["" if kind_of(cell) is CellKind.STAMP else bare(cell) for cell in cells]
        # One heading may cover a date and a time, and R leaves its row names unnamed.
        if len(cells) == len(kinds) - 1 and (kinds[0] is CellKind.DATE or line.startswith('"')):
            cells = ["", *cells] if len(cells) > 1 or names_ecg(line) else cells
        covers_values = len(cells) > 1 and not any(kind in VALUES for kind in kinds[len(cells) :])
        fits = len(cells) == len(kinds) or (cells == own and covers_values)
        if fits and _are_names(cells[: len(kinds) + 1]):
            return cells
    return []


def _one_short(line: str, dialect: Dialect, kinds: list[CellKind]) -> list[str]:
    """Names for all columns but one. Which of them goes without is for their values to show."""
    cells = [bare(cell) for cell in dialect.split(line)]
    is_telling = any(names_ecg(cell) or names_time(cell) for cell in cells)
    return cells if len(cells) == len(kinds) - 1 > 1 and is_telling and _are_names(cells) else []


def _are_names(cells: list[str]) -> bool:
    """Whether the cells are column names, rather than a title or a key with its value."""
    names = [cell for cell in cells if cell and kind_of(cell) not in VALUES]
    if len(cells) > 1 and cells[0] and not any(cells[1:]):
        return names_time(cells[0]) and len(cells[0].split()) < 3
    return len(names) > sum(kind_of(cell) in VALUES for cell in cells)


def _is_lone_heading(line: str) -> bool:
    name, unit = split_unit(line)
    is_key_and_value = re.search(r"[,;:=\t]", name) or (name != line and re.search("[;:=]", line))
    return not is_key_and_value and bool(unit or names_ecg(name) or len(line.split()) <= 3)


def _are_units(cells: list[str]) -> bool:
    other_unit = r"[(\[].*[)\]]|h+:m+:s+.*|[\d.]+ ?sec|-?"
    units = [cell for cell in cells if unit_named(cell) or re.fullmatch(other_unit, cell)]
    return any(map(unit_named, cells)) and len(units) > len(cells) / 2


def _refuse_split_decimals(line: str, dialect: Dialect, kinds: list[CellKind]) -> None:
    names = dialect.split(line)
    named = len(names)
    is_heading = _are_names(names) and any(names_time(name) or names_ecg(name) for name in names)
    if dialect.separator == "," and 1 < named < len(kinds) and is_heading:
        raise InputError(
            f"Its heading names {named} columns, but its rows have {len(kinds)}. If commas are "
            "both its separator and its decimal mark, save it with semicolons between the "
            "columns. Otherwise name every column."
        )


def listed_headings(preamble: list[str], column_count: int) -> list[str]:
    """A heading for each column, or nothing. A first column of times may go unlisted."""
    lines = [line[:2000] for line in preamble[:500]]
    block = next((at for at, line in enumerate(lines) if re.match(_BLOCK, line)), len(lines))
    options = [(_values(lines[block:], _ITEM), _values(lines[block:], _UNITS))]
    units = next(map(_items, _values(lines, _UNITS)), [])
    options += [(_values(lines, _NUMBERED), units)]
    options += [(_items(value), units) for value in _values(lines, _LIST)]
    for names, units in options:
        if (
            names
            and column_count - len(names) in (0, 1)
            and all(re.search(r"[^\W\d]", n) for n in names)
        ):
            if len(units) == len(names):
                names = [
                    f"{n} [{u}]" if unit_named(u) else n for n, u in zip(names, units, strict=True)
                ]
            return [""] * (column_count - len(names)) + names
    return []


def _values(lines: list[str], pattern: str) -> list[str]:
    matches = (re.match(pattern, line, re.IGNORECASE) for line in lines)
    return [match["value"].strip(" \t,;'\"") for match in matches if match]


def _items(text: str) -> list[str]:
    text = text.strip("[]{}") if text[:1] in "[{" else text
    items = re.split(r"[,;\t|]" if re.search(r"[,;\t|]", text) else r" +(?![(\[])", text)
    return [item.strip(" '\"") for item in items]


def heading_shift(headings: list[str], rising: Sequence[bool | None]) -> int:
    """How many columns to the right the headings belong: -1, 0 or 1.

    `rising` says of each column whether it goes up as a clock does, and is None if it has no
    numbers. The headings stay unless they contradict that, and would not once moved.
    """
    names = [split_unit(heading)[0] for heading in headings]
    if not _contradictions(names, rising, 0):
        return 0
    width = len(rising)
    named = max(at + 1 for at, name in enumerate(names) if name)
    fits = {1: named < width, -1: len(names) > width}
    return next((s for s in (1, -1) if fits[s] and not _contradictions(names, rising, s)), 0)


def is_anchored(headings: list[str], rising: Sequence[bool | None]) -> bool:
    """Whether a clock stands under a heading that names it."""
    names = (split_unit(heading)[0] for heading in headings)
    pairs = zip(names, rising, strict=False)
    return any(does_rise and (names_time(name) or names_counter(name)) for name, does_rise in pairs)


def shifted(headings: list[str], shift: int) -> list[str]:
    return ["", *headings] if shift > 0 else headings[-shift:]


def _contradictions(names: list[str], rising: Sequence[bool | None], shift: int) -> int:
    count = 0
    for at, name in enumerate(names, shift):
        does_rise = rising[at] if 0 <= at < len(rising) else None
        if names_ecg(name):
            count += does_rise is True or not 0 <= at < len(rising)
        elif names_time(name) and len(name) > 1:
            count += does_rise is False
        elif names_counter(name) and not name.lower().startswith(("sample", "id")):
            count += does_rise is False and at == 0
        elif names_other_signal(name):
            count += does_rise is True
    return count
