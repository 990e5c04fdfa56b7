"""Collects a column of codes or words that runs beside a lead, and may be mostly empty."""

import numpy as np
import pandas as pd

from beatline.ecg import Signal
from beatline.formats.readers.text.cells import Kind, Notation, bare, kind_of
from beatline.long_signals import Growing

_WORD = -1e15  # a word is stored as a multiple of this, which no code reaches


class MarkerColumn:
    def __init__(self, position: int) -> None:
        self.position = position
        self._levels = Growing()
        self._words: dict[str, int] = {}

    def add(self, cells: pd.Series) -> None:
        codes, distinct = pd.factorize(cells)
        self._levels.extend(np.array([*map(self._level, distinct), 0.0])[codes])

    def finish(self, count: int) -> tuple[Signal, list[str]]:
        """The numbers, with 0 for an empty cell. If it has words, indices into a list of texts."""
        levels = self._levels.finish()[:count]
        if not self._words:
            return levels, []
        texts = {0.0: ""} | {_WORD * number: word for word, number in self._words.items()}
        texts |= {level: f"{level:g}" for level in np.unique(levels) if level not in texts}
        return pd.Index(texts).get_indexer(pd.Index(levels)).astype(float), list(texts.values())

    def _level(self, cell: str) -> float:
        if kind_of(cell) in (Kind.EMPTY, Kind.NO_SAMPLE) or bare(cell).casefold() == "false":
            return 0.0
        if bare(cell).casefold() == "true":
            return 1.0
        if np.isfinite(number := Notation("," if "," in cell else ".").value(cell)):
            return number
        return _WORD * self._words.setdefault(bare(cell), len(self._words) + 1)
