"""The student network, and the loss by which it copies its teacher."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from beatline.analysis.lstm.classes import CLASSES, PAST_PEAK, P, T
from beatline.analysis.lstm.network import Model
from beatline.training.batches import Batch
from beatline.training.checkpoint import Checkpoint
from beatline.training.loop import Trainer
from beatline.training.networks import (
    Attention,
    Hourglass,
    Residual,
    Up,
    convolution,
    start_by_remembering,
)
from beatline.training.recipes import RECIPES

_OUTPUTS = len(CLASSES) + 1  # the classes, then PAST_PEAK
_LABELS_WEIGHT = 0.3


class HalfRateLstm(Hourglass):
    """`StridedLstm` with every layer at half the rate. Its head answers for two samples at once."""

    def __init__(self, features: int = 2, units: int = 48) -> None:
        super().__init__()
        self.stem = convolution(features, 16, width=9, stride=2)
        self.down = nn.ModuleList(
            [
                nn.Sequential(convolution(16, 32, stride=2), Residual(32)),
                nn.Sequential(convolution(32, 48, stride=2), Residual(48)),
                nn.Sequential(
                    convolution(48, 64, width=3, stride=2),
                    Residual(64, width=3),
                    Residual(64, width=3, dilation=3),
                ),
                convolution(64, 64, width=3, stride=2),
            ]
        )
        self.first_lstm = nn.LSTM(64, units, bidirectional=True)
        self.other_beats = Attention(2 * units)
        self.second_lstm = nn.LSTM(2 * units, units, bidirectional=True)
        self.up = nn.ModuleList([Up(2 * units, 64, width=3), Up(64, 48), Up(48, 32), Up(32, 16)])
        self.head = nn.Conv2d(16, 2 * _OUTPUTS, 1)
        start_by_remembering(self.first_lstm)
        start_by_remembering(self.second_lstm)

    def forward(self, features: Tensor) -> Tensor:
        merged = self.down_and_up(features)
        pairs = self.head(merged).reshape(features.shape[0], _OUTPUTS, 2, -1)
        return pairs.transpose(2, 3).flatten(2)


class Student(Trainer):
    """Learns mostly from a teacher's probabilities, so that it is as sure or unsure as that is."""

    def __init__(self, teacher: Model, seed: int, checkpoint: Checkpoint) -> None:
        super().__init__(replace(RECIPES["default"], network=HalfRateLstm), seed, checkpoint)
        self._copied = teacher

    def loss_on(self, batch: Batch, logits: Tensor) -> Tensor:
        taught = torch.from_numpy(np.stack(self._copied.probabilities(batch[0])))
        classes = nn.functional.cross_entropy(logits[:, :PAST_PEAK], taught[:, :PAST_PEAK])
        peaks = nn.functional.binary_cross_entropy_with_logits(
            logits[:, PAST_PEAK], taught[:, PAST_PEAK], weight=taught[:, P] + taught[:, T]
        )
        return classes + peaks / 2 + _LABELS_WEIGHT * super().loss_on(batch, logits)
