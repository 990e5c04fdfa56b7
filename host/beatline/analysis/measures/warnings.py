"""Sentences on what limits a result."""

from collections.abc import Iterator

import pandas as pd

from beatline.analysis.marks.origin import Origin
from beatline.analysis.rhythm.beat_types import NORMAL
from beatline.analysis.rhythm.episodes import (
    EXCLUDED,
    IRREGULAR,
    NO_SIGNAL,
    UNREADABLE,
    stretches_of,
)
from beatline.analysis.rhythm.quality import GOOD
from beatline.analysis.species import HUMAN
from beatline.plain_text import plain_number

_POOR_SHARE = 0.5


def warnings_about(
    beats: pd.DataFrame,
    episodes: pd.DataFrame,
    origin: Origin,
    usable_share: float,
    hrv_warning: str,
) -> list[str]:
    if beats.empty:
        return [*origin.warnings, *_about_no_beats(episodes), *_about_the_rate(origin)]
    is_coarse = origin.is_too_slow_for_waves
    kept_share = 1 - stretches_of(episodes, EXCLUDED).total_s / origin.duration_s
    return [
        *origin.warnings,
        *_about_few_good_beats(beats, 1 if is_coarse else usable_share / kept_share),
        *_about_the_rate(origin),
        *_about_episodes(episodes),
        *_about_hrv(beats, episodes, origin, "" if is_coarse else hrv_warning),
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


def _about_few_good_beats(beats: pd.DataFrame, usable_share: float) -> Iterator[str]:
    if usable_share < _POOR_SHARE:
        faults = beats["quality"][beats["quality"] != GOOD]
        cause = f" The commonest fault is '{faults.mode()[0]}'." if len(faults) else ""
        yield (
            f"Only {usable_share:.0%} of the signal has good beats.{cause} Check that it is an "
            "ECG, and check the electrodes, the gain and the sample rate."
        )


def _about_the_rate(origin: Origin) -> Iterator[str]:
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
    if missing_s := stretches_of(episodes, NO_SIGNAL).total_s:
        yield f"{_seconds(missing_s)} of the signal is missing."
    unreadable = stretches_of(episodes, UNREADABLE)
    if unreadable.total_s:
        longest = (unreadable.stops_s - unreadable.starts_s).argmax()
        which = "," if len(unreadable.starts_s) == 1 else ", the longest stretch"
        yield (
            f"{_seconds(unreadable.total_s)} of the signal is unreadable{which} from "
            f"{unreadable.starts_s[longest]:.1f} to {unreadable.stops_s[longest]:.1f} s. It may "
            "hold noise or a rhythm with no clear beats, and gives no rate or interval. "
            "Look at the trace there."
        )


def _seconds(duration_s: float) -> str:
    return f"{plain_number(duration_s)} s"
