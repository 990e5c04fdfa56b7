"""The data of the report's small charts: the trends of QT and ST, and the NN spectrum."""

from typing import Any

import numpy as np
import pandas as pd

from beatline.analysis.measures.spectrum import segment_spectra
from beatline.analysis.measures.trends import trend_step_s, wave_trends
from beatline.analysis.species import species_of
from beatline.result import Analysis

_FEWEST_POINTS = 3
_LEAST_QT_SPAN = 0.15  # of the QT. A closer view would make a trend out of noise
_LEAST_ST_SPAN_MM = 3
_BINS = 100
_BEYOND_HF = 1.25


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


def rr_spectrum(analysis: Analysis) -> dict[str, Any] | None:
    """The mean power density in bins of equal width, as web/report/spectrum.js draws it."""
    if analysis.summary["lf_ms2"] is None:
        return None
    species = species_of(analysis.summary)
    r_s, nn_ms = analysis.beats[["r_peak_s", "nn_ms"]].to_numpy(float).T
    highest_hz = max(species.bands.hf[1], analysis.summary.get("hf_peak_hz") or 0)
    edges_hz = np.linspace(0, _BEYOND_HF * highest_hz, _BINS + 1)
    powers = [
        np.diff(np.interp(edges_hz, hz + hz[1] / 2, np.cumsum(density) * hz[1], left=0))
        for hz, density in segment_spectra(r_s, nn_ms, species)
    ]
    if not np.any(powers):
        return None
    density = np.mean(powers, axis=0) / edges_hz[1]
    return {"stepHz": edges_hz[1], "density": density.tolist(), "bandsHz": species.bands}
