"""How a file's lines split into cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from beatline.formats.readers.text.cells import VALUES, CellKind, kind_of
from beatline.formats.readers.text.layouts import BORDER, Layout
from beatline.formats.timing.clock import rises
from beatline.formats.vocabulary import names_ecg

SPACES = " "
ONE_COLUMN = "\x1e"
"""A separator that never occurs."""

COMMENT_STARTS = ("#", "%", "//")

_SEPARATORS = ("\t", ";", "|", ONE_COLUMN, ",", SPACES)
_LABEL = r"(?<![\w:.])>?([^\W\d]\w*(?: [^\W\d]\w*){0,2}(?: ?[(\[]\w+[)\]])?) ?[:=] *(?=[-+.\d])"


@dataclass(frozen=True)
class Dialect:
    """How to make rows of the lines.

    Attributes:
        rewrites: Patterns and their replacements. They never add or remove a line.
        labels: The names that each line puts before its values, as in "ECG:512,BPM:70".
    """

    separator: str
    rewrites: tuple[tuple[str, str], ...] = ()
    labels: tuple[str, ...] = ()

    def rewrite(self, text: str) -> str:
        for pattern, replacement in self.rewrites:
            text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
        return text.replace(BORDER, self.separator)

    def rewrite_lines(self, lines: list[str]) -> list[str]:
        return self.rewrite("\n".join(lines)).split("\n")

    def split(self, line: str) -> list[str]:
        """The cells of a line that has been rewritten."""
        if self.separator == SPACES:
            return re.findall(r'"[^"]*"|[^ \t]+', line) or [""]
        if '"' not in line or len(line) > csv.field_size_limit():
            return line.split(self.separator)
        return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))


def find_dialect(excerpt: list[str], layouts: list[Layout]) -> Dialect:
    """The dialect in which the most cells are numbers or times."""
    dialect = Dialect(BORDER, tuple(rule for layout in layouts for rule in layout.rewrites))
    if any(layout.is_one_column for layout in layouts):
        return replace(dialect, separator=ONE_COLUMN)
    dialect = _with_labels(dialect, dialect.rewrite_lines(excerpt))
    lines = dialect.rewrite_lines(excerpt)
    best = _best_dialect([line.rpartition(BORDER)[2] for line in lines])
    if best.separator == ONE_COLUMN and any(BORDER in line for line in lines):
        best = replace(best, separator="\t")
    return Dialect(best.separator, dialect.rewrites + best.rewrites, dialect.labels)


def is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(COMMENT_STARTS) and not re.match(r'[ "]*#\w+[/!?]', line)


def _with_labels(dialect: Dialect, lines: list[str]) -> Dialect:
    """Take the labels out of the lines, and turn the lines of other signals into comments."""
    found = Counter(tuple(re.findall(_LABEL, line[:500])) for line in lines if line.strip())
    common = [labels for labels, n in found.most_common() if labels and n > found.total() / 10 > 1]
    if not common or found[()] > 4 * found[common[0]]:
        return dialect
    labels = next((each for each in common if any(map(names_ecg, each))), common[0])
    others = {label for each in common for label in each} - set(labels)
    rewrites = [(rf"^.*(?<!\w){re.escape(label)} ?[:=].*$", "#") for label in sorted(others)]
    rewrites.append((rf">?(?<!\w)({'|'.join(map(re.escape, labels))}) ?[:=] *", ""))
    return replace(dialect, rewrites=(*dialect.rewrites, *rewrites), labels=labels)


def _best_dialect(lines: list[str]) -> Dialect:
    numeric = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    few = numeric[len(numeric) // 10 :][:: len(numeric) // 200 + 1]
    # A spreadsheet that did not split the lines saves each one in quotes.
    options = [Dialect(mark, rules) for rules in ((), (('"', ""),)) for mark in _SEPARATORS]
    best = max(options, key=lambda option: _share_of_values(option, few))
    return Dialect(",") if best.separator == ONE_COLUMN and _comma_separates(lines) else best


def _share_of_values(dialect: Dialect, lines: list[str]) -> float:
    rows = [dialect.split(line) for line in dialect.rewrite_lines(lines)]
    is_one_column = dialect.separator == ONE_COLUMN
    if not is_one_column and sum(len(row) > 1 for row in rows) <= len(rows) / 4:
        return 0.0
    cells = [
        c for row in rows for c in row if kind_of(c) not in (CellKind.EMPTY, CellKind.NO_SAMPLE)
    ]
    if is_one_column:  # "4 512" is two numbers, and "09:00:00,527" a time and a number
        good = [kind_of(c) is CellKind.NUMBER and not re.search(r"\d \d", c) for c in cells]
    else:
        good = [kind_of(cell) in VALUES for cell in cells]
    return round(sum(good) / max(1, len(good)), 2)


def _comma_separates(lines: list[str]) -> bool:
    """Whether "84,102" is two numbers rather than one with a decimal or grouping comma."""
    first = next((at for at, line in enumerate(lines) if kind_of(line) is CellKind.NUMBER), 0)
    numbers = [line.strip() for line in lines[first:] if kind_of(line) is CellKind.NUMBER]
    pairs = [m for line in numbers if (m := re.fullmatch(r"([-+]?\d+\.?\d*),(\d+\.?\d*)", line))]
    if sum(line.startswith(",") for line in numbers) > len(numbers) / 2:
        return True  # a first column that is mostly empty
    if sum(bool(re.search(r"\.\d+,$", line)) for line in numbers) > len(numbers) / 2:
        return True  # a comma after each line
    if sum(line.count(",") > 1 for line in numbers) > 0.9 * len(numbers):
        return not any(re.search(r",0\d", line) for line in numbers)  # as in "8,388,008"
    if len(pairs) < 0.9 * len(numbers) or not pairs:
        return False
    if any(rises(np.array([float(pair[side]) for pair in pairs])) for side in (1, 2)):
        return True
    if any(re.fullmatch(r"0\d+", pair[2]) or pair[1] == "-0" for pair in pairs):
        return False
    headings = [line for line in lines[:first] if line.strip()]
    return not headings or "," in headings[-1]
