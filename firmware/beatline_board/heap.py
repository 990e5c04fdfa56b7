"""Shares the heap between the backlog and everything else.

Import this before the rest of the firmware, so that the reserve lies at the heap's beginning.
MicroPython looks for free memory from there, also for the frames of most function calls, and a
search past all the code takes 300 us on a Pico. An ESP32 has no room for the reserve until all is
loaded: its heap would grow into the memory that BLE needs to start.
"""

import gc

from micropython import const

try:
    import esp32  # pyright: ignore[reportMissingImports]
except ImportError:
    esp32 = None

PAGE_BYTES = const(8192)
_SMALL_PAGE_BYTES = const(2048)
_PAGE_STEP_BYTES = const(1024)  # each size costs a collection, while the first samples wait
_RESERVE_BYTES = const(32_768)  # of Python's heap, for everything but the backlog
_LEAST_RESERVE_BYTES = const(16_384)
_SYSTEM_RESERVE_BYTES = const(8000)  # of an ESP32's own heap
_RADIO_RESERVE_BYTES = const(16_000)  # the same with BLE, for pairing
_LOW_BYTES = const(24_000)
_PIECE_BYTES = const(4096)


def take_pages(wanted_bytes: int, has_radio: bool) -> "list[memoryview]":
    """Allocate what is wanted or can be spared, and at least one page. This frees the reserve.

    Free memory is not in one piece, so each hole gets the largest page that fits: every page
    wastes the room of a frame at its end.
    """
    system_bytes = _RADIO_RESERVE_BYTES if has_radio else _SYSTEM_RESERVE_BYTES
    gc.collect()
    if esp32:
        _reserve.extend(_take(PAGE_BYTES, _RESERVE_BYTES, system_bytes))
    pages = []
    for page_bytes in range(PAGE_BYTES, _SMALL_PAGE_BYTES - 1, -_PAGE_STEP_BYTES):
        pages += _take(page_bytes, wanted_bytes - sum(map(len, pages)), system_bytes)
    spare_bytes = max(len(_reserve) * PAGE_BYTES - _LEAST_RESERVE_BYTES, 2 * _SMALL_PAGE_BYTES)
    _reserve.clear()
    gc.collect()
    pages += _take(_SMALL_PAGE_BYTES, spare_bytes - sum(map(len, pages)), system_bytes)
    if not pages:
        raise MemoryError("no room for a backlog")
    gc.collect()
    # main.py's threshold is for loading. It counts call frames too, and so would bring a collection
    # every other second: 15 ms on a Pico, and perhaps a missed tick on an ESP32.
    gc.threshold(-1)
    return pages


def is_low() -> bool:
    """Whether too little is free, or the free memory is too fragmented."""
    gc.collect()
    return gc.mem_free() < _LOW_BYTES or not _take(_PIECE_BYTES, _PIECE_BYTES)


def _take(page_bytes: int, wanted_bytes: int, system_bytes: int = 0) -> "list[memoryview]":
    """Allocate pages, but leave the system `system_bytes`.

    On an ESP32, Python's heap grows by the system's largest free block. The system gets that back
    only while it is empty, so each page is checked as it is taken.
    """
    pages = []
    try:
        while len(pages) * page_bytes < wanted_bytes:
            floor_bytes = min(_system_free_bytes(), system_bytes)
            pages.append(memoryview(bytearray(page_bytes)))
            if _system_free_bytes() < floor_bytes:
                pages.pop()
                gc.collect()
                break
    except MemoryError:
        pass
    return pages


def _system_free_bytes() -> int:
    regions = esp32.idf_heap_info(esp32.HEAP_DATA) if esp32 else ()
    return sum(region[1] for region in regions)


gc.collect()
_reserve = [] if esp32 else _take(PAGE_BYTES, _RESERVE_BYTES)
