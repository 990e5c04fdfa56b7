"""Turns a tile's marks into rows: times in seconds, and heights above the isoelectric level."""

import numpy as np
import pandas as pd

from beatline.analysis.marks.deflections import find_rivals
from beatline.analysis.marks.growing_table import Columns
from beatline.analysis.marks.outlines import outline_columns
from beatline.analysis.marks.shapes import noise_measures
from beatline.analysis.marks.tile_marks import TIMED_BOUNDS, Bounds, Marks
from beatline.analysis.marks.tiles import Tile
from beatline.analysis.parabola.fit import Peaks, peaks_near
from beatline.analysis.signal.conditioning import WORK_HZ, samples
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Signal

PEAKS = [f"{wave}_peak_s" for wave in "rpqst"]
BOUNDS = [f"{wave}_{end}_s" for wave in ("p", "qrs", "t") for end in ("on", "off")]
HEIGHTS = [*(f"{wave}_amplitude" for wave in "pqrst"), "st_level"]
_CURVATURES = [f"{wave}_curvature" for wave in "prt"]
MEASURED = [*PEAKS, *BOUNDS, *HEIGHTS, *_CURVATURES]
PARTS_OF_WAVE = {
    "p": ["p_on_s", "p_peak_s", "p_off_s", "p_amplitude", "p_curvature"],
    "qrs": ["qrs_on_s", "r_peak_s", "qrs_off_s", "r_amplitude", "r_curvature"],
    "t": ["t_on_s", "t_peak_s", "t_off_s", "t_amplitude", "t_curvature"],
}

_SHORTEST_RR = samples(0.12)
_ST_AFTER_J = samples(0.06)
_ST_W = samples(0.01)


def beat_rows(signal: Signal, marks: Marks, tile: Tile) -> Columns:
    """The columns for the tile's own beats."""
    absent = Bounds(*np.full((2, len(marks.level)), np.nan))
    columns = {"confirmed": marks.confirmed, **noise_measures(signal, marks)}
    for name, known in (("qrs", marks.qrs_confidence), ("p", marks.p_confidence)):
        columns[f"{name}_confidence"] = (absent.on if known is None else known).astype(np.float32)
    for name in TIMED_BOUNDS:
        columns[f"{name}_uncertainty"] = (
            marks.uncertainties.get(name, absent.on) / WORK_HZ
        ).astype(np.float32)
    columns |= outline_columns(signal, marks.peaks["r"].at)
    for name, peaks in marks.peaks.items():
        columns |= _peak_columns(name, peaks.where(~_beyond(signal, peaks.at)), marks.level, tile)
    for name in ("p", "qrs", "t"):
        columns |= _bound_columns(name, marks.bounds.get(name, absent), tile)
    st_point = marks.bounds.get("qrs", absent).off + _ST_AFTER_J
    st_point[_beyond(signal, st_point)] = np.nan
    columns["st_level"] = peaks_near(signal, st_point, _ST_W, 0).height - marks.level
    return _own_rows(columns, _beats_at(signal, marks), tile)


def rival_rows(signal: Signal, marks: Marks, tile: Tile) -> Columns:
    """The other deflections on which the tile's own beats could be timed."""
    beat, rivals = find_rivals(signal, marks)
    beat_at = np.where(_beyond(signal, rivals["r"].at), np.nan, _beats_at(signal, marks)[beat])
    columns = {
        "beat_s": (tile.start + beat_at) / WORK_HZ,
        **outline_columns(signal, rivals["r"].at),
    }
    for name, peaks in rivals.items():
        inside = peaks.where(~_beyond(signal, peaks.at))
        columns |= _peak_columns(name, inside, marks.level[beat], tile)
    return _own_rows(columns, beat_at, tile)


def lone_p_rows(signal: Signal, marks: Marks, tile: Tile) -> Columns:
    """The tile's own P waves that no QRS follows."""
    bounds, peaks = marks.lone_p or (Bounds(*np.empty((2, 0))), Peaks(*np.empty((3, 0))))
    foot = peaks_near(signal, bounds.on, _ST_W, 0).height
    columns = _peak_columns("p", peaks, foot, tile) | _bound_columns("p", bounds, tile)
    return _own_rows(columns, peaks.at, tile)


def erase_in_gaps(rows: pd.DataFrame, gaps: Stretches) -> None:
    """Forget what was marked on the straight lines that stood in for missing samples."""
    if len(gaps.starts_s) == 0:
        return
    for wave, parts in PARTS_OF_WAVE.items():
        if parts[0] not in rows:
            continue
        on_s, peak_s, off_s = (rows[name].to_numpy() for name in parts[:3])
        touched = gaps.touch(np.fmin(on_s, peak_s), np.fmax(off_s, peak_s))
        if wave == "qrs":  # the beat stays, but not its shape
            parts = [name for name in MEASURED if name.startswith(("q", "s"))]
        rows.loc[touched, parts] = np.nan


def _beats_at(signal: Signal, marks: Marks) -> Signal:
    r_at = marks.peaks["r"].at
    doubled = np.diff(r_at, prepend=-np.inf) < _SHORTEST_RR  # two guesses led to one QRS
    return np.where(doubled | _beyond(signal, r_at), np.nan, r_at)


def _beyond(signal: Signal, at: Signal) -> np.ndarray:
    """Which places lie outside the signal, as a vertex can since fits pad it."""
    return (at < 0) | (at > len(signal) - 1)


def _peak_columns(name: str, peaks: Peaks, level: Signal, tile: Tile) -> dict[str, Signal]:
    return {
        f"{name}_peak_s": (tile.start + peaks.at) / WORK_HZ,
        f"{name}_amplitude": peaks.height - level,
        f"{name}_curvature": peaks.curvature * WORK_HZ**2,
    }


def _bound_columns(name: str, bounds: Bounds, tile: Tile) -> dict[str, Signal]:
    return {
        f"{name}_on_s": (tile.start + bounds.on) / WORK_HZ,
        f"{name}_off_s": (tile.start + bounds.off) / WORK_HZ,
    }


def _own_rows(columns: Columns, at: Signal, tile: Tile) -> Columns:
    own = tile.owns(at)
    return {name: column[own] for name, column in columns.items()}
