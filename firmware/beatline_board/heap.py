"""Takes for the backlog what memory the rest of the board can spare."""

import gc

from micropython import const

try:
    import esp32  # pyright: ignore[reportMissingImports]
except ImportError:
    esp32 = None

_SMALL_PAGE_BYTES = const(2048)
_RESERVE_BYTES = const(32_768)  # of Python's heap, for everything else
_LOW_BYTES = const(24_000)
_PIECE_BYTES = const(4096)  # a snapshot, which is copied on its way
_PIECES = const(2)
_SYSTEM_RESERVE_BYTES = const(16_000)  # of an ESP32's own heap, for pairing and the radio


def take_pages(page_bytes: int, wanted_bytes: int) -> "list[memoryview]":
    """As much as is wanted or can be spared, and at least one page.

    Free memory is not in one piece, so smaller pages fill the holes.
    """
    gc.collect()
    pages = _take(_SMALL_PAGE_BYTES, 2 * _SMALL_PAGE_BYTES)
    if not pages:
        raise MemoryError("no room for a backlog")
    reserve = _take(page_bytes, _RESERVE_BYTES)
    for size in (page_bytes, _SMALL_PAGE_BYTES):
        pages += _take(size, wanted_bytes - sum(map(len, pages)))
    reserve.clear()
    gc.collect()
    return pages


def is_low() -> bool:
    """Whether too little is free, or only crumbs."""
    gc.collect()
    return gc.mem_free() < _LOW_BYTES or len(_take(_PIECE_BYTES, _PIECES * _PIECE_BYTES)) < _PIECES


def _take(page_bytes: int, wanted_bytes: int) -> "list[memoryview]":
    """On an ESP32, Python's heap grows by as much as the system's largest free block.

    The block comes back only while nothing lives in it, so each page is checked as it is taken.
    """
    pages = []
    try:
        while len(pages) * page_bytes < wanted_bytes:
            floor_bytes = min(_system_free_bytes(), _SYSTEM_RESERVE_BYTES)
            pages.append(memoryview(bytearray(page_bytes)))
            if _system_free_bytes() < floor_bytes:
                pages.pop()
                break
    except MemoryError:
        pass
    gc.collect()
    return pages


def _system_free_bytes() -> int:
    regions = esp32.idf_heap_info(esp32.HEAP_DATA) if esp32 else ()
    return sum(region[1] for region in regions)
