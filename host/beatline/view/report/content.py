"""What the report's script draws from, as web/report/recording.js reads it."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from beatline.analysis.rhythm.beat_types import NORMAL, TYPES
from beatline.analysis.rhythm.episodes import KINDS, readable_time_of
from beatline.analysis.rhythm.quality import GOOD, timed_column, trusted_rr_ms
from beatline.analysis.signal.stretches import time_of_beats
from beatline.ecg import Ecg, Signal, Trace
from beatline.long_signals import excerpt, extremes
from beatline.result import Analysis
from beatline.view.display_filter import filter_captions, muscle_corner_hz
from beatline.view.report.diary import entries
from beatline.view.report.packing import BLOCK_LENGTH, MISSING, Detail, pack, pack_channel
from beatline.view.report.times import WallClock
from beatline.view.scale import PaperScale

MOST_CHANNELS = 4

_CHANNELS_BUDGET_BYTES = 1_500_000  # for all of them
_SPAN_MM = 50  # to which a channel's span is scaled for packing
_SPREAD_SAMPLES = 10_000


def describe_recording(analysis: Analysis, scale: PaperScale) -> dict[str, Any]:
    ecg, beats, episodes = analysis.ecg, analysis.beats, analysis.episodes
    r_s, duration_s = beats["r_peak_s"].to_numpy(float), analysis.duration_s
    qualities = [GOOD, *sorted(set(beats["quality"].unique()) - {GOOD})]
    types = beats["beat_type"].to_numpy()
    return {
        "duration": duration_s,
        "wallClock": WallClock.of(analysis).describe(),
        "mmPerS": scale.mm_per_s,
        "pulseMm": scale.pulse_mm,
        "qualities": qualities,
        "types": TYPES,
        "episodeKinds": describe_episode_kinds(),
        "diary": [
            {"time": from_s, "end": to_s, "text": text, "isNote": is_note}
            for from_s, to_s, text, is_note in entries(ecg)
        ],
        "columns": {
            "beats": _beat_columns(analysis),
            "waves": _wave_columns(analysis.waves),
            "peaks": _peak_columns(analysis),
            "qualitySpans": {
                name: _span_columns(*readable_time_of(name, beats, episodes, duration_s))
                for name in qualities
            },
            "typeSpans": {
                kind: _span_columns(*time_of_beats(r_s, types == kind, duration_s))
                for kind in TYPES
                if kind != NORMAL
            },
            "correctedSpans": _span_columns(*time_of_beats(r_s, _is_corrected(beats), duration_s)),
            "episodes": {
                str(kind): _span_columns(own["start_s"], own["end_s"])
                for kind, own in episodes.groupby("kind")
            },
        },
    }


def describe_episode_kinds() -> dict[str, Any]:
    return {
        name: {
            "label": kind.label,
            "lane": kind.lane,
            "ink": kind.ink,
            "isLost": kind.is_lost,
            "isDetail": kind.is_detail,
        }
        for name, kind in KINDS.items()
    }


def describe_trace(fs: float, detail: Detail, blocks: list[str]) -> dict[str, Any]:
    return {
        "start": (detail.samples_a_point - 1) / 2 / fs,  # the middle of the samples averaged
        "rateHz": fs / detail.samples_a_point,
        "stepMm": detail.step_mm,
        "missing": MISSING,
        "blockLength": BLOCK_LENGTH,
        "blocks": blocks,
    }


def describe_filters(fs: float, summary: dict[str, Any]) -> dict[str, Any]:
    muscle_hz = muscle_corner_hz(summary)
    return {"captions": filter_captions(fs, muscle_hz), "muscleHz": muscle_hz}


def as_script_text(content: dict[str, Any]) -> Iterator[str]:
    """JSON in pieces, to avoid a copy. "<" is escaped, so no text can close the script element."""
    pieces = json.JSONEncoder(separators=(",", ":"), allow_nan=False).iterencode(content)
    return (piece.replace("<", "\\u003c") for piece in pieces)


def has_trusted_rr(analysis: Analysis) -> np.ndarray:
    """Which beats enter the heart-rate trend: none if the analysis would give no heart rate."""
    has_rate = analysis.summary["heart_rate_bpm"] is not None
    return (trusted_rr_ms(analysis.beats) >= 1) & has_rate


def _beat_columns(analysis: Analysis) -> dict[str, str]:
    beats = analysis.beats
    return {
        "timeMs": _pack_times(beats["r_peak_s"]),
        "rrMs": pack(beats["rr_ms"].fillna(0).round()),
        "corrected": pack(_is_corrected(beats)),
        "timed": pack(timed_column(beats)),
        "trusted": pack(has_trusted_rr(analysis)),
        "type": pack(pd.Index(TYPES).get_indexer(pd.Index(beats["beat_type"]))),
    }


def _is_corrected(beats: pd.DataFrame) -> np.ndarray:
    return beats.reindex(columns=["corrected"])["corrected"].fillna("").to_numpy() != ""


def _wave_columns(waves: pd.DataFrame) -> dict[str, dict[str, str]]:
    is_bounded = waves["on_s"].notna() & waves["off_s"].notna()
    return {
        wave: {"onMs": _pack_times(waves["on_s"][own]), "offMs": _pack_times(waves["off_s"][own])}
        for wave in ("P", "QRS", "T")
        if (own := is_bounded & (waves["wave"] == wave)).any()
    }


def _peak_columns(analysis: Analysis) -> dict[str, dict[str, str]]:
    """The times of the peaks. P and T come from the waves, which include each P with no QRS."""
    waves = analysis.waves
    peaks_s = {wave: waves["peak_s"][waves["wave"] == wave].to_numpy(float) for wave in "PT"}
    peaks_s["QRS"] = analysis.beats[["q_peak_s", "r_peak_s", "s_peak_s"]].to_numpy(float).ravel()
    return {
        wave: {"timeMs": _pack_times(np.sort(times_s[np.isfinite(times_s)]))}
        for wave, times_s in peaks_s.items()
    }


def _span_columns(from_s: ArrayLike, to_s: ArrayLike) -> dict[str, str]:
    return {"fromMs": _pack_times(from_s), "toMs": _pack_times(to_s)}


def _pack_times(times_s: ArrayLike) -> str:
    return pack(np.rint(1000 * np.asarray(times_s, dtype=float)))


def describe_channels(ecg: Ecg) -> list[dict[str, Any]]:
    drawn = ecg.traces[:MOST_CHANNELS]
    return [
        _describe_channel(trace, ecg.fs, _CHANNELS_BUDGET_BYTES // len(drawn)) for trace in drawn
    ]


def _describe_channel(trace: Trace, fs: float, budget_bytes: int) -> dict[str, Any]:
    level, span = _level_and_span(trace.signal)
    detail, blocks = pack_channel(trace.signal, fs, level, _SPAN_MM / span, budget_bytes)
    return {
        "name": trace.name,
        "units": trace.units,
        "level": level,
        "unitsPerMm": span / _SPAN_MM,
        "isAveraged": detail.samples_a_point > 1,
        "trace": describe_trace(fs, detail, blocks),
    }


def _level_and_span(signal: Signal) -> tuple[float, float]:
    """A channel's middle and span. That ignores a rare spike, unless spikes are all there is."""
    lowest, highest = extremes(signal)
    if not lowest < highest:
        return (lowest if lowest == highest else 0.0), 1.0
    spread = np.append(excerpt(signal, max(1, len(signal) // _SPREAD_SAMPLES)), lowest)
    low, level, high = np.quantile(spread, (0.001, 0.5, 0.999))
    return float(level), float(max(high - low, (highest - lowest) / 8))
