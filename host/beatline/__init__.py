"""Beatline, an open ECG instrument.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from beatline.analysis.pipeline import analyze, analyze_intervals, analyze_leads
    from beatline.analysis.shannon import LiveDetector, detect_beats, trigger_times
    from beatline.device.live import stream
    from beatline.ecg import Ecg
    from beatline.errors import BeatlineError, InputError
    from beatline.formats.reading import read
    from beatline.result import Analysis

__version__ = "0.2.0"
__all__ = [
    "Analysis",
    "BeatlineError",
    "Ecg",
    "InputError",
    "LiveDetector",
    "analyze",
    "analyze_intervals",
    "analyze_leads",
    "detect_beats",
    "read",
    "stream",
    "trigger_times",
]

# Loaded on first use, so that `beatline --help` does not wait for numpy.
_HOMES = {
    "Analysis": "result",
    "BeatlineError": "errors",
    "Ecg": "ecg",
    "InputError": "errors",
    "LiveDetector": "analysis.shannon",
    "analyze": "analysis.pipeline",
    "analyze_intervals": "analysis.pipeline",
    "analyze_leads": "analysis.pipeline",
    "detect_beats": "analysis.shannon",
    "read": "formats.reading",
    "stream": "device.live",
    "trigger_times": "analysis.shannon",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'beatline' has no attribute {name!r}")
    return getattr(import_module(f"beatline.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
