"""Measures heights and shapes again, at the marks that a person set."""

from functools import cached_property, lru_cache

import numpy as np

from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.outlines import outline_columns
from beatline.analysis.marks.rows import PEAKS
from beatline.analysis.marks.shapes import noise_measures
from beatline.analysis.marks.tile_marks import Bounds, Marks
from beatline.analysis.parabola import peaks
from beatline.analysis.parabola.baseline import HOP, remove_baseline
from beatline.analysis.parabola.beat_matrix import beat_matrix
from beatline.analysis.parabola.fit import peaks_near
from beatline.analysis.parabola.isoelectric import flat_stretches, isoelectric_levels
from beatline.analysis.signal.conditioning import (
    WORK_HZ,
    condition,
    conditioned_length,
    samples,
    without_mains,
)
from beatline.analysis.signal.gaps_and_clipping import without_fills
from beatline.ecg import Ecg, Signal

Row = dict[str, float]

_WIDTHS = {"p": peaks.P_W, "q": peaks.QRS_W, "r": peaks.QRS_W, "s": peaks.QRS_W, "t": peaks.T_W}
_ST_AFTER_J_S = 0.06
_LEVEL_W = samples(0.01)
_LAST_SAMPLE = samples(0.01)  # a recording lasts until its next sample would have come
_PLACES = [*PEAKS, "qrs_on_s", "qrs_off_s"]
_PIECES_KEPT, _RESULTS_KEPT = 512, 20_000


class AmplitudeMeter:
    """Measures the main lead at given times, which are in the marks' own slow motion."""

    def __init__(self, marked: Marked) -> None:
        self._origin, self._faults, self._time_scale = (
            marked.origin,
            marked.faults,
            marked.time_scale,
        )
        self._piece = lru_cache(_PIECES_KEPT)(self._levelled_piece)
        # The review page applies all its corrections anew at each edit.
        self._known = lru_cache(_RESULTS_KEPT)(lambda measure, *arguments: measure(*arguments))

    def shape(self, r_s: float) -> Row:
        """The measures from which a beat's type and quality follow."""
        return self._known(self._shape, r_s)

    def heights(self, beat: Row) -> Row:
        """The heights of each peak and the ST segment, above the level before the QRS."""
        return self._known(self._heights, np.array([beat[name] for name in _PLACES]).tobytes())

    def peak_within(self, wave: str, on_s: float, off_s: float) -> float:
        """The vertex that lies furthest from the level at the wave's bounds."""
        return self._known(self._peak_within, wave, on_s, off_s)

    def lone_p_height(self, wave: Row) -> Row:
        peak_s = wave["p_peak_s"]
        height, curvature = self._fit(peak_s, peak_s, peaks.P_W)
        foot, _ = self._fit(peak_s, wave["p_on_s"])
        return {"p_amplitude": height - foot, "p_curvature": curvature}

    def strongest_deflection(self, near_s: float, reach_s: float) -> float:
        """The time of R in the QRS that a person points at."""
        signal, (first, last) = self._around(near_s, near_s - reach_s, near_s + reach_s)
        level = np.median(signal[max(0, int(first) - WORK_HZ // 4) : int(last) + WORK_HZ // 4])
        r = peaks.r_peaks(signal, np.array([first]), np.array([last]), np.array([level]))
        is_inside = max(first, 0) < r.at[0] < min(last, len(signal) - 1)
        return near_s - reach_s + (r.at[0] - first) / WORK_HZ if is_inside else near_s

    def _shape(self, r_s: float) -> Row:
        signal, at = self._around(r_s, r_s)
        r, unused = peaks_near(signal, at, peaks.QRS_W, 0), np.zeros(1)
        marks = Marks({"r": r}, unused, unused == 0, Bounds(unused, unused))
        columns = noise_measures(signal, marks) | outline_columns(signal, at)
        del columns["likeness"]  # to its neighbours, which a lone beat cannot have
        return {name: column[0] for name, column in columns.items()}

    def _heights(self, places: bytes) -> Row:
        beat = dict(zip(_PLACES, np.frombuffer(places), strict=True))
        r_s = beat["r_peak_s"]
        signal, (r, qrs_on) = self._around(r_s, r_s, beat["qrs_on_s"])
        if np.isnan(qrs_on):
            before, _ = flat_stretches(
                beat_matrix(signal, np.array([min(int(r), len(signal) - 1)]))
            )
            qrs_on = r - before[0]
        level = isoelectric_levels(signal, np.array([qrs_on]))[0]
        measured = {"st_level": self._fit(r_s, beat["qrs_off_s"] + _ST_AFTER_J_S)[0] - level}
        for wave, width in _WIDTHS.items():
            height, curvature = self._fit(r_s, beat[f"{wave}_peak_s"], width)
            measured |= {f"{wave}_amplitude": height - level, f"{wave}_curvature": curvature}
        return measured

    def _peak_within(self, wave: str, on_s: float, off_s: float) -> float:
        signal, (on, off) = self._around(on_s, on_s, off_s)
        foot = peaks_near(signal, np.array([on, off]), _LEVEL_W, 0).height.mean(keepdims=True)
        guess = peaks.furthest(signal, np.array([on]), np.array([off]), foot, np.zeros(1))
        at = peaks_near(signal, guess, _WIDTHS[wave], _WIDTHS[wave]).at[0]
        return on_s + (at - on) / WORK_HZ if on < at < off else (on_s + off_s) / 2

    def _fit(self, near_s: float, at_s: float, width: int = _LEVEL_W) -> tuple[float, float]:
        """A parabola's height and curvature."""
        signal, at = self._around(near_s, at_s)
        at = np.where(at < len(signal) + _LAST_SAMPLE, at.clip(max=len(signal) - 1), np.nan)
        fitted = peaks_near(signal, at, width, 0)
        return fitted.height[0], fitted.curvature[0] * WORK_HZ**2

    def _around(self, near_s: float, *times_s: float) -> tuple[Signal, Signal]:
        """Some seconds of the levelled signal to either side, and the times as places in that."""
        start = HOP * max(0, int(near_s * WORK_HZ / HOP) - 2)
        return self._piece(start), np.array(times_s) * WORK_HZ - start

    def _levelled_piece(self, start: int) -> Signal:
        """A piece without its baseline, on the same grid as in marking."""
        fs = self._ecg.fs / self._time_scale
        stop = min(start + 5 * HOP, conditioned_length(len(self._signal), fs))
        return remove_baseline(condition(self._signal, fs, start, stop))

    @property
    def _ecg(self) -> Ecg:
        assert self._origin.ecg, "a list of intervals has no amplitudes"
        return self._origin.ecg

    @cached_property
    def _signal(self) -> Signal:
        signal = without_fills(self._ecg.signal, self._ecg.fs / self._time_scale, self._faults)
        return signal if self._time_scale == 1 else without_mains(signal, self._ecg.fs)
