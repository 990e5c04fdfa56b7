"""The public tables, made from the rows of all tiles. docs/outputs.md describes each column."""

import numpy as np
import pandas as pd

from beatline.analysis.marks.rows import BOUNDS, HEIGHTS, PARTS_OF_WAVE, PEAKS
from beatline.analysis.species import HUMAN, Species
from beatline.ecg import Signal, Units

WAVE_OF_PEAK = {"p": "P", "q": "QRS", "r": "QRS", "s": "QRS", "t": "T"}

_LONGEST_RR_FOR_QTC_MS = 2500  # QT does not follow a pause


def in_true_time(table: pd.DataFrame, species: Species) -> pd.DataFrame:
    """Undo the slow motion in which an animal's heart was marked."""
    if species == HUMAN:
        return table
    factors = dict.fromkeys(table.filter(regex="_m?s$").columns, 1 / species.time_scale)
    factors |= dict.fromkeys(table.filter(like="curvature").columns, species.time_scale**2)
    return table.assign(**{name: table[name] * factor for name, factor in factors.items()})


def beats_table(
    rows: pd.DataFrame, rhythm: pd.DataFrame, units: Units, species: Species
) -> pd.DataFrame:
    """The columns of `beats.csv`, up to `nn_ms`."""
    times_s = {name: rows[name].to_numpy() for name in (*PEAKS, *BOUNDS)}
    rr_ms, qt_ms = rhythm["rr_ms"].to_numpy(), 1000 * (times_s["t_off_s"] - times_s["qrs_on_s"])
    columns = {
        **{name: rows[name] for name in times_s},
        "rr_ms": rhythm["rr_ms"],
        "pr_ms": 1000 * (times_s["qrs_on_s"] - times_s["p_on_s"]),
        "qrs_ms": 1000 * (times_s["qrs_off_s"] - times_s["qrs_on_s"]),
        "qt_ms": qt_ms,
        "qtc_ms": corrected_qt_ms(qt_ms, rr_ms, 1 / 3) if species == HUMAN else np.nan,
        **{name: rhythm[name] for name in ("quality", "premature")},
        **{f"{name}_{units.lower()}": rows[name] for name in HEIGHTS},
        **{name: rhythm[name] for name in ("beat_type", "nn_ms")},
    }
    return pd.DataFrame(columns, copy=False)


def corrected_qt_ms(qt_ms: Signal, rr_ms: Signal, exponent: float) -> Signal:
    """Fridericia's correction with an exponent of 1/3, Bazett's with 1/2."""
    return qt_ms / (np.where(rr_ms < _LONGEST_RR_FOR_QTC_MS, rr_ms, np.nan) / 1000) ** exponent


def waves_table(rows: pd.DataFrame, lone_p: pd.DataFrame, units: Units) -> pd.DataFrame:
    """The rows of `waves.csv`, in order of time."""
    unit = units.lower()
    names = ["on_s", "peak_s", "off_s", f"height_{unit}", f"curvature_{unit}_per_s2"]
    sources = [(rows, parts) for parts in PARTS_OF_WAVE.values()] + [(lone_p, PARTS_OF_WAVE["p"])]

    def column(number: int) -> Signal:
        return np.concatenate([table[parts[number]].to_numpy(float) for table, parts in sources])

    peaks_s = column(1)
    order = np.argsort(peaks_s, kind="stable")[: np.isfinite(peaks_s).sum()]  # NaN sorts last
    source = np.repeat(np.arange(4, dtype=np.uint8), [len(table) for table, _ in sources])[order]
    columns = {
        "wave": pd.array(["P", "QRS", "T", "P"], dtype="str").take(source),
        **{name: column(number)[order] for number, name in enumerate(names)},
        "beat": pd.arrays.IntegerArray(order % max(1, len(rows)), source == len(PARTS_OF_WAVE)),
    }
    return pd.DataFrame(columns, copy=False)
