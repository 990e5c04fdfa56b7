"""The small networks that score R times, beat types and rhythm, stored as arrays."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

Features = NDArray[np.float32]

MOST_DEVIATIONS = 6
_ROWS_AT_ONCE = 1024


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
        """The members' mean. Rows lie along the last axis meanwhile, where numpy is fastest."""
        values = standardised(features, self.mean, self.deviation).T
        for weights, biases in ((self.weights_1, self.biases_1), (self.weights_2, self.biases_2)):
            values = weights.mT @ values
            values += biases.mT
            np.maximum(values, 0, out=values)
        return softmax(self.weights_3.mT @ values + self.biases_3.mT, axis=1).mean(axis=0).T


def standardised(features: Features, mean: Features, deviation: Features) -> Features:
    """The features in deviations from their mean, within limits, and with 0 for NaN."""
    return np.nan_to_num((features - mean) / deviation).clip(-MOST_DEVIATIONS, MOST_DEVIATIONS)


def as_features(columns: Mapping[str, np.ndarray]) -> Features:
    """Named columns as one array, with a row for each beat."""
    return np.stack(list(columns.values()), axis=1, dtype=np.float32, casting="unsafe")


@cache
def shipped_ensemble(name: str) -> Ensemble:
    """Load one of the package's networks."""
    model = files(__name__) / f"{name}.npz"
    with model.open("rb") as file, np.load(file) as arrays:
        return Ensemble(**arrays)
