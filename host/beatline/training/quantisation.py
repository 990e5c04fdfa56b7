"""Turns a trained network's inner layers to 8-bit integers, which run 1.5 times as fast."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import onnx

from beatline.analysis.lstm.network import quiet_onnxruntime
from beatline.training.batches import DrawBatch

# The layers at the full rate place the bounds, and rounding there would make those jitter.
_KEPT_IN_FLOATS = ("/stem/", "/up.3/", "/head/", "/other_beats/", "/network/Add")
_CALIBRATION_BATCHES = 6
# Weights of 7 bits, as sums of 8-bit products saturate on processors without VNNI.
_WEIGHTS: dict[str, Any] = {"per_channel": True, "reduce_range": True}


def quantised(model_file: bytes, draw_batch: DrawBatch) -> bytes:
    """The convolutions get their ranges from training windows, and the LSTMs from each input."""
    quiet_onnxruntime()
    from onnxruntime import quantization

    model = onnx.load_from_string(model_file)
    kept = [
        node.name for node in model.graph.node if any(part in node.name for part in _KEPT_IN_FLOATS)
    ]
    inputs = _calibration_inputs(draw_batch)
    reader: Any = SimpleNamespace(get_next=lambda: next(inputs, None))
    with tempfile.TemporaryDirectory() as folder, _without_advice():
        floats, partly, whole = (Path(folder) / f"{number}.onnx" for number in range(3))
        floats.write_bytes(model_file)
        quantization.quantize_static(
            floats,
            partly,
            reader,
            quantization.QuantFormat.QOperator,
            ["Conv", "Add", "Relu"],
            activation_type=quantization.QuantType.QUInt8,
            nodes_to_exclude=kept,
            **_WEIGHTS,
        )
        quantization.quantize_dynamic(partly, whole, ["LSTM", "MatMul"], **_WEIGHTS)
        return whole.read_bytes()


def _calibration_inputs(draw_batch: DrawBatch) -> Iterator[dict[str, np.ndarray]]:
    for seed in range(_CALIBRATION_BATCHES):
        features, _ = draw_batch(np.random.default_rng(seed))
        yield from ({"features": window[None]} for window in features)


@contextmanager
def _without_advice() -> Iterator[None]:
    """The quantiser logs warnings about graph optimisations that the export has made already."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)
