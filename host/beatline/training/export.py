"""Saves a trained network as the ONNX file that `analyze` runs, with its inner layers in 8 bits."""

import io
import logging
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from beatline.analysis.lstm.classes import CLASSES
from beatline.analysis.lstm.features import FEATURES
from beatline.analysis.lstm.network import MODEL_FORMAT, WINDOW, quiet_onnxruntime
from beatline.training.batches import DrawBatch

# The layers at the highest rate place the bounds, and rounding there would make those jitter.
_KEPT_IN_FLOATS = ("/stem/", "/up.3/", "/head/", "/other_beats/", "/network/Add")
_CALIBRATION_BATCHES = 6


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
    """The model file: the graph for windows of any length, and how it was made."""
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


def quantised(model_file: bytes, draw_batch: DrawBatch) -> bytes:
    """The model with its inner convolutions in 8-bit integers, with ranges from training windows.

    The LSTMs stay in floats. They would get their ranges from each batch, and so one window's
    result would depend on the others.
    """
    quiet_onnxruntime()
    from onnxruntime import quantization

    model = onnx.load_from_string(model_file)
    kept = [
        node.name for node in model.graph.node if any(part in node.name for part in _KEPT_IN_FLOATS)
    ]
    inputs = _calibration_inputs(draw_batch)
    reader: Any = SimpleNamespace(get_next=lambda: next(inputs, None))
    with tempfile.TemporaryDirectory() as folder, _without_advice():
        floats, integers = Path(folder) / "floats.onnx", Path(folder) / "integers.onnx"
        floats.write_bytes(model_file)
        quantization.quantize_static(
            floats,
            integers,
            reader,
            quantization.QuantFormat.QOperator,
            ["Conv", "Add", "Relu"],
            activation_type=quantization.QuantType.QUInt8,
            nodes_to_exclude=kept,
            per_channel=True,
            reduce_range=True,  # sums of 8-bit products saturate on processors without VNNI
        )
        return integers.read_bytes()


def _calibration_inputs(draw_batch: DrawBatch) -> Iterator[dict[str, np.ndarray]]:
    for seed in range(_CALIBRATION_BATCHES):
        features, _ = draw_batch(np.random.default_rng(seed))
        yield from ({"features": window[None]} for window in features)


@contextmanager
def _without_advice() -> Iterator[None]:
    """Silence the quantiser's warnings about optimisations that the export has made already."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)
