"""Checks XML before a library builds a tree of it. The check itself keeps nothing in memory."""

from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from defusedxml import ElementTree

from beatline.errors import InputError
from beatline.formats.sizes import check_document_size

MAX_DEPTH = 100

_MOST_ELEMENTS = 1_000_000


def parse_document(path: Path) -> Any:
    """The root element of a file that is within the limits."""
    check_document_size(path)
    with path.open("rb") as file:
        check_xml(file, _MOST_ELEMENTS)
    return ElementTree.parse(path).getroot()


def check_xml(file: IO[bytes], most_elements: float = float("inf")) -> None:
    depth = count = 0

    def enter(*_: Any) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_DEPTH:
            raise InputError(f"Its XML is nested beyond the limit of {MAX_DEPTH}. Export it again.")
        if count > most_elements:
            raise InputError(f"Its XML is over the limit of {most_elements:,} elements. Split it.")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.EntityDeclHandler = refuse_entities
    while block := file.read(1 << 20):
        parser.Parse(block)


def refuse_entities(*_: Any) -> None:
    raise InputError("Its XML declares entities, which are never expanded. Export it without them.")
