"""A text file of any encoding and line ending, as an excerpt and as blocks of whole lines."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from pathlib import Path

from beatline.errors import InputError
from beatline.formats.catalogue import EXPORT_ADVICE
from beatline.formats.vocabulary import count_foreign_words

_HEAD_BYTES = 1 << 19
_WINDOW_LINES = 700
_BLOCK_CHARACTERS = 1 << 21
_MAX_LINE_CHARACTERS = 1 << 26
_MANY_CELLS = 300

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("cp1252", "cp1251", "cp932", "gb18030", "cp950", "cp949", "cp850", "mac-roman")
_LOOK_ALIKES = {"\0": "", "\x1a": "", "\ufeff": "", "\u200b": "", "\u200e": "", "\u200f": ""} | {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{ARABIC DECIMAL SEPARATOR}": ".",
}


@dataclass(frozen=True)
class DecodedText:
    """The text of a file.

    Attributes:
        head: The first lines.
        excerpt: Stretches of lines from the start, the middle and the end.
        blocks: Yields all the text. Only the last block may lack a final newline.
    """

    head: list[str]
    excerpt: list[str]
    blocks: Callable[[], Iterator[str]]
    assumptions: list[str]


def open_text(path: Path, *, may_transpose: bool = True) -> DecodedText:
    size = path.stat().st_size
    with path.open("rb") as file:
        windows = [file.read(_HEAD_BYTES)]
        for start in (size // 2, size - _HEAD_BYTES // 4) if size > _HEAD_BYTES else ():
            file.seek(start // 4 * 4)  # a character's border in UTF-16 and UTF-32
            windows.append(file.read(_HEAD_BYTES // 4 + 4))
    encoding, assumptions = _find_encoding(windows[0])
    _refuse_binary(windows[0].decode(encoding, "replace"), path)
    head, *others = (_lines(window.decode(encoding, "replace")) for window in windows)
    blocks = partial(_blocks, path, encoding)
    if may_transpose and _has_samples_in_rows(head):
        return _transposed(blocks, size)
    if others:
        head = head[:-1]
        excerpt = head[:_WINDOW_LINES] + [line for w in others for line in w[1:-1][-_WINDOW_LINES:]]
        return DecodedText(head, excerpt, blocks, assumptions)
    return DecodedText(head, excerpt_of_lines(head), blocks, assumptions)


def _find_encoding(head: bytes) -> tuple[str, list[str]]:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding, []
    is_zero = tuple(head[offset:4096:4].count(0) > len(head[:4096]) / 8 for offset in range(4))
    wide: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    if is_zero in wide:
        return wide[is_zero], []
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Too few letters for statistics, so take the code page that gives the most known headings.
        page = max(_CODE_PAGES, key=lambda p: count_foreign_words(head[:8192].decode(p, "replace")))
        return page, [f"The text is not Unicode and was read as code page {page}."]
    return "utf-8", []


def _refuse_binary(head: str, path: Path) -> None:
    start = head[:8192].strip("\0")
    if (
        not start
        or len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f\ufffd]", start)) > len(start) / 20
    ):
        remedy = EXPORT_ADVICE
        if path.suffix.lower() == ".dat":
            remedy = f"If it is a WFDB signal file, put its header {path.stem}.hea beside it."
        raise InputError(f"It is binary data of no format that Beatline knows. {remedy}")


def _plain(text: str) -> str:
    if not text.isascii():
        text = re.sub("[\uff01-\uff5e]+", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    for odd, plain in _LOOK_ALIKES.items():
        text = text.replace(odd, plain)
    return text


def _lines(text: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", _plain(text))


def excerpt_of_lines(lines: list[str]) -> list[str]:
    if len(lines) <= 3 * _WINDOW_LINES:
        return lines
    middle = (len(lines) - _WINDOW_LINES) // 2
    return lines[:_WINDOW_LINES] + lines[middle : middle + _WINDOW_LINES] + lines[-_WINDOW_LINES:]


def _blocks(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding, errors="replace") as file:
        while block := file.read(_BLOCK_CHARACTERS):
            yield _plain(block + file.readline(_MAX_LINE_CHARACTERS))


def _has_samples_in_rows(head: list[str]) -> bool:
    """Whether it has a few very long lines of numbers, as MATLAB saves a row vector."""
    cell_counts = [len(re.findall(r"\d[,;\t ]+[-+\d]", line)) for line in head[:50]]
    return max(cell_counts) > max(_MANY_CELLS, len(head))


def _transposed(blocks: Callable[[], Iterator[str]], size: int) -> DecodedText:
    if size > _MAX_LINE_CHARACTERS:
        raise InputError(
            f"Its samples run along lines, which is read up to {_MAX_LINE_CHARACTERS >> 20} MB. "
            "Save it with one sample a line."
        )
    lines = [line.strip(" []") for line in "".join(blocks()).split("\n")]
    longest = max(lines, key=len)
    separator = next((mark for mark in "\t;" if mark in longest), None)
    if not separator and not re.search(r"\d \d", longest):
        separator = ","
    rows = [line.split(separator) for line in lines]
    width = len(longest.split(separator))
    preamble = [line for line, row in zip(lines, rows, strict=True) if len(row) < width / 10]
    series = [row for row in rows if len(row) >= width / 10]
    turned = preamble + ["\t".join(cells) for cells in zip_longest(*series, fillvalue="")]
    text = "\n".join(turned) + "\n"
    remark = "Its samples run along lines, so each long line was taken as a signal."
    return DecodedText(turned[:100_000], excerpt_of_lines(turned), lambda: iter([text]), [remark])
