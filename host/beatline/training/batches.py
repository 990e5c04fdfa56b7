"""Where the batches come from. Each depends only on the generator that it is drawn with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from beatline.analysis.lstm.classes import STEP
from beatline.analysis.lstm.features import FEATURES, Features, level_and_slope
from beatline.ecg import Signal
from beatline.training.augment.hearts import draw_heart
from beatline.training.augment.instruments import degrade
from beatline.training.corpus import Example
from beatline.training.labels import UNKNOWN, Labels

Batch = tuple[Features, Labels]
DrawBatch = Callable[[Generator], Batch]

_PIECE = 5000
_SAMPLES_A_BATCH = 25_600
# Short windows put more patients in a batch. Long ones hold enough beats to show the rhythm.
_SHORT, _LONG, _SHARE_SHORT = 640, 1600, 0.6


class ExamplePool(NamedTuple):
    """Examples or Pieces of one origin, and the share of the windows that they are to give."""

    examples: Sequence[Any]
    share: float


class AugmentedBatches:
    """Varied windows about labelled samples. Long and short leads count alike."""

    def __init__(self, sources: Sequence[ExamplePool], noise: Sequence[Signal]) -> None:
        self._examples = [example for source in sources for example in source.examples]
        self._centres = [_labelled_samples(example.labels) for example in self._examples]
        chances = np.array([share / len(examples) for examples, share in sources for _ in examples])
        self._chances = chances / chances.sum()
        self._noise = noise

    def __call__(self, rng: Generator) -> Batch:
        length = _SHORT if rng.random() < _SHARE_SHORT else _LONG
        drawn = []
        for index in rng.choice(len(self._examples), _SAMPLES_A_BATCH // length, p=self._chances):
            centre = rng.choice(self._centres[index])
            heart = draw_heart(self._examples[index], centre, length, rng)
            drawn.append(degrade(*heart, self._noise, rng))
        signals, labels = zip(*drawn, strict=True)
        return level_and_slope(np.stack(signals)), np.stack(labels)


def _labelled_samples(labels: Labels, stride: int = 16) -> NDArray[np.intp]:
    return stride * np.flatnonzero(labels[::stride] != UNKNOWN)


@dataclass(frozen=True, eq=False)
class Piece:
    """Features and labels of 20 s, as the MathWorks example cuts its signals."""

    features: NDArray[np.float16]
    labels: Labels


def cut_pieces(example: Example, features: str, at_most: int = 12) -> list[Piece]:
    """Labelled pieces from all over a lead. More of one patient adds little but memory."""
    signal, labels = example.signal[::STEP].astype(np.float64), example.labels[::STEP]
    starts = [
        start
        for start in range(0, max(1, len(signal) - _PIECE + 1), _PIECE)
        if np.any(labels[start : start + _PIECE] != UNKNOWN)
    ]
    return [
        Piece(
            FEATURES[features](signal[None, start : start + _PIECE])[0].astype(np.float16),
            labels[start : start + _PIECE],
        )
        for start in starts[:: max(1, -(-len(starts) // at_most))]
    ]


class CroppedBatches:
    """Short crops of pieces, which give many more steps in the same time than whole pieces."""

    def __init__(self, pieces: Sequence[Piece], size: int = 50, length: int = 250) -> None:
        self._pieces = pieces
        self._size = size
        self._length = min(length, *(len(piece.labels) for piece in pieces))

    def __call__(self, rng: Generator) -> Batch:
        features, labels = [], []
        for index in rng.integers(len(self._pieces), size=self._size):
            piece = self._pieces[index]
            start = rng.integers(len(piece.labels) - self._length + 1)
            features.append(piece.features[:, start : start + self._length])
            labels.append(piece.labels[start : start + self._length])
        return np.stack(features, dtype=np.float32), np.stack(labels)
