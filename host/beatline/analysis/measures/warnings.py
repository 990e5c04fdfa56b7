"""Sentences on what limits a result."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from beatline.analysis.marks.marked import Origin
from beatline.analysis.rhythm.beat_types import NORMAL
from beatline.analysis.rhythm.episodes import (
    EXCLUDED,
    IRREGULAR,
    LOST,
    NO_SIGNAL,
    UNREADABLE,
    stretches_of,
)
from beatline.analysis.rhythm.quality import GOOD
from beatline.analysis.signal.neighbours import known_median
from beatline.analysis.signal.stretches import Stretches, time_of_beats
from beatline.analysis.species import HUMAN
from beatline.ecg import caveats_of
from beatline.plain_text import plain_number

_POOR_SHARE = 0.5
_UNSEEN_CHANGE, _HARMLESS_CHANGE = 0.3, 0.04  # of the mean rate
_NOTABLE_S = 15
_LONGEST_STRIP_S = 15
_FEWEST_PULSES = 5
_LEAST_WAVE = 0.015  # of R


def warnings_about(
    beats: pd.DataFrame,
    episodes: pd.DataFrame,
    origin: Origin,
    figures: Mapping[str, float],
    hrv_warning: str,
    lacks_sinus: np.ndarray,
) -> list[str]:
    """The warnings on the signal, the heart rate, the rhythm and HRV."""
    earlier = list(dict.fromkeys([*caveats_of(origin.source), *origin.warnings]))
    if beats.empty:
        return [*earlier, *_about_no_beats(episodes), *_about_the_sample_rate(origin)]
    # Nobody records a strip for its HRV, and `hrv_reliable` still says what it is worth.
    is_strip = origin.ecg and origin.duration_s * origin.species.time_scale <= _LONGEST_STRIP_S
    is_coarse = origin.is_too_slow_for_waves
    kept_s = origin.duration_s - stretches_of(episodes, EXCLUDED).total_s
    unread_share = (
        stretches_of(episodes, NO_SIGNAL, UNREADABLE)
        .without(stretches_of(episodes, EXCLUDED))
        .total_s
        / kept_s
    )
    has_waves = origin.ecg and not is_coarse
    good_share = figures["usable_share"] * origin.duration_s / kept_s if has_waves else 1
    return [
        *earlier,
        *_about_bare_pulses(beats),
        *_about_few_good_beats(beats, good_share, unread_share),
        *_about_the_sample_rate(origin),
        *(_about_episodes(episodes) if origin.ecg else _about_lost_intervals(episodes)),
        *_about_the_mean_rate(figures, unread_share),
        *_about_other_rhythms(beats, episodes, origin, lacks_sinus),
        *_about_hrv(beats, episodes, origin, "" if is_coarse or is_strip else hrv_warning),
        *_about_animals(origin),
    ]


def _about_no_beats(episodes: pd.DataFrame) -> Iterator[str]:
    if (episodes["kind"] == EXCLUDED).any():
        yield "No beats are left outside the excluded time."
    elif (episodes["kind"] == NO_SIGNAL).all():
        yield (
            "No beats were found: the signal is flat or missing throughout. "
            "Check the electrodes and the choice of lead."
        )
    else:
        yield "No beats were found. Check the electrodes, the lead and the sample rate."
        yield from _about_episodes(episodes[episodes["kind"] == NO_SIGNAL])


def _about_bare_pulses(beats: pd.DataFrame) -> Iterator[str]:
    is_good = beats["quality"].to_numpy() == GOOD
    if is_good.sum() < _FEWEST_PULSES:
        return
    p_wave, r_wave, t_wave = (
        known_median(np.fmax(np.abs(beats[name].to_numpy()[is_good]), 0))
        for name in beats.columns
        if name.startswith(("p_amplitude", "r_amplitude", "t_amplitude"))
    )
    if max(p_wave, t_wave) < _LEAST_WAVE * r_wave:
        yield (
            "The beats have no P or T waves to speak of, like a stimulator's pulses. Check that "
            "the signal is an ECG, and choose another with --lead if not."
        )


def _about_few_good_beats(
    beats: pd.DataFrame, good_share: float, unread_share: float
) -> Iterator[str]:
    if good_share >= _POOR_SHARE:
        return
    faults = beats["quality"][beats["quality"] != GOOD]
    cause = f" The commonest fault is '{faults.mode()[0]}'." if len(faults) else ""
    advice = "Check that it is an ECG, and check the electrodes, the gain and the sample rate."
    if unread_share < _POOR_SHARE:
        advice = (
            "PR, QRS and QT rest on those alone, while heart rate and HRV use every timed beat. "
            "For the waves, record at rest, and check the electrodes and the gain."
        )
    yield f"Only {good_share:.0%} of the signal has good beats.{cause} {advice}"


def _about_the_mean_rate(figures: Mapping[str, float], unread_share: float) -> Iterator[str]:
    """Warn if unread time could change the rate, having had any that was seen, or far more."""
    mean_bpm = figures["heart_rate_bpm"]
    seen = np.array([figures["min_heart_rate_bpm"], figures["max_heart_rate_bpm"]]) / mean_bpm
    furthest = np.fmax.reduce([*np.abs(seen - 1), _UNSEEN_CHANGE])
    if mean_bpm > 0 and unread_share * furthest > _HARMLESS_CHANGE:
        yield (
            f"The heart rate is that of the {1 - unread_share:.0%} of the time that could be read. "
            "The whole recording's mean, lowest and highest rate may differ, all the more if "
            "movement spoilt the rest."
        )


def _about_other_rhythms(
    beats: pd.DataFrame, episodes: pd.DataFrame, origin: Origin, lacks_sinus: np.ndarray
) -> Iterator[str]:
    """Warn of time that is not in sinus rhythm, and that no irregular episode accounts for."""
    r_s = beats["r_peak_s"].to_numpy()
    steady = time_of_beats(r_s, lacks_sinus, origin.duration_s).without(
        stretches_of(episodes, IRREGULAR, *LOST)
    )
    steady = steady.where(steady.stops_s - steady.starts_s > min(_NOTABLE_S, origin.duration_s / 2))
    if not steady.total_s:
        return
    sign, advice = "the beats lack the P waves of a sinus rhythm", "Look at it, and at"
    if not origin.ecg:
        sign, advice = "the intervals are too even, or too uneven, for a sinus rhythm", "Check"
    yield (
        f"For {_seconds(steady.total_s)}{_whereabouts(steady)}, {sign}. That time gives no HRV, "
        f"and its usual beats are typed N wherever they arise. {advice} whether a "
        "pacemaker is at work."
    )


def _about_the_sample_rate(origin: Origin) -> Iterator[str]:
    if origin.fs is None:
        return
    lowest_hz = origin.lowest_wave_hz
    remedy = f"Record at {lowest_hz:g} Hz or more, better {2.5 * lowest_hz:g} Hz."
    if origin.is_too_slow_for_rhythm:
        yield (
            f"A sample rate of {origin.fs:.3g} Hz is too low for an ECG: a QRS can fall between "
            "two samples. The beats are unreliable, and there are no P, QRS or T marks, intervals, "
            f"heart rate or HRV. {remedy}"
        )
    elif origin.is_too_slow_for_waves:
        yield (
            f"A sample rate of {origin.fs:.3g} Hz is too low to mark waves. It gives beats, timed "
            f"to about {1000 / origin.fs:.0f} ms, and heart rate, but no P, QRS or T marks, "
            f"intervals or HRV. {remedy}"
        )


def _about_hrv(
    beats: pd.DataFrame, episodes: pd.DataFrame, origin: Origin, warning: str
) -> Iterator[str]:
    if not warning:
        return
    causes = []
    if excluded_s := stretches_of(episodes, EXCLUDED).total_s:
        causes.append(f" {_seconds(excluded_s)} was excluded by hand.")
    if irregular_s := stretches_of(episodes, IRREGULAR).total_s:
        no_p_waves = ", with no P waves" if origin.fs else ""
        causes.append(f" For {_seconds(irregular_s)} the rhythm is irregular{no_p_waves}.")
    if (other_share := (beats["beat_type"] != NORMAL).mean()) >= 0.005:
        causes.append(f" {other_share:.0%} of the beats are not of type N.")
    yield f"HRV is not reliable: {warning}.{''.join(causes)}"


def _about_animals(origin: Origin) -> Iterator[str]:
    if origin.species != HUMAN and origin.fs:
        yield (
            "Wave marks, beat types and rhythm were learnt from humans, and have not been scored "
            f"on the {origin.species.name}. QTc is left out."
        )


def _about_episodes(episodes: pd.DataFrame) -> Iterator[str]:
    if (missing := stretches_of(episodes, NO_SIGNAL)).total_s:
        yield f"{_seconds(missing.total_s)} of the signal is missing{_whereabouts(missing)}."
    unreadable = stretches_of(episodes, UNREADABLE)
    if unreadable.total_s:
        yield (
            f"{_seconds(unreadable.total_s)} of the signal is unreadable{_whereabouts(unreadable)}."
            " It may hold noise or a rhythm with no clear beats, and gives no rate or interval. "
            "Look at the trace there."
        )


def _about_lost_intervals(episodes: pd.DataFrame) -> Iterator[str]:
    if (missing := stretches_of(episodes, NO_SIGNAL)).total_s:
        yield f"Intervals are missing for {_seconds(missing.total_s)}{_whereabouts(missing)}."
    if (unreadable := stretches_of(episodes, UNREADABLE)).total_s:
        yield (
            f"For {_seconds(unreadable.total_s)} the list has no beats{_whereabouts(unreadable)}. "
            "Only an ECG can tell a pause from beats that the sensor missed, so that time gives "
            "no rate."
        )


def _whereabouts(stretches: Stretches) -> str:
    longest = (stretches.stops_s - stretches.starts_s).argmax()
    which = "," if len(stretches.starts_s) == 1 else ", the longest stretch"
    return f"{which} from {stretches.starts_s[longest]:.1f} to {stretches.stops_s[longest]:.1f} s"


def _seconds(duration_s: float) -> str:
    return f"{plain_number(duration_s)} s"
