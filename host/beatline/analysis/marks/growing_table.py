"""Collects the rows of all tiles. In a command, a long table lies on disk like a long signal."""

from itertools import groupby

import numpy as np
import pandas as pd

from beatline.long_signals import Growing, blocks, filled

Columns = dict[str, np.ndarray]

_ROWS_AT_ONCE = 1 << 15
_ALIGNMENT_BYTES = 8


class GrowingTable:
    """A table that takes rows piece by piece. Extend it at least once, if only by none."""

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

    def finish(self) -> pd.DataFrame:
        """The table, each column in one piece so that using it brings no other into memory.

        Neighbours of one type share a block, as pandas takes its time over each block.
        """
        rows = self._bytes.finish().view(list(self._types.items()))
        self._bytes = Growing(np.uint8)
        room = len(rows) + -len(rows) % _ALIGNMENT_BYTES
        free, parts = filled(room * rows.itemsize, 0, np.uint8), []
        for kind, group in groupby(self._types, self._types.__getitem__):
            names = list(group)
            own, free = np.split(free, [len(names) * room * kind.itemsize])
            parts.append((names, own.view(kind).reshape(len(names), room)[:, : len(rows)]))
        for block in blocks(len(rows), _ROWS_AT_ONCE):
            for names, columns in parts:
                for name, column in zip(names, columns, strict=True):
                    column[block] = rows[name][block]
        frames = [pd.DataFrame(columns.T, columns=names, copy=False) for names, columns in parts]
        return pd.concat(frames, axis=1)
