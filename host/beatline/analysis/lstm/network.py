"""Runs an ONNX model over a signal, in overlapping windows that fade into each other."""

import os
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beatline.analysis.lstm.features import FEATURES, Features
from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.long_signals import blocks

SHIPPED_MODELS = ("default", "raw", "filtered", "fsst")
MODEL_FORMAT = "1"

WINDOW = 4096
OVERLAP = 512
HOP = WINDOW - OVERLAP
_BLIND = 128  # at a window's edge the network lacks context, and the filter has not settled
_STRIDE = 32  # lengths must divide by the default network's stride
_SHORTEST = 512
_WINDOWS_AT_ONCE = 24
_BATCH = 6  # enough to keep the LSTMs busy, and few enough to stay in the processor's cache

Probabilities = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Model:
    """A loaded network, with the metadata that training stored in it."""

    name: str
    metadata: dict[str, str]
    session: Any = field(repr=False)

    def run(self, windows: Signal) -> list[Probabilities]:
        """For each window, a row for each output and a column for each sample."""
        length = windows.shape[1]
        padding = max(_SHORTEST - length, -length % _STRIDE)
        if padding:
            windows = np.pad(windows, ((0, 0), (0, padding)), "edge")
        features = FEATURES[self.metadata["features"]](windows)
        return [each[:, :length] for each in self.probabilities(features)]

    def probabilities(self, features: Features) -> list[Probabilities]:
        """The outputs for each window's features."""
        takes_batches = self.session.get_inputs()[0].shape[0] != 1  # older models do not
        batches = blocks(len(features), _BATCH if takes_batches else 1)
        outputs = (self.session.run(None, {"features": features[some]})[0] for some in batches)
        return [window for batch in outputs for window in batch]


def load_model(model: str | os.PathLike[str] | None = None) -> Model:
    """A shipped model by name, or an ONNX file that `beatline train` wrote."""
    if model is None or model in SHIPPED_MODELS:
        return _shipped_model(model or "default")
    path = Path(model)
    if not path.is_file():
        raise InputError(
            f"There is no model {model}. Give one of {', '.join(SHIPPED_MODELS)}, "
            "or a file that `beatline train` wrote."
        )
    return open_model(path.name, path.read_bytes())


def class_probabilities(model: Model, signal: Signal) -> Probabilities:
    """The model's outputs for a signal at NETWORK_HZ. Windows start every HOP samples."""
    windows = sliding_window_view(signal, min(WINDOW, len(signal)))
    starts = np.arange(0, max(1, len(signal) - OVERLAP), HOP)
    firsts = np.minimum(starts, len(windows) - 1)  # a short last window borrows from before it
    outputs = []
    for group in range(0, len(firsts), _WINDOWS_AT_ONCE):
        outputs += model.run(windows[firsts[group : group + _WINDOWS_AT_ONCE]])
    outputs[-1] = outputs[-1][:, starts[-1] - firsts[-1] :]
    for earlier, later in pairwise(outputs):
        later[:, :OVERLAP] += _fade_out() * (earlier[:, HOP:] - later[:, :OVERLAP])
    return np.concatenate([*(each[:, :HOP] for each in outputs[:-1]), outputs[-1]], axis=1)


@lru_cache(maxsize=1)
def _fade_out() -> Probabilities:
    return np.interp(np.arange(OVERLAP), [_BLIND, OVERLAP - _BLIND], [1, 0]).astype(np.float32)


@lru_cache(maxsize=len(SHIPPED_MODELS))
def _shipped_model(name: str) -> Model:
    file = files("beatline.analysis.lstm") / "models" / f"{name}.onnx"
    return open_model(name, file.read_bytes())


def quiet_onnxruntime() -> Any:
    """The module, which by default reports to Microsoft.

    Only the variable keeps its uploader from starting, and only the call works if the user's
    program has imported it already.
    """
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    return onnxruntime


@lru_cache(maxsize=2)
def open_model(name: str, content: bytes) -> Model:
    onnxruntime = quiet_onnxruntime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # more gain little on an LSTM; a batch fills the other cores
    options.enable_mem_pattern = False  # reusing the last freed buffer keeps it in the cache
    options.enable_cpu_mem_arena = False  # it would hold 20 MB for good
    options.log_severity_level = 4  # failures arrive as exceptions
    remedy = "Give a file that `beatline train` wrote."
    try:
        session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors have no common base
        raise InputError(f"{name} is not an ONNX model. {remedy}") from error
    metadata = dict(session.get_modelmeta().custom_metadata_map)
    if "beatline_format" not in metadata:
        raise InputError(f"{name} is not a Beatline model. {remedy}")
    if metadata["beatline_format"] != MODEL_FORMAT or metadata.get("features") not in FEATURES:
        raise InputError(f"{name} was trained by a later release. Upgrade Beatline.")
    return Model(name, metadata, session)
