"""The optimisation loop. A run that is stopped and resumed ends on the very same weights."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn

from beatline.analysis.lstm.classes import CLASSES, PAST_PEAK
from beatline.analysis.lstm.network import Model, open_model
from beatline.progress import Progress
from beatline.training.batches import Batch, DrawBatch
from beatline.training.checkpoint import Checkpoint, Standing
from beatline.training.export import to_onnx
from beatline.training.labels import AFTER_PEAK, BEFORE_PEAK, IS_NONE
from beatline.training.recipes import Recipe

_CHECKPOINT_STEPS = 200
_PEAK_WEIGHT = 0.5
_RULED_OUT = -1e4


class Trainer:
    """A network in training, taken up from the checkpoint if there is one."""

    def __init__(self, recipe: Recipe, seed: int, checkpoint: Checkpoint) -> None:
        torch.set_num_threads(1)  # sums in one order, so the result does not depend on the cores
        torch.manual_seed(seed)
        self._recipe, self._seed, self._checkpoint = recipe, seed, checkpoint
        self._network = recipe.network()
        self._optimisers = recipe.optimisers(self._network)
        self.steps_done, self._teacher = checkpoint.restore(self._network, self._optimisers)

    def model_file(self, provenance: Mapping[str, str]) -> bytes:
        return to_onnx(self._network, self._recipe.features, provenance)

    def teacher_for(self, steps: range) -> Model:
        """The network as it was when this round began."""
        if self.steps_done == steps.start or self._teacher is None:
            self._teacher = self.model_file({})
        return open_model("teacher", self._teacher)

    def fit(self, steps: range, draw_batch: DrawBatch, progress: Progress) -> None:
        """Train for what is left of one round. The learning rate runs its whole course in each."""
        torch.set_flush_denormal(True)  # fading gradients would slow the LSTM severalfold
        self._network.train()
        for step in range(self.steps_done, steps.stop):
            rate = self._recipe.learning_rate((step - steps.start) / len(steps))
            self._learn(draw_batch(np.random.default_rng([self._seed, step])), rate)
            self.steps_done = step + 1
            if self.steps_done % _CHECKPOINT_STEPS == 0:
                standing = Standing(self.steps_done, self._teacher)
                self._checkpoint.save(standing, self._network, self._optimisers)
            progress((self.steps_done - steps.start) / len(steps))
        torch.set_flush_denormal(False)

    def loss_on(self, batch: Batch, logits: Tensor) -> Tensor:
        return loss(logits, torch.from_numpy(batch[1]), self._recipe.wave_weight)

    def _learn(self, batch: Batch, rate: float) -> None:
        self._network.zero_grad()
        self.loss_on(batch, self._network(torch.from_numpy(batch[0]))).backward()
        nn.utils.clip_grad_norm_(self._network.parameters(), 1.0)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()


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
