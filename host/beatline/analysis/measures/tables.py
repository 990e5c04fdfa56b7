"""The public tables, made from the rows of all chunks. docs/outputs.md describes each column."""

import numpy as np
import pandas as pd

from beatline.analysis.rhythm.intervals import premature
from beatline.analysis.signal.damage import Stretches
from beatline.ecg import Units

_PEAKS = [f"{wave}_peak_s" for wave in "rpqst"]
_BOUNDS = [f"{wave}_{end}_s" for wave in ("p", "qrs", "t") for end in ("on", "off")]
_HEIGHTS = [*(f"{wave}_amplitude" for wave in "pqrst"), "st_level"]
_CURVATURES = [f"{wave}_curvature" for wave in "prt"]
MEASURED = [*_PEAKS, *_BOUNDS, *_HEIGHTS, *_CURVATURES]
WAVE_OF_PEAK = {"p": "P", "q": "QRS", "r": "QRS", "s": "QRS", "t": "T"}

_PARTS_OF_WAVE = {
    "p": ["p_on_s", "p_peak_s", "p_off_s", "p_amplitude", "p_curvature"],
    "qrs": ["qrs_on_s", "r_peak_s", "qrs_off_s", "r_amplitude", "r_curvature"],
    "t": ["t_on_s", "t_peak_s", "t_off_s", "t_amplitude", "t_curvature"],
}
_LONGEST_RR_FOR_QTC_MS = 2500  # QT does not follow a pause


def erase_in_gaps(rows: pd.DataFrame, gaps: Stretches) -> pd.DataFrame:
    """Forget what was marked on the straight lines that stood in for missing samples."""
    if len(gaps.starts_s) == 0:
        return rows
    rows = rows.copy()
    for wave, parts in _PARTS_OF_WAVE.items():
        if parts[0] not in rows:
            continue
        on_s, peak_s, off_s = rows[parts[:3]].to_numpy().T
        touched = gaps.touch(np.fmin(on_s, peak_s), np.fmax(off_s, peak_s))
        if wave == "qrs":  # the beat stays, but not its shape
            parts = [name for name in MEASURED if name.startswith(("q", "s"))]
        rows.loc[touched, parts] = np.nan
    return rows


def beats_table(rows: pd.DataFrame, gaps: Stretches, units: Units) -> pd.DataFrame:
    r_s = rows["r_peak_s"]
    rr_ms = (1000 * r_s.diff()).mask(gaps.touch(r_s.shift().to_numpy(), r_s.to_numpy()))
    qt_ms = 1000 * (rows["t_off_s"] - rows["qrs_on_s"])
    intervals = {
        "rr_ms": rr_ms,
        "pr_ms": 1000 * (rows["qrs_on_s"] - rows["p_on_s"]),
        "qrs_ms": 1000 * (rows["qrs_off_s"] - rows["qrs_on_s"]),
        "qt_ms": qt_ms,
        "qtc_ms": corrected_qt_ms(qt_ms, rr_ms, 1 / 3),
        "quality": rows["quality"].astype(str),
        "premature": premature(rr_ms),
    }
    heights = rows[_HEIGHTS].add_suffix(f"_{units.lower()}")
    return pd.concat([rows[_PEAKS + _BOUNDS], pd.DataFrame(intervals), heights], axis=1)


def corrected_qt_ms(qt_ms: pd.Series, rr_ms: pd.Series, exponent: float) -> pd.Series:
    """Fridericia's correction with an exponent of 1/3, Bazett's with 1/2."""
    return qt_ms / (rr_ms.where(rr_ms < _LONGEST_RR_FOR_QTC_MS) / 1000) ** exponent


def waves_table(rows: pd.DataFrame, lone_p: pd.DataFrame, units: Units) -> pd.DataFrame:
    unit = units.lower()
    names = ["on_s", "peak_s", "off_s", f"height_{unit}", f"curvature_{unit}_per_s2"]
    blocks = [rows[parts].to_numpy(float) for parts in _PARTS_OF_WAVE.values()]
    values = np.concatenate([*blocks, lone_p[_PARTS_OF_WAVE["p"]].to_numpy(float)])
    waves = np.repeat(["P", "QRS", "T", "P"], [len(rows)] * 3 + [len(lone_p)])
    beat = np.append(np.tile(np.arange(len(rows)), 3), np.full(len(lone_p), np.nan))
    present = np.flatnonzero(np.isfinite(values[:, 1]))
    order = present[np.argsort(values[present, 1], kind="stable")]
    return pd.DataFrame(
        {
            "wave": waves[order],
            **dict(zip(names, values[order].T, strict=True)),
            "beat": pd.array(beat[order], dtype="Int64"),
        }
    )
