"""Finds the columns' names where a header lists them, instead of heading the columns."""

import re

from beatline.formats.vocabulary import unit_named

_KEY = r"[\W_]*(?:{})\s*[:=,;\t]+\s*(?P<value>\S.*)"
_LIST = _KEY.format(
    r"(?:(?:channel|signal|column|lead|sensor|data)[ _]?)?(?:labels?|names)"
    r"|channels|signals?|columns|leads?|sensors?|fields"
)
_NUMBERED = _KEY.format(r"(?:channel|ch|signal|column|col|lead)[ _#]*\d+(?:[ _](?:name|label))?")
_BLOCK = r"(?i)\W*(channel|signal|lead)s\W*$"
_ITEM = r"(?=[-\s])" + _KEY.format("name|label")
_UNITS = _KEY.format(r"units?")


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
