"""Fits a few small networks at once, each from its own start and on its own batches."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple
from zlib import crc32

import numpy as np
import torch
from numpy.typing import NDArray

from beatline.analysis.ensembles import Ensemble, Features, standardised

FOLDS = 4

_HIDDEN = (64, 32)
_BATCH = 256
_SEED = 0


class Examples(NamedTuple):
    """Features and classes, with each example's relative chance of being drawn and its fold.

    `folds` divides them by person, for cross-validation.
    """

    features: Features
    classes: NDArray[np.int64]
    chances: NDArray[np.float64]
    folds: NDArray[np.int64]


def joined(parts: list[Examples]) -> Examples:
    return Examples(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def labelled(features: Features, labels: np.ndarray, share: float, person: str) -> Examples:
    """The rows whose label is not NaN, which together are drawn with the chance `share`."""
    is_known = ~np.isnan(labels)
    count = int(is_known.sum())
    folds = np.full(count, crc32(person.encode()) % FOLDS)
    classes = labels[is_known].astype(np.int64)
    return Examples(features[is_known], classes, np.full(count, share / max(count, 1)), folds)


def held_out_probabilities(
    examples: Examples, scored: Examples, fit_to: Callable[[Examples], Ensemble]
) -> Features:
    """For each scored example, what a network says that never saw its person."""
    probabilities = None
    for fold in range(FOLDS):
        ensemble = fit_to(examples._replace(chances=examples.chances * (examples.folds != fold)))
        own = ensemble.probabilities(scored.features[scored.folds == fold])
        if probabilities is None:
            probabilities = np.empty((len(scored.folds), own.shape[1]), np.float32)
        probabilities[scored.folds == fold] = own
    assert probabilities is not None
    return probabilities


def fit(
    examples: Examples, class_count: int, steps: int, noise: float = 0.2, members: int = 4
) -> Ensemble:
    """Fit an ensemble. `noise`, in deviations, is added to the inputs against overfitting."""
    torch.manual_seed(_SEED)
    torch.set_num_threads(1)
    rng = np.random.default_rng(_SEED)
    draws = rng.choice(
        len(examples.classes),
        (steps, members, _BATCH),
        p=examples.chances / examples.chances.sum(),
    )
    typical = examples.features[draws[:50].ravel()]
    mean, deviation = np.nanmean(typical, axis=0), np.nanstd(typical, axis=0) + np.float32(1e-3)
    features = torch.from_numpy(standardised(examples.features, mean, deviation))
    classes = torch.from_numpy(examples.classes)

    arrays = []
    for inputs, outputs in pairwise((features.shape[1], *_HIDDEN, class_count)):
        weights = torch.randn(members, inputs, outputs) / inputs**0.5
        arrays += [weights.requires_grad_(), torch.zeros(members, 1, outputs, requires_grad=True)]
    optimiser = torch.optim.AdamW(arrays, weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, steps, pct_start=0.1)
    for batch in torch.from_numpy(draws):
        values = features[batch]
        values += noise * torch.randn_like(values[0])
        for layer, (weights, biases) in enumerate(zip(arrays[::2], arrays[1::2], strict=True)):
            values = torch.baddbmm(biases, values.relu() if layer else values, weights)
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(values.flatten(0, 1), classes[batch].flatten()).backward()
        optimiser.step()
        schedule.step()
    return Ensemble(mean, deviation, *(array.detach().numpy() for array in arrays))
