"""The classifier: a small integer network scores the candidates that the fixed rules leave open.

The score is the log odds of a beat, in sixteenths. From 0 up, the candidate is a beat.
"""

import micropython
from micropython import const

from beatline_board.detector.weights import LAYER_SIZES, WEIGHTS

SLOTS = sum(LAYER_SIZES)

_MOST = const(1023)  # the highest activation
_SCORE_ZERO = const(512)  # the last activation at even odds
_BIAS_ZERO = const(0x8000)
_WEIGHT_ZERO = const(128)


@micropython.viper
def score(activations: ptr16) -> int:
    """Run the network on the features, which are the start of `activations`.

    Each unit has a byte for its shift, two for its bias, and one for the weight of each input.
    """
    weights = ptr8(WEIGHTS)
    sizes = ptr8(LAYER_SIZES)
    used = first = 0
    for layer in range(int(len(LAYER_SIZES)) - 1):  # noqa: RUF046
        outputs = first + sizes[layer]
        excess = 0  # what the weights' stored offset adds to every unit
        for source in range(first, outputs):
            excess += activations[source] * _WEIGHT_ZERO
        for unit in range(outputs, outputs + sizes[layer + 1]):
            shift = weights[used]
            bias = weights[used + 1] + (weights[used + 2] << 8) - _BIAS_ZERO
            used += 3
            total = 0 - excess
            source = first
            while source < outputs:  # unrolled: a loop pass costs more than a product
                total += (
                    weights[used] * activations[source]
                    + weights[used + 1] * activations[source + 1]
                    + weights[used + 2] * activations[source + 2]
                    + weights[used + 3] * activations[source + 3]
                )
                used += 4
                source += 4
            total = (total >> shift) + bias
            activations[unit] = 0 if total < 0 else total if total < _MOST else _MOST
        first = outputs
    return activations[first] - _SCORE_ZERO
