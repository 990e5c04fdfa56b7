"""How far off a median PR, QRS or QT may be: nine times in ten, no further than its error.

The logarithm of an error is a weighted sum of the signs of trouble. The weights were fitted by
`tools/intervals/calibrate.py`, and hold for the default model and a human heart alone.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.marks.marked import Marked, used_leads
from beatline.analysis.signal.neighbours import known_median, spread_evenly
from beatline.analysis.species import HUMAN
from beatline.ecg import Signal

ENDS = {"pr": ("p_on", "qrs_on"), "qrs": ("qrs_on", "qrs_off"), "qt": ("qrs_on", "t_off")}
ONE_LEAD, ACROSS_LEADS = "one lead", "across leads"
FEWEST_ACROSS = 6  # leads. With fewer, the main lead's signs say more than their agreement does

_WAVE_OF = {"pr": "p", "qrs": "r", "qt": "t"}
_MOST_BEATS = 2000  # spread evenly over the recording
_ENOUGH_BEATS = 8  # LUDB's records have about so many, so more cannot be shown to help
_STEP_SAMPLES = 20_000
_CAUSES = {
    "scatter": "the beats disagree",
    "few_beats": "there are few good beats",
    "unmarked": "many beats do not show it",
    "flatness": "the wave is flat",
    "noise": "there is noise",
    "coarseness": "the samples are stored in coarse steps",
    "spread": "the leads disagree",
}
_VAGUE = "its ends are vague"

Signs = dict[str, float]


class Estimate(NamedTuple):
    """An interval's error, and what widens it most."""

    error_ms: float
    cause: str


def interval_errors(marked: Marked, is_usual: np.ndarray) -> dict[str, Estimate]:
    """The error of each of ENDS that these beats have. Empty if there is no calibration."""
    if marked.origin.model != "default" or marked.origin.species != HUMAN:
        return {}
    calibration = _calibration()[way_of(marked)]
    return {
        name: _estimate(signs, calibration[name])
        for name, signs in signs_of_trouble(marked, is_usual).items()
    }


def way_of(marked: Marked) -> str:
    """Which of the two calibrations applies."""
    return ACROSS_LEADS if len(used_leads(marked.leads)) >= FEWEST_ACROSS else ONE_LEAD


def signs_of_trouble(marked: Marked, is_usual: np.ndarray) -> dict[str, Signs]:
    """For each interval, logarithms that mostly rise with its error."""
    if not (rows := _usual_rows(marked, is_usual)):
        return {}
    step = _step_of(marked, rows)
    rr_s = np.median(np.diff(marked.rows["r_peak_s"].to_numpy())) if len(marked.rows) > 1 else 1
    found = {name: _signs(rows, name, step, rr_s) for name in ENDS}
    return {name: signs for name, signs in found.items() if signs}


def steps_in_a_qrs(marked: Marked, is_usual: np.ndarray) -> float:
    """How finely the samples are stored. NaN without such beats."""
    if not (rows := _usual_rows(marked, is_usual)):
        return np.nan
    return rows.median("size") / (_step_of(marked, rows) or np.nan)


class _Rows(NamedTuple):
    table: pd.DataFrame
    chosen: np.ndarray

    def of(self, column: str) -> Signal:
        return self.table[column].to_numpy(float)[self.chosen]

    def median(self, column: str) -> float:
        return known_median(self.of(column)) if column in self.table else np.nan


def _usual_rows(marked: Marked, is_usual: np.ndarray) -> _Rows | None:
    usual = np.flatnonzero(is_usual)
    chosen = usual[spread_evenly(len(usual), _MOST_BEATS)]
    return _Rows(marked.rows, chosen) if len(usual) and marked.has_waves else None


def _signs(rows: _Rows, name: str, step: float, rr_s: float) -> Signs:
    first, last = ENDS[name]
    lengths_s = rows.of(f"{last}_s") - rows.of(f"{first}_s")
    if not (count := int(np.isfinite(lengths_s).sum())):
        return {}
    length_s, size = known_median(lengths_s), rows.median("size")
    height = abs(rows.median(f"{_WAVE_OF[name]}_amplitude")) + 0.01 * size
    signs = {
        "scatter": 0.003 + known_median(np.abs(lengths_s - length_s)) + 0.01 / count,
        "few_beats": _ENOUGH_BEATS / min(count, _ENOUGH_BEATS),
        "unmarked": len(lengths_s) / count,
        "flatness": size / height,
        "noise": 0.03 + rows.median("noise") * size / height,
        "coarseness": 0.05 + step / height,
        "first_uncertainty": 0.001 + rows.median(f"{first}_uncertainty"),
        "last_uncertainty": 0.001 + rows.median(f"{last}_uncertainty"),
        "spread": 0.004 + rows.median(f"{first}_spread") + rows.median(f"{last}_spread"),
        "length": max(length_s, 0.01),
        "rate": 1 / np.clip(rr_s, 0.3, 1.5),
    }
    return {sign: float(np.log(value)) for sign, value in signs.items()}


def _estimate(signs: Signs, calibration: Mapping[str, list[float]]) -> Estimate:
    """The error from the signs' weights. A sign that is not known counts as usual."""
    (usual_ms,), parts = calibration["usual_ms"], {}
    for sign in calibration.keys() & signs.keys():
        usual, weight = calibration[sign]
        parts[sign] = weight * np.nan_to_num(signs[sign] - usual)
    worst = max(sorted(parts), key=lambda sign: parts[sign])
    total = sum(parts[sign] for sign in sorted(parts))
    return Estimate(usual_ms * float(np.exp(total)), _CAUSES.get(worst, _VAGUE))


def _step_of(marked: Marked, rows: _Rows) -> float:
    """The usual distance between the levels that the samples take, about the middle beat."""
    ecg = marked.origin.ecg
    assert ecg, "a list of intervals has no waves"
    about = round(rows.median("r_peak_s") / marked.time_scale * ecg.fs)
    part = ecg.signal[max(0, about - _STEP_SAMPLES // 2) : about + _STEP_SAMPLES // 2]
    levels = np.unique(part[np.isfinite(part)])
    return float(np.median(np.diff(levels))) if len(levels) > 1 else 0.0


@cache
def _calibration() -> dict[str, dict[str, dict[str, list[float]]]]:
    return json.loads(Path(__file__).with_suffix(".json").read_bytes())
