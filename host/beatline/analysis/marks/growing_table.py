"""Collects the rows of all chunks. In a command, a long table lies on disk like a long signal."""

import numpy as np

from beatline.long_signals import Growing, blocks, filled

Columns = dict[str, np.ndarray]

_ROWS_AT_ONCE = 1 << 15
_ALIGNMENT_BYTES = 8


class GrowingTable:
    """It must be extended at least once, if only by empty columns."""

    def __init__(self) -> None:
        self._bytes = Growing(np.uint8)
        self._types: dict[str, np.dtype] = {}

    def extend(self, columns: Columns) -> None:
        if not len(self._bytes):
            self._types = {name: column.dtype for name, column in columns.items()}
        rows = np.empty(len(next(iter(columns.values()))), list(self._types.items()))
        for name, column in columns.items():
            rows[name] = column
        self._bytes.extend(rows)

    def finish(self) -> Columns:
        """Each column in one piece, so that using it brings no other into memory."""
        rows = self._bytes.finish().view(list(self._types.items()))
        self._bytes = Growing(np.uint8)
        room = len(rows) + -len(rows) % _ALIGNMENT_BYTES
        free, columns = filled(room * rows.itemsize, 0, np.uint8), {}
        for name, kind in self._types.items():
            own, free = free[: room * kind.itemsize], free[room * kind.itemsize :]
            columns[name] = own.view(kind)[: len(rows)]
        for block in blocks(len(rows), _ROWS_AT_ONCE):
            for name, column in columns.items():
                column[block] = rows[name][block]
        return columns
