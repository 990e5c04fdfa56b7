"""A recording's further channels, such as breathing, as web/report/channels.js draws them."""

from typing import Any

import numpy as np

from beatline.ecg import Ecg, Signal, Trace
from beatline.long_signals import excerpt, extremes
from beatline.view.report.content import describe_trace
from beatline.view.report.packing import pack_channel

MOST_CHANNELS = 4

_BUDGET_BYTES = 1_500_000  # for all of them
_SPAN_MM = 50  # to which a channel's span is scaled for packing
_SPREAD_SAMPLES = 10_000


def describe_channels(ecg: Ecg) -> list[dict[str, Any]]:
    drawn = ecg.traces[:MOST_CHANNELS]
    return [_describe(trace, ecg.fs, _BUDGET_BYTES // len(drawn)) for trace in drawn]


def _describe(trace: Trace, fs: float, budget_bytes: int) -> dict[str, Any]:
    level, span = _level_and_span(trace.signal)
    detail, blocks = pack_channel(trace.signal, fs, level, _SPAN_MM / span, budget_bytes)
    return {
        "name": trace.name,
        "units": trace.units,
        "level": level,
        "unitsPerMm": span / _SPAN_MM,
        "isAveraged": detail.samples_a_point > 1,
        "trace": describe_trace(fs, detail, blocks),
    }


def _level_and_span(signal: Signal) -> tuple[float, float]:
    """The span ignores a rare spike, unless spikes are all that there is, as from a photodiode."""
    lowest, highest = extremes(signal)
    if not lowest < highest:
        return (lowest if lowest == highest else 0.0), 1.0
    spread = np.append(excerpt(signal, max(1, len(signal) // _SPREAD_SAMPLES)), lowest)
    low, level, high = np.quantile(spread, (0.001, 0.5, 0.999))
    return float(level), float(max(high - low, (highest - lowest) / 8))
