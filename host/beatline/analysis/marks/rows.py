"""Turns a chunk's marks into rows: times in seconds, and heights above the isoelectric level."""

import numpy as np
import pandas as pd

from beatline.analysis.marks.found import Bounds, Marks
from beatline.analysis.marks.shapes import shape_evidence
from beatline.analysis.parabola.fit import Peaks, peaks_near
from beatline.analysis.signal.chunks import Chunk
from beatline.analysis.signal.conditioning import WORK_HZ, samples
from beatline.ecg import Signal

_SHORTEST_RR = samples(0.12)
_ST_AFTER_J = samples(0.06)
_ST_W = samples(0.01)


def measure(signal: Signal, marks: Marks, chunk: Chunk) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The chunk's own beats, and its own P waves that no QRS follows."""
    r_at = marks.peaks["r"].at
    doubled = np.diff(r_at, prepend=-np.inf) < _SHORTEST_RR  # two guesses led to one QRS
    absent = Bounds(*np.full((2, len(r_at)), np.nan))
    columns = {"confirmed": marks.confirmed, **shape_evidence(signal, marks)}
    for name, peaks in marks.peaks.items():
        columns |= _peak_columns(name, peaks.where(~_beyond(signal, peaks.at)), marks.level, chunk)
    for name in ("p", "qrs", "t"):
        columns |= _bound_columns(name, marks.bounds.get(name, absent), chunk)
    st_point = marks.bounds.get("qrs", absent).off + _ST_AFTER_J
    st_point[_beyond(signal, st_point)] = np.nan
    columns["st_level"] = peaks_near(signal, st_point, _ST_W, 0).height - marks.level

    bounds, peaks = marks.lone_p or (Bounds(*np.empty((2, 0))), Peaks(*np.empty((3, 0))))
    foot = peaks_near(signal, bounds.on, _ST_W, 0).height
    lone = _peak_columns("p", peaks, foot, chunk) | _bound_columns("p", bounds, chunk)
    beats_at = np.where(doubled | _beyond(signal, r_at), np.nan, r_at)
    return _own_rows(columns, beats_at, chunk), _own_rows(lone, peaks.at, chunk)


def _beyond(signal: Signal, at: Signal) -> np.ndarray:
    """Fits pad the signal, so a vertex can lie beyond either end."""
    return (at < 0) | (at > len(signal) - 1)


def _peak_columns(name: str, peaks: Peaks, level: Signal, chunk: Chunk) -> dict[str, Signal]:
    return {
        f"{name}_peak_s": (chunk.start + peaks.at) / WORK_HZ,
        f"{name}_amplitude": peaks.height - level,
        f"{name}_curvature": peaks.curvature * WORK_HZ**2,
    }


def _bound_columns(name: str, bounds: Bounds, chunk: Chunk) -> dict[str, Signal]:
    return {
        f"{name}_on_s": (chunk.start + bounds.on) / WORK_HZ,
        f"{name}_off_s": (chunk.start + bounds.off) / WORK_HZ,
    }


def _own_rows(columns: dict[str, np.ndarray], at: Signal, chunk: Chunk) -> pd.DataFrame:
    own = (chunk.start + at >= chunk.keep_from) & (chunk.start + at < chunk.keep_to)
    return pd.DataFrame({name: column[own] for name, column in columns.items()})
