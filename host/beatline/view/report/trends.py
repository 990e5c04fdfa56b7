"""The trends of QT and the ST level, as web/report/trends.js draws them."""

from typing import Any

import pandas as pd

from beatline.analysis.measures.trends import trend_step_s, wave_trends
from beatline.result import Analysis

_FEWEST_POINTS = 3
_LEAST_QT_SPAN = 0.15  # of the QT. A closer view would make a trend out of noise
_LEAST_ST_SPAN_MM = 3


def describe_trends(analysis: Analysis, mm_per_unit: float) -> dict[str, Any] | None:
    """A panel for each of the two that the recording gives, or None with neither."""
    table, panels = wave_trends(analysis), {}
    if table["qt_ms"].count() >= _FEWEST_POINTS:
        lines = {"QT": table["qt_ms"], "QTc": table["qtc_ms"]}
        panels["qt"] = _panel("ms", _LEAST_QT_SPAN * table["qt_ms"].median(), lines)
    if table["st_level"].count() >= _FEWEST_POINTS:
        least_span = _LEAST_ST_SPAN_MM / mm_per_unit
        panels["st"] = _panel(analysis.ecg.units, least_span, {"ST": table["st_level"]})
    return {"step": trend_step_s(analysis.duration_s), "panels": panels} if panels else None


def _panel(unit: str, least_span: float, lines: dict[str, pd.Series]) -> dict[str, Any]:
    return {
        "unit": unit,
        "leastSpan": least_span,
        "lines": {
            name: [None if pd.isna(value) else float(f"{value:.4g}") for value in values]
            for name, values in lines.items()
            if values.count()
        },
    }
