"""Trains the detector's classifier on the training splits and writes its weights for both sides.

The features depend on earlier decisions, so training goes in rounds: run the integer detector on
fresh segments, label what it classified, fit the network to all rounds so far, and run it again.
"""

import argparse
import os
import struct
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from beatline.analysis.shannon import classifier
from beatline.analysis.shannon.features import EVEN
from beatline.analysis.shannon.slots import ZERO
from beatline.training.optimiser import muon_and_adam
from tools.detector import generated
from tools.detector.examples import LabelledCandidates, draw_examples, joined
from tools.detector.library import SegmentLibrary

_SEGMENTS_PER_ROUND = (400, 1000, 6000, 16000, 36000)
_STEPS_PER_ROUND = (500, 1000, 3000, 6000, 60000)
_ROUNDS_FORGOTTEN = 2  # their examples come from a classifier too unlike the final one
_ACTIVATION_UNIT = 32
_SCORE_UNIT = 16
_MOST_SHIFT = 12


class Network(torch.nn.Module):
    """The classifier in floating point."""

    def __init__(self, features: NDArray[np.uint8]) -> None:
        super().__init__()
        self.mean = torch.tensor(features.mean(axis=0), dtype=torch.float32)
        self.deviation = torch.tensor(np.maximum(features.std(axis=0), 8), dtype=torch.float32)
        self.layers = [torch.nn.Linear(*sizes) for sizes in pairwise(classifier.LAYER_SIZES)]
        self.registered = torch.nn.ModuleList(self.layers)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        values = (features - self.mean) / self.deviation
        for layer in self.layers[:-1]:
            values = layer(values).clamp(0, classifier.MOST_ACTIVATION / _ACTIVATION_UNIT)
        return self.layers[-1](values)[:, 0]

    def quantized(self) -> classifier.Weights:
        """The integer weights, with the standardising folded into the first layer."""
        rows = []
        for layer in self.layers:
            is_first, is_last = layer is self.layers[0], layer is self.layers[-1]
            unit = _SCORE_UNIT if is_last else _ACTIVATION_UNIT
            weight = layer.weight.detach() * unit
            weight /= self.deviation if is_first else _ACTIVATION_UNIT
            shift = (classifier.MOST_WEIGHT / weight.abs().amax(dim=1)).log2().floor()
            shift = shift.clamp(max=_MOST_SHIFT)
            weight = torch.round(weight * 2 ** shift[:, None])
            bias = layer.bias.detach() * unit + is_last * classifier.SCORE_ZERO
            bias -= weight @ self.mean / 2**shift if is_first else 0
            if shift.min() < 0 or bias.abs().max() >= ZERO:
                raise OverflowError("a weight does not fit 8 bits, or a bias 16")
            rows.append(torch.column_stack([shift, torch.round(bias + 0.5), weight]).flatten())
        return torch.cat(rows).numpy().astype(np.int16)


def starting_weights() -> classifier.Weights:
    """A simple rule for the first round: a beat is at least half as high as the usual one."""
    layers = [np.zeros((units, 2 + inputs)) for inputs, units in pairwise(classifier.LAYER_SIZES)]
    for layer in layers:
        layer[0, 2] = 1
    layers[-1][0, 1] = classifier.SCORE_ZERO - (EVEN - 16)
    return np.concatenate([layer.ravel() for layer in layers]).astype(np.int16)


def fit(network: Network, examples: LabelledCandidates, steps: int) -> float:
    features, is_beat, weight = map(torch.from_numpy, examples)
    weight = weight / weight.mean()
    optimisers = muon_and_adam(network, weight_decay=0.05)
    losses = []
    for step in range(steps):
        batch = torch.randint(len(features), (2048,))
        loss = torch.nn.functional.binary_cross_entropy_with_logits(
            network(features[batch].float()), is_beat[batch].float(), weight[batch]
        )
        network.zero_grad()
        loss.backward()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = 0.025 * min(20 * step / steps, 1 - step / steps)
            optimiser.step()
        losses.append(loss.item())
    return float(np.mean(losses[-500:]))


def train(library: SegmentLibrary, seed: int = 0) -> classifier.Weights:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(seed)
    weights, network = starting_weights(), None
    rounds: list[LabelledCandidates] = []
    for segments, steps in zip(_SEGMENTS_PER_ROUND, _STEPS_PER_ROUND, strict=True):
        rounds.append(joined([draw_examples(library, weights, rng) for _ in range(segments)]))
        examples = joined(rounds[_ROUNDS_FORGOTTEN:] or rounds[-1:])
        network = network or Network(examples.features)
        loss = fit(network, examples, steps)
        weights = network.quantized()
        print(f"round {len(rounds)}: {len(examples.weight)} candidates, loss {loss:.4f}")
    return weights


def sources(weights: classifier.Weights) -> dict[Path, str]:
    summary = "The classifier's weights: for each unit a shift, a bias, and one for each input."
    head = generated.header(summary, "train")
    sizes = generated.board_table("LAYER_SIZES", bytes(classifier.LAYER_SIZES))
    on_board = generated.board_table("WEIGHTS", b"".join(_unit_bytes(weights)))
    return {
        generated.BOARD / "weights.py": f"{head}\n{sizes}\n{on_board}",
        generated.HOST / "weights.py": f"{head}\n{generated.host_table('WEIGHTS', weights)}",
    }


def _unit_bytes(weights: classifier.Weights) -> Iterator[bytes]:
    """Each unit's weights, unsigned and in single bytes so that a board reads them in place."""
    values = iter(weights.tolist())
    for inputs, units in pairwise(classifier.LAYER_SIZES):
        for _ in range(units):
            shift, bias, *own = islice(values, 2 + inputs)
            yield struct.pack("<BH", shift, bias + ZERO) + bytes(128 + weight for weight in own)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("BEATLINE_DATA"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--hold-out", action="store_true", help="leave out the validation records")
    options = parser.parse_args()
    generated.write(
        sources(train(SegmentLibrary(options.data, hold_out=options.hold_out), options.seed))
    )


if __name__ == "__main__":
    main()
