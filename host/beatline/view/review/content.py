"""The data for the review page, as web/review/ reads it."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from beatline.analysis.measures.tables import WAVE_OF_PEAK
from beatline.ecg import Ecg, Signal
from beatline.result import Analysis
from beatline.view.beat_shapes import beat_shapes
from beatline.view.display_filter import MARGIN_S, muscle_corner_hz
from beatline.view.report import wording
from beatline.view.report.content import (
    describe_episode_kinds,
    describe_filters,
    describe_recording,
)
from beatline.view.report.packing import pack
from beatline.view.report.times import WallClock
from beatline.view.review import splits
from beatline.view.review.families import Family
from beatline.view.review.session import Results, ReviewSession
from beatline.view.review.suspects import still_doubled_s
from beatline.view.scale import choose_scale, known

PageData = dict[str, Any]

LONGEST_STRETCH_S = 600

_HIGHEST_RATE_HZ = 1000  # for a human, and more for a faster heart. A screen shows no more
_WINDOW_S = 300
_MOST_SUSPECTS = 2000
_LONGEST_BEAT_S = 2
_OVERLAID, _LEAST_ALIKE = 20, 4
_OVERLAY_S = np.arange(-0.3, 0.46, 0.004)
_INTERVALS = {"RR": "rr_ms", "PR": "pr_ms", "QRS": "qrs_ms", "QT": "qt_ms"}


class Content:
    """Makes the page's data. Heights are millimetres of paper at the usual gain, times seconds."""

    def __init__(self, session: ReviewSession, title: str) -> None:
        self._session, self._title = session, title
        self._ecg, self._time_scale = session.results.analysis.ecg, session.marked.time_scale
        self._duration_s = session.results.analysis.duration_s
        self._is_long = self._duration_s >= 2 * _WINDOW_S
        self._scale = choose_scale(self._ecg)
        self._samples_a_point = max(1, int(self._ecg.fs / self._time_scale / _HIGHEST_RATE_HZ))
        self._overlay = lru_cache(maxsize=512)(self._overlay_of)

    def recording(self) -> PageData:
        """What never changes."""
        ecg, analysis = self._ecg, self._session.results.analysis
        return {
            "title": self._title,
            "facts": wording.facts(ecg, analysis.summary),
            "file": self._session.corrections_file.path.name,
            "duration": analysis.duration_s,
            "wallClock": WallClock.of(analysis).describe(),
            "timeScale": self._time_scale,
            "pace": self._time_scale,  # its name in version 0.1
            "hasSignal": len(ecg.signal) > 0,
            "hasWaves": self._session.marked.has_waves,
            "episodeKinds": describe_episode_kinds(),
            "units": ecg.units,
            "mmPerUnit": self._scale.mm_per_unit,
            "filters": describe_filters(ecg.fs / self._samples_a_point, analysis.summary),
            "notes": _notes(ecg),
        }

    def status(self, tab: str = "") -> PageData:
        session = self._session
        return {
            "revision": session.state.revision,
            "rows": len(session.state.rows),
            "canUndo": bool(session.history.done.get(tab)),
            "canRedo": bool(session.history.undone.get(tab)),
            "notice": session.notice,
        }

    def trace(self, from_s: float, to_s: float) -> PageData:
        ecg, count = self._ecg, self._samples_a_point
        first, stop = (max(0, math.floor(at_s * ecg.fs / count)) * count for at_s in (from_s, to_s))
        samples = ecg.signal[first:stop]
        samples = np.where(np.isfinite(samples), samples, np.nan)[: len(samples) // count * count]
        level = np.median(known(samples)) if len(known(samples)) else 0
        heights_mm = (samples - level).reshape(-1, count).mean(axis=1) * self._scale.mm_per_unit
        return {
            "start": (first + (count - 1) / 2) / ecg.fs,
            "rateHz": ecg.fs / count,
            "values": _listed(heights_mm, 3),
        }

    def marks(self, from_s: float, to_s: float) -> PageData:
        state, families = self._session.state, self._session.results.families
        window_s = self._window_about((from_s + to_s) / 2)
        analysis = self._session.analysis_around(
            state, min(from_s, *window_s), max(to_s, *window_s)
        )
        reach_s = (from_s - _LONGEST_BEAT_S, to_s + _LONGEST_BEAT_S)
        beats = analysis.beats[analysis.beats["r_peak_s"].between(*reach_s)]
        waves = analysis.waves[analysis.waves["peak_s"].between(*reach_s)]
        episodes = analysis.episodes
        is_near = (episodes["end_s"] > from_s - MARGIN_S) & (episodes["start_s"] < to_s + MARGIN_S)
        episodes = episodes[is_near]
        deleted_s, doubled_s = (
            state.corrected.deleted_s / self._time_scale,
            still_doubled_s(state.corrected),
        )
        return {
            "revision": state.revision,
            "nearby": _describe_window(analysis, window_s) if self._is_long else "",
            "beats": [_beat(beat, families) for beat in beats.to_dict("records")],
            "waves": [
                {"wave": wave, "on": on_s, "peak": peak_s, "off": off_s, "beat": beat_s}
                for wave, on_s, peak_s, off_s, beat_s in zip(
                    waves["wave"],
                    *(_listed(waves[name]) for name in ("on_s", "peak_s", "off_s")),
                    _listed(analysis.beats["r_peak_s"].reindex(waves["beat"].fillna(-1))),
                    strict=True,
                )
            ],
            "peaks": [
                {"wave": WAVE_OF_PEAK[peak], "time": time_s}
                for peak in "qs"
                for time_s in _listed(beats[f"{peak}_peak_s"].dropna())
            ],
            "episodes": [
                {"kind": kind, "from": start_s, "to": end_s}
                for kind, start_s, end_s in episodes[["kind", "start_s", "end_s"]].to_numpy()
            ],
            "deleted": _listed(deleted_s[(deleted_s > from_s) & (deleted_s < to_s)]),
            "doubled": _listed(doubled_s[(doubled_s > from_s) & (doubled_s < to_s)]),
        }

    def figures(self, results: Results) -> PageData:
        """The whole recording's figures, formatted by the report's code. The page computes none."""
        analysis, summary = results.analysis, results.analysis.summary
        tables = {
            "headline": wording.headline(summary),
            "variability": wording.variability(summary, analysis.beats["nn_ms"]),
            "bands": wording.bands(summary),
            "counts": wording.counts(summary),
        }
        overview = describe_recording(replace(analysis, waves=analysis.waves[:0]), self._scale)
        del overview["columns"]["peaks"]
        _add_released_keys(overview, analysis)
        return {
            "revision": results.state.revision,
            **{name: [each._asdict() for each in table] for name, table in tables.items()},
            "isHrvReliable": summary["hrv_reliable"],
            "warnings": summary["warnings"],
            "changes": wording.changes(summary),
            # These two keys keep their names of version 0.1.
            "doubtCount": len(results.suspects),
            "doubts": [
                {"from": round(from_s, 5), "to": round(to_s, 5), "reason": reason}
                for _, from_s, to_s, reason in results.suspects[:_MOST_SUSPECTS]
            ],
            "overview": overview,
        }

    def families(self, filter_name: str) -> list[PageData]:
        results = self._session.results
        types = results.analysis.beats["beat_type"]
        return [
            {
                "key": family.key,
                "count": len(family.beats),
                "remark": family.remark,
                "isPart": splits.is_part(family.key),
                "types": types.iloc[family.beats].value_counts().to_dict(),
                "typical": round(family.r_s[family.likeness.argmax()], 5),
                **self._overlay(_overlaid_s(family), filter_name),
            }
            for family in results.families
        ]

    def histogram(self, key: str, measure: str) -> PageData:
        family, beats = self._session.family(key), self._session.results.analysis.beats
        return splits.histogram(family, beats, measure, self._time_scale)

    def neighbour(self, time_s: float, direction: int, family: str | None) -> float | None:
        """The time of the next or the previous beat. Within a family it wraps around."""
        r_s = self._session.family(family).r_s if family else self._session.state.r_s
        index = int(np.searchsorted(r_s, time_s + direction * 1e-3)) - (direction < 0)
        index = index % len(r_s) if family else index
        return round(r_s[index], 5) if 0 <= index < len(r_s) else None

    def _window_about(self, time_s: float) -> tuple[float, float]:
        start_s = max(0, min(round(time_s - _WINDOW_S / 2), self._duration_s - _WINDOW_S))
        return (start_s, start_s + _WINDOW_S) if self._is_long else (time_s, time_s)

    def _overlay_of(self, r_s: tuple[float, ...], filter_name: str) -> PageData:
        muscle_hz = muscle_corner_hz(self._session.results.analysis.summary)
        offsets_s = _OVERLAY_S / self._time_scale
        shapes = beat_shapes(self._ecg, np.array(r_s), offsets_s, [filter_name], muscle_hz)
        return {
            "shapes": [_listed(row * self._scale.mm_per_unit, 2) for row in shapes[filter_name]]
        }


def _notes(ecg: Ecg) -> list[PageData]:
    return [{"time": note.time_s, "text": note.text} for note in sorted(ecg.notes)]


def _add_released_keys(overview: PageData, analysis: Analysis) -> None:
    """Add what version 0.1 sent. The page no longer reads it, but a user's program may."""
    start, qualities = analysis.ecg.start_time, pd.Index(overview["qualities"])
    overview["startOfDay"] = start and int(WallClock.of(analysis).start_of_day_s)
    overview["notes"] = _notes(analysis.ecg)
    codes = qualities.get_indexer(pd.Index(analysis.beats["quality"]))
    overview["columns"]["beats"]["quality"] = pack(codes)


def _describe_window(analysis: Analysis, window_s: tuple[float, float]) -> str:
    """A line of a window's figures, which show an edit at once. A day's hardly change."""
    (row,) = analysis.hrv(spans=[window_s]).to_dict("records")
    hrv = "{:.1f} ms" if row["hrv_reliable"] else "({:.1f}) ms"
    wordings = {
        "heart_rate_bpm": "{:.1f} bpm",
        "sdnn_ms": f"SDNN {hrv}",
        "rmssd_ms": f"RMSSD {hrv}",
    }
    figures = [
        words.format(row[name]) for name, words in wordings.items() if math.isfinite(row[name])
    ]
    label = WallClock.of(analysis).label
    return f"{' to '.join(map(label, window_s))}: {' · '.join(figures) or 'no figures'}"


def _beat(beat: dict[Any, Any], families: list[Family]) -> PageData:
    r_s = beat["r_peak_s"]
    return {
        "time": round(r_s, 5),
        "type": beat["beat_type"],
        "quality": beat["quality"],
        "isTimed": beat["timed"],
        "corrected": beat["corrected"],
        "family": next((family.key for family in families if _holds(family.r_s, r_s)), None),
        "intervalsMs": {name: _listed([beat[key]], 0)[0] for name, key in _INTERVALS.items()},
    }


def _holds(sorted_s: Signal, time_s: float) -> bool:
    index = sorted_s.searchsorted(time_s - 1e-6)
    return bool(index < len(sorted_s) and sorted_s[index] < time_s + 1e-6)


def _overlaid_s(family: Family) -> tuple[float, ...]:
    """Beats from all over the recording, plus the least alike, which may not belong."""
    spread = np.linspace(0, len(family.r_s) - 1, _OVERLAID).astype(int)
    return tuple(family.r_s[np.union1d(spread, family.likeness.argsort()[:_LEAST_ALIKE])])


def _listed(values: Signal | pd.Series | list[float], decimals: int = 5) -> list[float | None]:
    rounded = np.asarray(values, float).round(decimals).tolist()
    return [value if math.isfinite(value) else None for value in rounded]
