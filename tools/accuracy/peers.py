"""NeuroKit2, sleepecg and xqrs with their default settings, behind our own interfaces.

They take many minutes in all, so their marks are kept in the user's cache folder.
"""

import hashlib
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import neurokit2
import numpy as np
import pandas as pd
from platformdirs import user_cache_path
from sleepecg.heartbeats import detect_heartbeats
from wfdb.processing import xqrs_detect

from beatline.ecg import Indices, Signal
from beatline.evaluation.beats import Detect
from beatline.evaluation.waves import Delineator

Marks = dict[str, Any]

_NEUROKIT_NAMES = {
    ("P", "on_s"): "ECG_P_Onsets",
    ("P", "peak_s"): "ECG_P_Peaks",
    ("P", "off_s"): "ECG_P_Offsets",
    ("QRS", "on_s"): "ECG_R_Onsets",
    ("QRS", "off_s"): "ECG_R_Offsets",
    ("T", "on_s"): "ECG_T_Onsets",
    ("T", "peak_s"): "ECG_T_Peaks",
    ("T", "off_s"): "ECG_T_Offsets",
}


def detectors() -> dict[str, Detect]:
    return {
        "NeuroKit2": partial(
            _beats, "neurokit2", lambda *ecg: _neurokit_cleaned_and_peaks(*ecg)[1]
        ),
        "sleepecg": partial(_beats, "sleepecg", detect_heartbeats),
        "xqrs": partial(_beats, "wfdb", partial(xqrs_detect, verbose=False)),
    }


def delineators() -> dict[str, Delineator]:
    return {f"NeuroKit2 {method}": partial(_waves, method) for method in ("dwt", "prominence")}


def versions() -> str:
    return ", ".join(f"{name} {version(name)}" for name in ("neurokit2", "sleepecg", "wfdb"))


def neurokit_waves(signal: Signal, fs: float, method: str) -> Any:
    """Cleaning, peaks and delineation, as `ecg_process` chains them."""
    cleaned, peaks = _neurokit_cleaned_and_peaks(signal, fs)
    return neurokit2.ecg_delineate(cleaned, peaks, sampling_rate=int(fs), method=method)[1]


def _neurokit_cleaned_and_peaks(signal: Signal, fs: float) -> tuple[Any, Any]:
    cleaned = neurokit2.ecg_clean(signal, sampling_rate=int(fs))
    return cleaned, neurokit2.ecg_peaks(cleaned, sampling_rate=int(fs))[1]["ECG_R_Peaks"]


def _beats(package: str, detect: Callable[..., Any], signal: Signal, fs: float) -> Indices:
    marks = _cached(package, "beats", signal, lambda: {"beats": detect(signal, fs)})
    return marks.get("beats", np.empty(0)).astype(np.int64)


def _waves(method: str, signal: Signal, fs: float) -> pd.DataFrame:
    """A row for each mark, which is all that scoring needs."""
    marks = _cached("neurokit2", method, signal, lambda: neurokit_waves(signal, fs, method))
    rows = [
        {"wave": wave, column: sample / fs}
        for (wave, column), name in _NEUROKIT_NAMES.items()
        for sample in marks.get(name, ())
    ]
    return pd.DataFrame(rows, columns=["wave", "on_s", "peak_s", "off_s"])


def _cached(package: str, job: str, signal: Signal, compute: Callable[[], Marks]) -> Marks:
    folder = user_cache_path("beatline") / "peers" / f"{package}-{version(package)}-{job}"
    path = folder / f"{hashlib.sha256(signal.tobytes()).hexdigest()}.npz"
    if not path.exists():
        try:
            with warnings.catch_warnings(action="ignore"):
                marks = compute()
        except (ValueError, IndexError, ZeroDivisionError):  # a peer that fails has found nothing
            marks = {}
        folder.mkdir(parents=True, exist_ok=True)
        partial_path = path.with_suffix(".partial.npz")
        arrays: Marks = {name: np.asarray(samples, float) for name, samples in marks.items()}
        np.savez(partial_path, **arrays)
        partial_path.replace(path)
    with np.load(path) as stored:
        return dict(stored)
