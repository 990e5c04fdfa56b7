"""Analyses the newest seconds of a recording, and joins the marks to the earlier ones."""

from beatline.analysis.loops import load_from_now_on
from beatline.analysis.pipeline import analyze
from beatline.analysis.rhythm.beat_types import NORMAL
from beatline.analysis.rhythm.episodes import NO_SIGNAL
from beatline.analysis.signal.mains import mains_share
from beatline.ecg import Ecg
from beatline.result import Analysis
from beatline.synthetic import synthesize
from beatline.view.live.feed import KEPT_S, LiveFindings, LiveWave, TypedBeat
from beatline.view.scale import follow_scale

_UNSURE_START_S = 1.5  # marks nearer than this to the window's start lack context
_UNSURE_END_S = 0.3
_INTERVALS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
_MAINS_WINDOW_S = 2
_LOUD_MAINS_SHARE = 0.05  # of the power: a hum of about 0.06 mV on an ordinary ECG
_BEATS_JUDGED_FOR_NOISE = 5


def warm_up(rate_hz: float) -> None:
    """Load all that `examine` needs."""
    load_from_now_on()
    analyze(synthesize(3, rate_hz).signal, rate_hz)


def examine(window: Ecg, start_s: float, before: LiveFindings) -> LiveFindings:
    analysis = analyze(window.signal, window.fs, units=window.units)
    last_qualities = analysis.beats["quality"].tail(_BEATS_JUDGED_FOR_NOISE)
    return LiveFindings(
        scale=follow_scale(before.scale, window),
        waves=_join_waves(before.waves, _sure_waves(analysis, start_s), start_s),
        intervals_ms={name: analysis.summary[name] for name in _INTERVALS},
        mains_hz=_loud_mains_hz(window),
        is_noisy=bool(2 * (last_qualities == "noisy").sum() > _BEATS_JUDGED_FOR_NOISE),
        typed_beats=_typed_beats(before.typed_beats, analysis, start_s),
        episode=_latest_episode(analysis),
    )


def _sure_waves(analysis: Analysis, start_s: float) -> list[LiveWave]:
    waves = analysis.waves[["wave", "on_s", "off_s"]].itertuples(index=False)
    return [
        LiveWave(name, round(start_s + on_s, 3), round(start_s + off_s, 3))
        for name, on_s, off_s in waves
        if (on_s > _UNSURE_START_S or (start_s == 0 and on_s >= 0))
        and off_s < analysis.ecg.duration_s - _UNSURE_END_S
    ]


def _join_waves(
    old: tuple[LiveWave, ...], new: list[LiveWave], start_s: float
) -> tuple[LiveWave, ...]:
    """Replace old marks by new ones. The ranges overlap, so that no wave is lost between them."""
    cut_s = min([start_s + 2 * _UNSURE_START_S, *(wave.on_s for wave in new)])
    kept = [wave for wave in old if start_s - KEPT_S < (wave.on_s + wave.off_s) / 2 < cut_s]
    return (*kept, *new)


def _typed_beats(
    old: tuple[TypedBeat, ...], analysis: Analysis, start_s: float
) -> tuple[TypedBeat, ...]:
    """Renew the beats' types, except near the window's start. The last beat waits for the next."""
    cut_s = start_s + 2 * _UNSURE_START_S if start_s else 0
    beats = analysis.beats[["r_peak_s", "beat_type"]][:-1].itertuples(index=False)
    new = [TypedBeat(round(start_s + r_s, 3), kind) for r_s, kind in beats if kind != NORMAL]
    kept = [beat for beat in old if start_s - KEPT_S < beat.time_s < cut_s]
    return (*kept, *(beat for beat in new if beat.time_s >= cut_s))


def _latest_episode(analysis: Analysis) -> str:
    by_end = analysis.episodes.sort_values("end_s")["kind"]
    kinds = [kind for kind in by_end if kind != NO_SIGNAL]  # Link and Contact show that one
    return kinds[-1] if kinds else ""


def _loud_mains_hz(window: Ecg) -> int | None:
    """The frequency of a loud hum, or None. Measured here, as not every source gives it."""
    signal = window.signal[-round(_MAINS_WINDOW_S * window.fs) :]
    share, mains_hz = mains_share(signal, window.fs)
    return mains_hz if share > _LOUD_MAINS_SHARE else None
