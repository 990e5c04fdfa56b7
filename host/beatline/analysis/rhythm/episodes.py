"""The table of episodes: the one place that says what a stretch of time is."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.signal.stretches import Stretches, time_of_beats


class Kind(NamedTuple):
    """A kind of episode, as every page shows it.

    Attributes:
        label: On a strip, and in the live view.
        lane: The name of its row in a timeline.
        heading: Over all of its kind, in the report's findings.
        meaning: Under that, for a reader who has no manual. The report fills in the braces.
        ink: A colour of the pages' theme.
        is_lost: Whether such time gives no figures. The pages shade it.
        extreme: Which one is worth showing besides the longest, if the kind has a rate.
        is_detail: Whether a short timeline leaves it out, as its trend and V beats show as much.
    """

    label: str
    lane: str
    heading: str
    meaning: str
    ink: str = "text"
    is_lost: bool = False
    extreme: Literal["fastest", "slowest"] | None = "fastest"
    is_detail: bool = False


def _lost(label: str, meaning: str, ink: str) -> Kind:
    return Kind(label, label, label.capitalize(), meaning, ink, is_lost=True, extreme=None)


KINDS = {
    (UNREADABLE := "unreadable"): _lost("unreadable", "noise, or no clear beats", "warning"),
    (NO_SIGNAL := "no_signal"): _lost("no signal", "missing or flat", "muted"),
    (EXCLUDED := "excluded"): _lost("excluded", "by hand", "note"),
    (IRREGULAR := "irregular"): Kind(
        "irregular", "irregular", "Irregular rhythm", "uneven intervals{no_p_waves}"
    ),
    (VENTRICULAR_RUN := "ventricular_run"): Kind(
        "run of V beats", "V runs", "Runs of V beats", "three or more in a row"
    ),
    (VENTRICULAR_COUPLET := "ventricular_couplet"): Kind(
        "couplet", "V couplets", "Couplets", "two V beats in a row", is_detail=True
    ),
    (BIGEMINY := "bigeminy"): Kind(
        "bigeminy", "bigeminy", "Bigeminy", "every second beat is V", is_detail=True
    ),
    (TRIGEMINY := "trigeminy"): Kind(
        "trigeminy", "trigeminy", "Trigeminy", "every third beat is V", is_detail=True
    ),
    (SUPRAVENTRICULAR_RUN := "supraventricular_run"): Kind(
        "run of S beats", "S runs", "Runs of S beats", "three or more over {fast}; often mistaken"
    ),
    (PAUSE := "pause"): Kind(
        "pause", "pauses", "Pauses", "long intervals with no beat", extreme=None
    ),
    (FAST_RATE := "fast_rate"): Kind(
        "fast rate", "fast rate", "Fast rate", "over {fast} for {sustained}", is_detail=True
    ),
    (SLOW_RATE := "slow_rate"): Kind(
        "slow rate",
        "slow rate",
        "Slow rate",
        "under {slow} for {sustained}",
        extreme="slowest",
        is_detail=True,
    ),
}
"""By the name in `episodes.csv`, in the order of a timeline's rows."""

LOST = tuple(name for name, kind in KINDS.items() if kind.is_lost)


def episodes_table(by_kind: Mapping[str, Stretches], duration_s: float) -> pd.DataFrame:
    """The rows of `episodes.csv`, in order of time."""
    starts_s, ends_s = np.concatenate(list(by_kind.values()), axis=1).clip(0, duration_s)
    kinds = np.repeat(list(by_kind), [len(each.starts_s) for each in by_kind.values()])
    table = pd.DataFrame({"kind": kinds, "start_s": starts_s, "end_s": ends_s})
    return table.sort_values("start_s", kind="stable", ignore_index=True)


def stretches_of(episodes: pd.DataFrame, *kinds: str) -> Stretches:
    """The time that episodes of any of these kinds cover."""
    is_own = np.array([kind in kinds for kind in episodes["kind"].tolist()], bool)
    if not is_own.any():
        return Stretches.none()
    return Stretches.covering(*(episodes[end].to_numpy()[is_own] for end in ("start_s", "end_s")))


def readable_time_of(
    quality: str, beats: pd.DataFrame, episodes: pd.DataFrame, duration_s: float
) -> Stretches:
    """The moments that can be read, and whose nearest beat has this quality."""
    r_s, which = beats["r_peak_s"].to_numpy(float), (beats["quality"] == quality).to_numpy()
    return time_of_beats(r_s, which, duration_s).without(stretches_of(episodes, *LOST))


def irregular_shares(episodes: pd.DataFrame) -> Callable[[float, float], float]:
    """Gives the share of the readable time between two moments; 0 if there is none."""
    lost, irregular = stretches_of(episodes, *LOST), stretches_of(episodes, IRREGULAR)

    def between(start_s: float, end_s: float) -> float:
        readable = Stretches.covering([start_s], [end_s]).without(lost)
        regular_s = readable.without(irregular).total_s
        return 1 - regular_s / readable.total_s if readable.total_s else 0.0

    return between
