"""The mean change in heart rate around brief events, by label."""

import io
import warnings

import pandas as pd
from matplotlib.figure import Figure

_MOST_LABELS = 8
_LONGEST_LABEL = 30
# Okabe and Ito's colours, which stay apart for the colour-blind.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")


def event_plot_png(around: pd.DataFrame) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the table has the label whole
        plot_mean_change(around).savefig(image, format="png", dpi=150, metadata={"Software": None})
    return image.getvalue()


def plot_mean_change(around: pd.DataFrame) -> Figure:
    """Plot the mean change by label. Of several participants each counts once, by their mean."""
    is_pooled = "participant" in around and around["participant"].nunique() > 1
    unit = "participant" if is_pooled else "event"
    known = around[around["change_bpm"].notna() & ~around["interpolated"]]
    means = known.groupby(["note", "relative_time_s", unit])["change_bpm"].mean()
    labels = known["note"].value_counts().index

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.add_subplot()
    axes.axhline(0, color="0.8", linewidth=0.8)
    axes.axvline(0, color="0.8", linewidth=0.8)
    lines, captions = [], []
    for label, colour in zip(sorted(labels[:_MOST_LABELS]), _COLOURS, strict=False):
        own = means.xs(label).unstack().reindex(sorted(around["relative_time_s"].unique()))
        mean, error = own.mean(axis="columns"), own.sem(axis="columns")
        axes.fill_between(own.index, mean - error, mean + error, color=colour, alpha=0.2, lw=0)
        lines += axes.plot(mean, color=colour)
        short = label if len(label) <= _LONGEST_LABEL else f"{label[:_LONGEST_LABEL]}…"
        captions.append(f"{short} (n = {own.shape[1]:,})")
    if lines:
        legend = figure.legend(lines, captions, loc="outside right center", frameon=False)
        for text in legend.get_texts():
            text.set_parse_math(False)
    else:
        axes.text(
            0.5, 0.6, "No event has a known heart rate.", ha="center", transform=axes.transAxes
        )
    title = f"Mean ± SE over {unit}s, without interpolated values"
    if len(labels) > _MOST_LABELS:
        title += f"\nThe {_MOST_LABELS} commonest of {len(labels):,} labels"
    axes.set_title(title, loc="left", fontsize="medium")
    axes.set(xlabel="Time from the event, s", ylabel="Change in heart rate, bpm", xmargin=0)
    axes.spines[["top", "right"]].set_visible(False)
    return figure
