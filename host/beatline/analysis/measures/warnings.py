"""Sentences on what limits a result."""

from collections.abc import Iterator

import pandas as pd

from beatline.analysis.marks.marking import LOWEST_WAVE_HZ
from beatline.analysis.rhythm.episodes import NO_SIGNAL, UNREADABLE, stretches_of
from beatline.analysis.rhythm.interpretation import LOWEST_RHYTHM_HZ
from beatline.analysis.rhythm.quality import GOOD
from beatline.ecg import Ecg

_POOR_SHARE = 0.5


def warnings_about(
    ecg: Ecg, beats: pd.DataFrame, episodes: pd.DataFrame, usable_share: float
) -> list[str]:
    if beats.empty:
        return [*_about_no_beats(episodes), *_about_the_rate(ecg.fs)]
    return [
        *_about_few_good_beats(beats, usable_share if ecg.fs >= LOWEST_WAVE_HZ else 1),
        *_about_the_rate(ecg.fs),
        *_about_episodes(episodes),
    ]


def _about_no_beats(episodes: pd.DataFrame) -> Iterator[str]:
    if (episodes["kind"] == NO_SIGNAL).all():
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


def _about_the_rate(fs: float) -> Iterator[str]:
    if fs < LOWEST_RHYTHM_HZ:
        yield (
            f"A sample rate of {fs:.3g} Hz is too low for an ECG: a QRS can fall between two "
            "samples. The beats are unreliable, and there are no P, QRS or T marks, intervals, "
            f"heart rate or HRV. Record at {LOWEST_WAVE_HZ} Hz or more, better 250 Hz."
        )
    elif fs < LOWEST_WAVE_HZ:
        yield (
            f"A sample rate of {fs:.3g} Hz is too low to mark waves. It gives beats, timed to "
            f"about {1000 / fs:.0f} ms, and heart rate, but no P, QRS or T marks, intervals "
            f"or HRV. Record at {LOWEST_WAVE_HZ} Hz or more, better 250 Hz."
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
    return f"{duration_s:.3g} s" if duration_s < 100 else f"{duration_s:,.0f} s"
