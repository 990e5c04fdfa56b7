"""The optimisation loop. A run that is stopped and resumed ends on the very same weights."""

import numpy as np
import torch
from torch import Tensor, nn

from beatline.analysis.lstm.classes import CLASSES, PAST_PEAK
from beatline.progress import Progress
from beatline.training.batches import DrawBatch
from beatline.training.checkpoint import Checkpoint
from beatline.training.labels import AFTER_PEAK, BEFORE_PEAK, IS_NONE
from beatline.training.recipes import Recipe

_CHECKPOINT_STEPS = 200
_PEAK_WEIGHT = 0.5
_RULED_OUT = -1e4


def fit(
    recipe: Recipe,
    draw_batch: DrawBatch,
    seed: int,
    checkpoint: Checkpoint,
    progress: Progress,
) -> nn.Module:
    """Train a network from the checkpoint if there is one, else from the start."""
    torch.set_flush_denormal(True)  # fading gradients would slow the LSTM severalfold
    torch.set_num_threads(1)  # sums in one order, so the result does not depend on the cores
    torch.manual_seed(seed)
    network = recipe.network()
    optimisers = recipe.optimisers(network)
    for step in range(checkpoint.restore(network, optimisers), recipe.steps):
        rng = np.random.default_rng([seed, step])
        features, labels = map(torch.from_numpy, draw_batch(rng))
        network.zero_grad()
        loss(network(features), labels, recipe.wave_weight).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = recipe.learning_rate(step / recipe.steps)
            optimiser.step()
        if (step + 1) % _CHECKPOINT_STEPS == 0:
            checkpoint.save(step + 1, network, optimisers)
        progress((step + 1) / recipe.steps)
    torch.set_flush_denormal(False)
    return network.eval()


def loss(logits: Tensor, labels: Tensor, wave_weight: float) -> Tensor:
    """Cross-entropy against each sample's set of allowed classes: zero where all are allowed."""
    bits = 1 << torch.arange(len(CLASSES), dtype=torch.uint8)[:, None]
    ruled_out = (labels[:, None] & bits) == 0
    classes = logits[:, : len(CLASSES)]
    surprise = classes.logsumexp(1) - classes.masked_fill(ruled_out, _RULED_OUT).logsumexp(1)
    total = (surprise * torch.where(labels & IS_NONE > 0, 1.0, wave_weight)).mean()
    if logits.shape[1] > PAST_PEAK:
        total = total + _PEAK_WEIGHT * nn.functional.binary_cross_entropy_with_logits(
            logits[:, PAST_PEAK],
            (labels & AFTER_PEAK > 0).float(),
            weight=(labels & (BEFORE_PEAK | AFTER_PEAK) > 0).float(),
        )
    return total
