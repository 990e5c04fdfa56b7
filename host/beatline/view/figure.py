"""A marked strip as a matplotlib figure."""

import io
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from beatline.analysis.measures.tables import WAVE_OF_PEAK
from beatline.analysis.rhythm.beat_types import NORMAL
from beatline.analysis.rhythm.episodes import KINDS, NO_SIGNAL, stretches_of
from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.result import Analysis
from beatline.view.assets import colours
from beatline.view.display_filter import (
    CLEAN,
    RAW,
    filter_captions,
    filter_stretch,
    muscle_corner_hz,
)
from beatline.view.scale import PaperScale, known, scale_of

_LONGEST_S = 120
_ROW_MM = 250
_LEAST_HEIGHT_MM, _MOST_HEIGHT_MM = 30, 80
_LEFT_MM, _RIGHT_MM, _TOP_MM, _BELOW_ROW_MM, _BOTTOM_MM = 20, 5, 9, 8, 4
_LEAST_WIDTH_MM = 150  # room for the caption and the legend
_MM_PER_INCH = 25.4
_SHORTEST_NAMED_MM = 17


class _NotebookFigure(Figure):
    """Shows itself in a notebook, once, and needs neither pyplot nor closing."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def plot_strip(analysis: Analysis, start_s: float, duration_s: float, filter_name: str) -> Figure:
    """Plot rows of 250 mm, true to scale at the figure's size, in seconds and signal units."""
    ecg = analysis.ecg
    if not len(ecg.signal):
        raise InputError("This analysis is of RR intervals, and has no signal to plot.")
    _check_stretch(start_s, duration_s, ecg.duration_s)
    duration_s = min(duration_s, ecg.duration_s - start_s)
    scale = scale_of(analysis)
    row_s = min(duration_s, _ROW_MM / scale.mm_per_s)
    starts_s = start_s + row_s * np.arange(math.ceil(duration_s / row_s - 1e-9))
    low, high = _limits(_stretch(analysis, start_s, start_s + duration_s, filter_name)[1], scale)

    row_mm = (row_s * scale.mm_per_s, (high - low) * scale.mm_per_unit)
    figure, rows = _lay_out(len(starts_s), row_mm)
    for axes, from_s in zip(rows, starts_s, strict=True):
        to_s = min(from_s + row_s, start_s + duration_s)
        axes.set(xlim=(from_s, from_s + row_s), ylim=(low, high), ylabel=ecg.units)
        _rule_paper(axes, scale)
        _name_episodes(axes, analysis, scale, from_s, to_s)
        _shade_waves(axes, analysis, from_s, to_s)
        _draw_trace(axes, analysis, from_s, to_s, filter_name)
    rows[-1].set_xlabel("seconds", labelpad=1)
    captions = filter_captions(ecg.fs, muscle_corner_hz(analysis.summary))
    remark = "" if filter_name == RAW else f"\n{captions.get(filter_name, captions[CLEAN])}"
    _add_caption(figure, rows[0], scale.caption + remark)
    return figure


def _check_stretch(start_s: float, duration_s: float, length_s: float) -> None:
    if not 0 <= start_s < length_s:
        raise InputError(f"start_s is {start_s}. Give a time from 0 to {length_s:g} s.")
    if not duration_s > 0 or min(duration_s, length_s - start_s) > _LONGEST_S:
        raise InputError(
            f"duration_s is {duration_s}. Give more than 0 and at most {_LONGEST_S} s. "
            "The report of `beatline analyze` shows a whole recording."
        )


def _stretch(
    analysis: Analysis, from_s: float, to_s: float, filter_name: str
) -> tuple[Signal, Signal]:
    ecg = analysis.ecg
    first = math.floor(from_s * ecg.fs)
    stop, muscle_hz = math.ceil(to_s * ecg.fs) + 1, muscle_corner_hz(analysis.summary)
    gaps = stretches_of(analysis.episodes, NO_SIGNAL)
    signal = filter_stretch(ecg.signal, ecg.fs, first, stop, filter_name, muscle_hz, gaps)
    return (first + np.arange(len(signal))) / ecg.fs, signal


def _limits(signal: Signal, scale: PaperScale) -> tuple[float, float]:
    """Whole large squares about the trace, or about its median if it is too tall."""
    square = 5 / scale.mm_per_unit
    values = known(signal) if np.isfinite(signal).any() else np.zeros(1)
    height_mm = np.ptp(values) * scale.mm_per_unit + 10
    middle = np.median(values) if height_mm > _MOST_HEIGHT_MM else values.min() + np.ptp(values) / 2
    squares = math.ceil(np.clip(height_mm, _LEAST_HEIGHT_MM, _MOST_HEIGHT_MM) / 5)
    lowest = round(middle / square - squares / 2)
    return lowest * square, (lowest + squares) * square


def _lay_out(count: int, row_mm: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    pitch_mm = row_mm[1] + _BELOW_ROW_MM
    width_mm = max(_LEFT_MM + row_mm[0] + _RIGHT_MM, _LEAST_WIDTH_MM)
    height_mm = _TOP_MM + count * pitch_mm + _BOTTOM_MM
    figure = _NotebookFigure((width_mm / _MM_PER_INCH, height_mm / _MM_PER_INCH), dpi=127)
    rows = []
    for row in range(count):
        bottom_mm = height_mm - _TOP_MM - row * pitch_mm - row_mm[1]
        corner = (_LEFT_MM / width_mm, bottom_mm / height_mm)
        rows.append(figure.add_axes((*corner, row_mm[0] / width_mm, row_mm[1] / height_mm)))
    return figure, rows


def _rule_paper(axes: Axes, scale: PaperScale) -> None:
    ink = colours()
    across, up = axes.get_xlim(), axes.get_ylim()
    for mm, colour in ((1, ink["fine-rule"]), (5, ink["bold-rule"])):
        style = {"colors": colour, "linewidth": 0.5, "zorder": 0}
        axes.vlines(_multiples(mm / scale.mm_per_s, *across), *up, **style)
        axes.hlines(_multiples(mm / scale.mm_per_unit, *up), *across, **style)
    axes.set(
        xticks=_multiples(1 / scale.speed_up, *across),
        yticks=_multiples(10 / scale.mm_per_unit, *up),
    )
    axes.set(xlim=across, ylim=up, facecolor=ink["paper"])
    axes.ticklabel_format(useOffset=False)
    axes.tick_params(labelsize=8, length=2, colors=ink["muted"])
    axes.spines[:].set_color(ink["bold-rule"])
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(size=8, color=ink["muted"])


def _multiples(step: float, low: float, high: float) -> Signal:
    return step * np.arange(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1.0)


def _name_episodes(
    axes: Axes, analysis: Analysis, scale: PaperScale, from_s: float, to_s: float
) -> None:
    """Shade and name the episodes. One that overlaps an earlier one is named a line lower."""
    episodes, named_until_s = analysis.episodes, []
    shown = episodes[(episodes["end_s"] > from_s) & (episodes["start_s"] < to_s)]
    for kind, start_s, end_s in shown[["kind", "start_s", "end_s"]].itertuples(index=False):
        left_s, right_s = max(start_s, from_s), min(end_s, to_s)
        if KINDS[kind].is_lost:
            colour = colours()[KINDS[kind].ink]
            axes.axvspan(left_s, right_s, color=colour, alpha=0.15, linewidth=0, gid=kind)
        if (right_s - left_s) * scale.mm_per_s > _SHORTEST_NAMED_MM:
            place = ((left_s + right_s) / 2, 0.9 - 0.1 * sum(at > left_s for at in named_until_s))
            named_until_s.append(right_s)
            style = {"ha": "center", "size": 8, "color": colours()["muted"]}
            axes.text(*place, KINDS[kind].label, transform=axes.get_xaxis_transform(), **style)


def _shade_waves(axes: Axes, analysis: Analysis, from_s: float, to_s: float) -> None:
    waves = analysis.waves
    shown = waves[(waves["off_s"] > from_s) & (waves["on_s"] < to_s)]
    for wave, on_s, off_s in zip(shown["wave"], shown["on_s"], shown["off_s"], strict=True):
        colour = colours()[wave.lower()]
        axes.axvspan(on_s, min(off_s, to_s), color=colour, alpha=0.2, linewidth=0, gid=wave)


def _draw_trace(
    axes: Axes, analysis: Analysis, from_s: float, to_s: float, filter_name: str
) -> None:
    time_s, signal = _stretch(analysis, from_s, to_s, filter_name)
    axes.plot(time_s, signal, color=colours()["trace"], linewidth=0.8, gid="trace")
    for peak, wave in WAVE_OF_PEAK.items():
        peaks_s = analysis.beats[f"{peak}_peak_s"].to_numpy(float)
        peaks_s = peaks_s[(peaks_s >= from_s) & (peaks_s < to_s)]
        heights = np.interp(peaks_s, time_s, signal)
        colour = colours()[wave.lower()]
        axes.plot(peaks_s, heights, "o", color=colour, markersize=2.5, gid=f"{peak}_peak")
    beats = analysis.beats[analysis.beats["r_peak_s"].between(from_s, to_s, inclusive="left")]
    for r_s, kind in beats.loc[beats["beat_type"] != NORMAL, ["r_peak_s", "beat_type"]].to_numpy():
        style = {"ha": "center", "size": 8, "weight": "bold", "color": colours()["warning"]}
        axes.text(r_s, 0.03, kind, transform=axes.get_xaxis_transform(), **style)


def _add_caption(figure: Figure, top_row: Axes, caption: str) -> None:
    top_row.set_title(caption, loc="left", size=8, color=colours()["muted"])
    keys = [Patch(color=colours()[wave.lower()], label=wave) for wave in ("P", "QRS", "T")]
    figure.legend(handles=keys, loc="upper right", ncols=3, frameon=False, fontsize=8)
