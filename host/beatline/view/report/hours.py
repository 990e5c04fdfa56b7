"""The report's table of hours."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from beatline.analysis.measures.summary import running_rates
from beatline.analysis.rhythm.beat_types import SUPRAVENTRICULAR, VENTRICULAR
from beatline.analysis.rhythm.episodes import PAUSE, VENTRICULAR_RUN
from beatline.result import Analysis
from beatline.view.report.times import WallClock

HOURLY_HEADINGS = (
    *("Beats", "Lowest bpm", "Mean bpm", "Highest bpm", "S", "V", "V runs", "Pauses"),
    *("Irregular %", "SDNN ms", "RMSSD ms"),
)

_HOUR_S = 3600
_FEWEST_HOURS = 1.5
_SHORTEST_ROW_S = 60  # less than this at either end joins the hour beside it


class Hour(NamedTuple):
    start_s: float
    cells: list[str]


def hourly_rows(analysis: Analysis, wall_clock: WallClock) -> list[Hour]:
    """A row for each hour of the clock; none for a short recording. Unreliable HRV is bracketed."""
    duration_s = analysis.summary["duration_s"]
    if duration_s < _FEWEST_HOURS * _HOUR_S:
        return []
    full_hours_s = np.arange(-wall_clock.start_of_day_s % _HOUR_S, duration_s, _HOUR_S)
    is_clear = (full_hours_s >= _SHORTEST_ROW_S) & (full_hours_s <= duration_s - _SHORTEST_ROW_S)
    edges_s = [0.0, *full_hours_s[is_clear], duration_s]
    beats, episodes = analysis.beats, analysis.episodes
    moments_s = [
        *(
            beats["r_peak_s"][beats["beat_type"] == kind]
            for kind in (SUPRAVENTRICULAR, VENTRICULAR)
        ),
        *(episodes["start_s"][episodes["kind"] == kind] for kind in (VENTRICULAR_RUN, PAUSE)),
    ]
    counts = np.transpose([np.histogram(each, edges_s)[0] for each in moments_s])
    rates_bpm, table = running_rates(beats), analysis.hrv(spans=list(pairwise(edges_s)))
    rows = []
    for hour, own_counts in zip(table.to_dict("records"), counts, strict=True):
        own_bpm = rates_bpm[
            (hour["start_s"] <= rates_bpm.index) & (rates_bpm.index < hour["end_s"])
        ]
        rates = [own_bpm.min(), hour["heart_rate_bpm"], own_bpm.max()]
        plain = [hour["beats"], *rates, *own_counts, 100 * hour["irregular_share"]]
        hrv = [
            _cell(hour[name], is_reliable=hour["hrv_reliable"]) for name in ("sdnn_ms", "rmssd_ms")
        ]
        rows.append(Hour(hour["start_s"], [*map(_cell, plain), *hrv]))
    return rows


def _cell(value: float, *, is_reliable: bool = True) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:,.0f}" if is_reliable else f"({value:,.0f})"
