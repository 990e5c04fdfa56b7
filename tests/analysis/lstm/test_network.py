import os
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from beatline import InputError, analyze
from beatline.analysis.lstm.features import FEATURES
from beatline.analysis.lstm.network import (
    HOP,
    SHIPPED_MODELS,
    WINDOW,
    class_probabilities,
    load_model,
)
from beatline.synthetic import synthesize

STORED = Path(__file__).with_name("format-1.onnx")
"""A network of two units with its untrained initial weights, as release 0.1 stored it."""

ECG = synthesize(45)


@pytest.mark.parametrize("name", SHIPPED_MODELS)
def test_each_shipped_model_is_small_and_finds_the_waves(name):
    assert len((files("beatline.analysis.lstm") / "models" / f"{name}.onnx").read_bytes()) < 2e6
    result = analyze(ECG.signal, ECG.fs, model=name)
    assert result.summary["model"] == name
    for wave in "PT":
        error_s = result.beats[f"{wave.lower()}_peak_s"] - ECG.peak_s[wave]
        # `filtered` recalls under two thirds of QTDB's P samples, and misses some here too.
        least_share = 0.7 if (name, wave) == ("filtered", "P") else 0.95
        assert np.mean(np.abs(error_s) < 0.015) > (0.98 if name == "default" else least_share)


def test_running_a_model_starts_no_telemetry(tmp_path):
    """onnxruntime's uploader begins by storing an identifier and a queue in the user's cache."""
    environment = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    for switch in ("ORT_DISABLE_TELEMETRY", "CI"):  # either would turn it off for us
        environment.pop(switch, None)
    program = "from beatline.analysis.lstm.network import load_model; load_model()"
    subprocess.run([sys.executable, "-c", program], env=environment, check=True)
    assert list(tmp_path.rglob("*onnxruntime*")) == []


def test_there_is_no_seam_where_windows_meet():
    model = load_model()
    whole = class_probabilities(model, ECG.signal)
    seam = HOP + (WINDOW - HOP) // 2
    [unbroken] = model.run(ECG.signal[None, seam - 2048 : seam + 2048])
    difference = whole[:4, seam - 500 : seam + 500] - unbroken[:4, 2048 - 500 : 2048 + 500]
    assert np.abs(difference).mean() < 0.005


def test_a_window_is_marked_alike_whatever_shares_its_batch():
    windows = ECG.signal[: 3 * 2048].reshape(3, -1)
    noise = np.random.default_rng(0).normal(size=(2, 2048))
    among_beats = load_model().run(windows)[0]
    np.testing.assert_array_equal(load_model().run(np.vstack([windows[:1], noise]))[0], among_beats)


@pytest.mark.parametrize("length", [1, 129, 513, WINDOW - 1, WINDOW, WINDOW + 1, 2 * HOP + 513])
def test_every_sample_gets_probabilities(length):
    probabilities = class_probabilities(load_model(), ECG.signal[:length])
    np.testing.assert_allclose(probabilities[:4].sum(axis=0), np.ones(length), atol=1e-4)


def test_a_model_of_the_first_format_still_runs():
    assert class_probabilities(load_model(STORED), ECG.signal).shape == (4, len(ECG.signal))


@pytest.mark.parametrize(
    ("name", "size"),
    [("raw", 0.1905), ("filtered", 0.1667), ("fsst", 0.5934), ("level_and_slope", 0.5295)],
)
def test_the_features_that_stored_models_rely_on_do_not_change(name, size):
    time_s = np.arange(2000) / 250
    window = np.sin(np.pi * time_s) ** 40 * time_s + np.sin(time_s)
    assert np.abs(FEATURES[name](window[None])).mean() == pytest.approx(size, rel=1e-3)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda model: b"not a model", "not an ONNX model"),
        (lambda model: model.replace(b"beatline_format", b"somebody_else_s"), "not a Beatline"),
        (lambda model: model.replace(b"format\x12\x011", b"format\x12\x012"), "later release"),
    ],
)
def test_a_file_that_is_no_model_of_ours_is_refused(tmp_path, spoil, message):
    path = tmp_path / "model.onnx"
    path.write_bytes(spoil(STORED.read_bytes()))
    with pytest.raises(InputError, match=message):
        load_model(path)
