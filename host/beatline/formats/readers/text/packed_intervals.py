"""Gives each interval a row of its own, where a log has a row for each packet from the strap."""

import re
from collections.abc import Iterator
from dataclasses import replace

from beatline.formats.readers.text.cells import bare
from beatline.formats.readers.text.source import excerpt_of_lines
from beatline.formats.readers.text.table import Table, find_table
from beatline.formats.vocabulary import names_intervals

_NUMBER = r"\d+(?:\.\d+)?"
_SEVERAL = re.compile(rf"\[.*\]|\d{{3,4}}(,\d{{3,4}}){{2,}}|{_NUMBER}(([ ;|]|, ){_NUMBER})+")
_GROUPED = re.compile(r"\d \d{3}")  # 1 024 is one number


def with_one_interval_a_row(table: Table) -> Table:
    """The table itself, unless a cell of intervals is like "812 798" or "[812, 798]"."""
    at = next((at for at, name in enumerate(table.headings) if names_intervals(name)), None)
    cells = [bare(row[at]) for row in table.rows if at is not None and at < len(row)]
    if at is None or not any(_SEVERAL.fullmatch(c) and not _GROUPED.fullmatch(c) for c in cells):
        return table
    lines = ["\t".join(table.headings), *_rows(table, at)]
    text = "\n".join(lines) + "\n"
    source = replace(
        table.source, head=lines, excerpt=excerpt_of_lines(lines), blocks=lambda: iter([text])
    )
    return replace(find_table(source), facts=table.facts)


def _rows(table: Table, position: int) -> Iterator[str]:
    for block in table.row_blocks():
        for row in map(table.dialect.split, table.dialect.rewrite_lines(block.splitlines())):
            for interval in re.findall(_NUMBER, "".join(row[position:][:1])):
                yield "\t".join([*row[:position], interval, *row[position + 1 :]])
