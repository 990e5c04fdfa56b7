"""The median intervals of the usual beats, each with its error, or withheld with a reason."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.correction.waves import WAVES
from beatline.analysis.marks.marked import Marked, used_leads
from beatline.analysis.measures.interval_errors import (
    ENDS,
    Estimate,
    interval_errors,
    steps_in_a_qrs,
)
from beatline.analysis.measures.tables import corrected_qt_ms
from beatline.analysis.signal.neighbours import known_median

_FEWEST_AGREEING = 3  # leads
_LEAST_P_SHARE = 0.25  # of the good beats: fewer P waves are likely chance, and give no PR
_FEWEST_STEPS = 25  # in a QRS: a P wave then has about three
_RESTING_ON = {"pr": ("p", "pr"), "qrs": ("qrs",), "qt": ("qt", "qtc", "qtc_bazett")}
# An error is warned of from the first of these, and from the second the figure tells nothing.
_WIDE_MS = {"pr": (40, 70), "qrs": (30, 50), "qt": (45, 80)}
_POSSIBLE_MS = {"pr": (60, 600), "qrs": (40, 300), "qt": (180, 800)}  # in a human


class Intervals(NamedTuple):
    figures: dict[str, float]
    warnings: list[str]


def median_intervals(
    beats: pd.DataFrame, marked: Marked, is_usual: np.ndarray, lacks_sinus: np.ndarray
) -> Intervals:
    """P, PR, QRS, QT and QTc of the usual beats, with their errors and warnings."""
    # Outside a sinus rhythm one lead shows false P waves, but many do not agree on one.
    leads = len(used_leads(marked.leads))
    has_true_p = is_usual & (~lacks_sinus | (leads >= _FEWEST_AGREEING))
    figures, warnings = _medians(beats, is_usual, has_true_p), []
    if (steps := steps_in_a_qrs(marked, is_usual)) < _FEWEST_STEPS:
        warnings.append(
            f"The samples are stored in steps so coarse that a QRS spans {steps:.0f}, which blurs "
            "P and T. Export them with more bits or digits, or record with more gain."
        )
    estimates = interval_errors(marked, is_usual)
    changes = beats["corrected"].to_numpy()[is_usual]
    if sum(WAVES in change for change in changes) > len(changes) / 2:
        estimates = {}  # the medians are a person's, which nothing has calibrated
    for name in ENDS:
        estimate = estimates.get(name) if np.isfinite(figures[f"{name}_ms"]) else None
        figures[f"{name}_error_ms"] = estimate.error_ms if estimate else np.nan
        warnings += _about_the_error(name, estimate) if estimate else ()
        if estimate and estimate.error_ms > _WIDE_MS[name][1]:
            withheld = [f"{each}_ms" for each in (*_RESTING_ON[name], f"{name}_error")]
            figures |= dict.fromkeys(withheld, np.nan)
        warnings += _about_the_impossible(name, figures[f"{name}_ms"], marked.time_scale)
    return Intervals(figures, warnings)


def _medians(beats: pd.DataFrame, is_usual: np.ndarray, has_true_p: np.ndarray) -> dict[str, float]:
    p_on_s, p_off_s, pr_ms = (
        beats[name].to_numpy(float)[has_true_p] for name in ("p_on_s", "p_off_s", "pr_ms")
    )
    rr_ms, qrs_ms, qt_ms, qtc_ms = (
        beats[name].to_numpy(float)[is_usual] for name in ("rr_ms", "qrs_ms", "qt_ms", "qtc_ms")
    )
    has_p = np.isfinite(pr_ms).sum() >= _LEAST_P_SHARE * len(rr_ms)
    return {
        "p_ms": known_median(1000 * (p_off_s - p_on_s)) if has_p else np.nan,
        "pr_ms": known_median(pr_ms) if has_p else np.nan,
        "qrs_ms": known_median(qrs_ms),
        "qt_ms": known_median(qt_ms),
        "qtc_ms": known_median(qtc_ms),
        "qtc_bazett_ms": known_median(corrected_qt_ms(qt_ms, rr_ms, 1 / 2)[np.isfinite(qtc_ms)]),
    }


def _about_the_error(name: str, estimate: Estimate) -> Iterator[str]:
    notable_ms, useless_ms = _WIDE_MS[name]
    extent = f"may be off by {estimate.error_ms:.0f} ms, mostly as {estimate.cause}"
    if estimate.error_ms > useless_ms:
        yield f"{name.upper()} is withheld: it {extent}. Try another lead or a cleaner recording."
    elif estimate.error_ms > notable_ms:
        yield f"{name.upper()} {extent}. Look at its bounds on the median beat."


def _about_the_impossible(name: str, length_ms: float, time_scale: float) -> Iterator[str]:
    shortest_ms, longest_ms = _POSSIBLE_MS[name]
    slack = 1 if time_scale == 1 else 2  # an animal's waves do not scale just as its rate does
    if length_ms * time_scale < shortest_ms / slack or length_ms * time_scale > longest_ms * slack:
        yield (
            f"A {name.upper()} of {length_ms:.0f} ms is hardly possible. Check the sample rate, "
            "--species, and any model of your own."
        )
