"""The small networks that judge R times, beat types and rhythm. Their files hold plain arrays."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

Features = NDArray[np.float32]

MOST_DEVIATIONS = 6
_ROWS_AT_ONCE = 8192


class Ensemble(NamedTuple):
    """Several networks of two hidden layers, whose probabilities are averaged.

    Weights are (member, input, output), and biases (member, 1, output).
    """

    mean: Features
    deviation: Features
    weights_1: Features
    biases_1: Features
    weights_2: Features
    biases_2: Features
    weights_3: Features
    biases_3: Features

    def probabilities(self, features: Features) -> Features:
        """A row of classes for each row of features, in which NaN is what is not known."""
        parts = np.array_split(features, len(features) // _ROWS_AT_ONCE + 1)
        return np.concatenate([self._run(part) for part in parts])

    def _run(self, features: Features) -> Features:
        values = standardised(features, self.mean, self.deviation)
        values = np.maximum(values @ self.weights_1 + self.biases_1, 0)
        values = np.maximum(values @ self.weights_2 + self.biases_2, 0)
        return softmax(values @ self.weights_3 + self.biases_3, axis=2).mean(axis=0)


def standardised(features: Features, mean: Features, deviation: Features) -> Features:
    return np.nan_to_num((features - mean) / deviation).clip(-MOST_DEVIATIONS, MOST_DEVIATIONS)


def as_features(columns: Mapping[str, np.ndarray]) -> Features:
    return np.stack(list(columns.values()), axis=1, dtype=np.float32, casting="unsafe")


@cache
def shipped_ensemble(name: str) -> Ensemble:
    model = files(__name__) / f"{name}.npz"
    with model.open("rb") as file, np.load(file) as arrays:
        return Ensemble(**arrays)
