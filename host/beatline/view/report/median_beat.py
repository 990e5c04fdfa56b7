"""The median of a recording's good N beats, and where its waves and intervals lie."""

from typing import Any

import numpy as np
import pandas as pd

from beatline.analysis.measures.summary import usual_beats
from beatline.analysis.measures.tables import WAVE_OF_PEAK
from beatline.analysis.signal.neighbours import spread_evenly
from beatline.ecg import Signal
from beatline.result import Analysis
from beatline.view.beat_shapes import beat_shapes
from beatline.view.display_filter import FILTERS, RAW, muscle_corner_hz
from beatline.view.scale import PaperScale

_FEWEST_BEATS = 3
_MOST_BEATS = 500  # spread evenly over the recording
# These five are for paper at the usual speed.
_RATE_HZ = 500
_BEFORE_R_S, _AFTER_R_S = 0.4, 0.6
_SMALL_SQUARE_S = 0.04
_LABEL_ROOM_S = 0.24  # beside the PR and QT brackets

_QUARTILES = (0.25, 0.5, 0.75)
_LEAST_SHARE = 0.25  # of the beats must have a mark for it to be drawn


def median_beat(analysis: Analysis, scale: PaperScale) -> dict[str, Any] | None:
    """The median beat to draw, in seconds from R and millimetres. None with too few good beats."""
    if not len(analysis.ecg.signal):
        return None
    beats = usual_beats(analysis.beats)
    marks_s = _median_marks_s(beats, analysis.summary)
    offsets_s = _offsets_s(marks_s, scale.speed_up)
    r_s = beats["r_peak_s"].to_numpy(float)
    chosen = spread_evenly(len(r_s), _MOST_BEATS)
    muscle_hz = muscle_corner_hz(analysis.summary)
    shapes = beat_shapes(analysis.ecg, r_s[chosen], offsets_s, FILTERS, muscle_hz)
    is_whole = np.isfinite(shapes[RAW]).all(axis=1)
    if is_whole.sum() < _FEWEST_BEATS:
        return None
    return {
        "count": int(is_whole.sum()),
        "start": offsets_s[0],
        "rateHz": _RATE_HZ * scale.speed_up,
        "quartiles": {
            name: np.quantile(scale.mm_per_unit * own[is_whole], _QUARTILES, axis=0)
            .round(3)
            .tolist()
            for name, own in shapes.items()
        },
        **_drawn_marks(marks_s),
    }


def median_marks(analysis: Analysis) -> dict[str, list[dict[str, Any]]]:
    """The median beat's waves, intervals and peaks, without its trace."""
    return _drawn_marks(_median_marks_s(usual_beats(analysis.beats), analysis.summary))


def _median_marks_s(beats: pd.DataFrame, summary: dict[str, Any]) -> dict[str, float]:
    """The median time of each mark from R.

    P onset, QRS end and T end are derived from the summary's intervals, so that each bracket is as
    long as its label says.
    """
    marks_s = {
        name.removesuffix("_s"): float((beats[name] - beats["r_peak_s"]).median())
        for name in beats.columns
        if name.endswith("_s") and beats[name].count() > _LEAST_SHARE * len(beats)
    }
    for mark, interval, sign in (("p_on", "pr", -1), ("qrs_off", "qrs", 1), ("t_off", "qt", 1)):
        marks_s.pop(mark, None)
        if "qrs_on" in marks_s and summary[f"{interval}_ms"] is not None:
            marks_s[mark] = marks_s["qrs_on"] + sign * summary[f"{interval}_ms"] / 1000
    return marks_s


def _offsets_s(marks_s: dict[str, float], speed_up: float) -> Signal:
    """The times from R to draw: enough whole squares of the grid to hold all the marks."""
    before_s = max(_BEFORE_R_S, _LABEL_ROOM_S - speed_up * marks_s.get("p_on", 0))
    after_s = max(_AFTER_R_S, _LABEL_ROOM_S + speed_up * marks_s.get("t_off", 0))
    squares = np.ceil(np.array([before_s, after_s]) / _SMALL_SQUARE_S - 1e-9)
    before, after = np.rint(squares * _SMALL_SQUARE_S * _RATE_HZ)
    return np.arange(-before, after) / (_RATE_HZ * speed_up)


def _drawn_marks(marks_s: dict[str, float]) -> dict[str, list[dict[str, Any]]]:
    def spans(ends: dict[str, tuple[str, str]]) -> list[tuple[str, float, float]]:
        return [
            (name, marks_s[on], marks_s[off])
            for name, (on, off) in ends.items()
            if on in marks_s and off in marks_s
        ]

    waves = {name: (f"{name.lower()}_on", f"{name.lower()}_off") for name in ("P", "QRS", "T")}
    intervals = {"PR": ("p_on", "qrs_on"), "QRS": waves["QRS"], "QT": ("qrs_on", "t_off")}
    return {
        "waves": [{"wave": name, "on": on, "off": off} for name, on, off in spans(waves)],
        "intervals": [
            {"name": name, "on": on, "off": off, "label": f"{name} {1000 * (off - on):.0f} ms"}
            for name, on, off in spans(intervals)
        ],
        "peaks": [
            {"wave": wave, "time": marks_s[f"{peak}_peak"]}
            for peak, wave in WAVE_OF_PEAK.items()
            if f"{peak}_peak" in marks_s
        ],
    }
