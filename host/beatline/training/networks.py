"""The networks. Each maps (window, feature, sample) to logits as (window, output, sample)."""

import torch
from torch import Tensor, nn

from beatline.analysis.lstm.classes import CLASSES


class ExampleLstm(nn.Module):
    """The MathWorks example's network: one forward LSTM layer and a dense layer."""

    def __init__(self, features: int, units: int = 200) -> None:
        super().__init__()
        self.lstm = nn.LSTM(features, units)
        self.dense = nn.Linear(units, len(CLASSES))
        start_by_remembering(self.lstm)

    def forward(self, features: Tensor) -> Tensor:
        states, _ = self.lstm(features.permute(2, 0, 1))
        return self.dense(states).permute(1, 2, 0)


class Hourglass(nn.Module):
    """Bidirectional LSTMs at a low rate, between convolutions that go down and up.

    The LSTMs see the rhythm. The skip connections bring back the detail that places a bound.
    The convolutions take images one pixel high, because only those can have their channels last.
    """

    stem: nn.Module
    down: nn.ModuleList
    first_lstm: nn.LSTM
    other_beats: nn.Module
    second_lstm: nn.LSTM
    up: nn.ModuleList

    def down_and_up(self, features: Tensor) -> Tensor:
        """The image that the head reads, at the stem's rate."""
        levels = [self.stem(as_image(features))]
        for down in self.down:
            levels.append(down(levels[-1]))
        states, _ = self.first_lstm(levels.pop().squeeze(2).permute(2, 0, 1))
        states = self.other_beats(states)
        states = states + self.second_lstm(states)[0]
        merged = as_image(states.permute(1, 2, 0))
        for up in self.up:
            merged = up(merged, levels.pop())
        return merged


class StridedLstm(Hourglass):
    """The default recipe's network, whose LSTMs run at a sixteenth of the rate."""

    def __init__(self, features: int, units: int = 64) -> None:
        super().__init__()
        self.stem = convolution(features, 16, width=7)
        self.down = nn.ModuleList(
            [
                convolution(16, 32, stride=2),
                nn.Sequential(convolution(32, 48, stride=2), Residual(48)),
                nn.Sequential(
                    convolution(48, 64, stride=2),
                    Residual(64),
                    Residual(64, width=3, dilation=4),
                ),
                convolution(64, 64, width=3, stride=2),
            ]
        )
        self.first_lstm = nn.LSTM(64, units, bidirectional=True)
        self.other_beats = Attention(2 * units)
        self.second_lstm = nn.LSTM(2 * units, units, bidirectional=True)
        self.up = nn.ModuleList([Up(2 * units, 64), Up(64, 48), Up(48, 32), Up(32, 16)])
        self.head = nn.Conv2d(16, len(CLASSES) + 1, 1)  # the classes, then PAST_PEAK
        start_by_remembering(self.first_lstm)
        start_by_remembering(self.second_lstm)

    def forward(self, features: Tensor) -> Tensor:
        return self.head(self.down_and_up(features))[:, :, 0]


class Attention(nn.Module):
    """Self-attention, so that a faint wave can draw on the same phase of other beats."""

    def __init__(self, channels: int, heads: int = 2, head_size: int = 32) -> None:
        super().__init__()
        self.split = (3, heads, head_size)
        self.project = nn.Sequential(
            nn.LayerNorm(channels), nn.Linear(channels, 3 * heads * head_size)
        )
        self.merge = nn.Linear(heads * head_size, channels)

    def forward(self, states: Tensor) -> Tensor:
        """Takes and gives (sample, window, channel), as an LSTM does."""
        projected = self.project(states).reshape(-1, states.shape[1], *self.split)
        queries, keys, values = projected.permute(2, 1, 3, 0, 4).unbind()
        consulted = nn.functional.scaled_dot_product_attention(queries, keys, values)
        return states + self.merge(consulted.permute(2, 0, 1, 3).flatten(2))


class Residual(nn.Module):
    """Adds a convolution of its input to that input."""

    def __init__(self, channels: int, width: int = 5, dilation: int = 1) -> None:
        super().__init__()
        self.change = convolution(channels, channels, width, dilation=dilation)

    def forward(self, image: Tensor) -> Tensor:
        return image + self.change(image)


class Up(nn.Module):
    """Doubles the rate and merges in the level of that rate from the way down."""

    def __init__(self, coarse: int, fine: int, width: int = 5) -> None:
        super().__init__()
        self.double_rate = nn.ConvTranspose2d(coarse, fine, (1, 2), stride=(1, 2))
        self.merge = convolution(fine, fine, width)

    def forward(self, coarse: Tensor, fine: Tensor) -> Tensor:
        return self.merge(self._doubled(coarse) + fine)

    def _doubled(self, image: Tensor) -> Tensor:
        """The transposed convolution as one product, which onnxruntime runs much faster."""
        weight, bias = self.double_rate.weight, self.double_rate.bias
        assert bias is not None
        samples = image.permute(0, 2, 3, 1).reshape(-1, len(weight))
        pairs = torch.addmm(torch.cat([bias, bias]), samples, weight.permute(0, 2, 3, 1).flatten(1))
        return pairs.reshape(image.shape[0], 1, -1, len(bias)).permute(0, 3, 1, 2)


def convolution(
    inputs: int, outputs: int, width: int = 5, stride: int = 1, dilation: int = 1
) -> nn.Module:
    """A convolution along time, with batch normalisation and a ReLU."""
    padding = (0, dilation * (width // 2))
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, (1, width), (1, stride), padding, (1, dilation), bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


def as_image(rows: Tensor) -> Tensor:
    """The rows as images one pixel high, with their channels last in memory."""
    return rows.unsqueeze(2).contiguous(memory_format=torch.channels_last)


def start_by_remembering(lstm: nn.LSTM) -> None:
    """Open the forget gates, as MATLAB does: long spans are then learnt much sooner."""
    for name, bias in lstm.named_parameters():
        if name.startswith("bias_ih"):
            bias.data[lstm.hidden_size : 2 * lstm.hidden_size] = 1.0
