"""The classifier: a small integer network scores the candidates that the fixed rules leave open.

The score is the log odds of a beat, in sixteenths. From 0 up, the candidate is a beat.
"""

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.loops import step, step_compiled_as
from beatline.analysis.shannon import features
from beatline.analysis.shannon.slots import Slots, load

Weights = NDArray[np.int16]

LAYER_SIZES = (features.COUNT, 64, 16, 1)
SLOTS = sum(LAYER_SIZES)
MOST_WEIGHT = 127
MOST_ACTIVATION = 1023
SCORE_ZERO = 512  # the last activation at even odds

_INPUTS, _FIRST, _SECOND, _LAST = LAYER_SIZES


@step
def score(weights: Weights, activations: Slots) -> int:
    """Run the network on the features, which are the start of `activations`."""
    used = _layer(weights, 0, activations, 0, _INPUTS, _FIRST)
    used = _layer(weights, used, activations, _INPUTS, _FIRST, _SECOND)
    _layer(weights, used, activations, _INPUTS + _FIRST, _SECOND, _LAST)
    return load(activations, SLOTS - 1) - SCORE_ZERO


@step
def _layer(
    weights: Weights, used: int, activations: Slots, first: int, inputs: int, outputs: int
) -> int:
    """Run a layer. Returns `used` after each unit's shift, bias and weight for each input."""
    sources = activations[first : first + inputs]
    for unit in range(outputs):
        total = _weighted_sum(weights[used + 2 : used + 2 + inputs], sources)
        total = (total >> load(weights, used)) + load(weights, used + 1)
        activations[first + inputs + unit] = min(max(total, 0), MOST_ACTIVATION)
        used += 2 + inputs
    return used


def _summed_in_a_loop(weights: Weights, sources: Slots) -> int:
    total = 0
    for index in range(len(weights)):
        total += np.int32(weights[index]) * np.int32(sources[index])
    return int(total)


@step_compiled_as(_summed_in_a_loop)
def _weighted_sum(weights: Weights, sources: Slots) -> int:
    return int(weights @ sources)
