"""Saves a trained network as the ONNX file that `analyze` runs."""

import io
import warnings
from collections.abc import Mapping

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from beatline.analysis.lstm.classes import CLASSES
from beatline.analysis.lstm.features import FEATURES
from beatline.analysis.lstm.network import MODEL_FORMAT, WINDOW


class WithProbabilities(nn.Module):
    """A network whose logits are turned into probabilities."""

    def __init__(self, network: nn.Module) -> None:
        super().__init__()
        self.network = network

    def forward(self, features: Tensor) -> Tensor:
        logits = self.network(features)
        classes, others = logits[:, : len(CLASSES)], logits[:, len(CLASSES) :]
        odds = (classes - classes.amax(1, keepdim=True)).exp()  # ONNX's softmax would transpose
        return torch.cat([odds / odds.sum(1, keepdim=True), others.sigmoid()], dim=1)


def to_onnx(network: nn.Module, features: str, provenance: Mapping[str, str]) -> bytes:
    """The model file: the graph for one window of any length, and how it was made."""
    sample = torch.from_numpy(FEATURES[features](np.zeros((1, WINDOW))))
    graph = io.BytesIO()
    # The tracing exporter is deprecated, but it writes ONNX's own LSTM operator for any length.
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            WithProbabilities(network).eval(),
            (sample,),
            graph,  # pyright: ignore[reportArgumentType]
            input_names=["features"],
            output_names=["probabilities"],
            dynamic_axes={
                "features": {0: "window", 2: "sample"},
                "probabilities": {0: "window", 2: "sample"},
            },
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(graph.getvalue())
    onnx.helper.set_model_props(
        model, {"beatline_format": MODEL_FORMAT, "features": features, **provenance}
    )
    return model.SerializeToString()
