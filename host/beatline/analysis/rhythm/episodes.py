"""The table of episodes: the one place that says what a stretch of time is."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.signal.stretches import Stretches, time_of_beats


class Kind(NamedTuple):
    """A kind of episode, as every page shows it.

    Attributes:
        label: On a strip, and in the live view.
        lane: The name of its row in a timeline.
        ink: A colour of the pages' theme.
        is_lost: Whether such time gives no figures. The pages shade it.
    """

    label: str
    lane: str
    ink: str = "text"
    is_lost: bool = False


KINDS = {
    (UNREADABLE := "unreadable"): Kind("unreadable", "unreadable", "doubt", is_lost=True),
    (NO_SIGNAL := "no_signal"): Kind("no signal", "no signal", "muted", is_lost=True),
    (EXCLUDED := "excluded"): Kind("excluded", "excluded", "note", is_lost=True),
    (IRREGULAR := "irregular"): Kind("irregular", "irregular"),
    (VENTRICULAR_RUN := "ventricular_run"): Kind("run of V beats", "V runs"),
    (PAUSE := "pause"): Kind("pause", "pauses"),
}
"""By the name in `episodes.csv`, in the order of a timeline's rows."""

LOST = tuple(name for name, kind in KINDS.items() if kind.is_lost)


def episodes_table(by_kind: Mapping[str, Stretches], duration_s: float) -> pd.DataFrame:
    starts_s, ends_s = np.concatenate(list(by_kind.values()), axis=1).clip(0, duration_s)
    kinds = np.repeat(list(by_kind), [len(each.starts_s) for each in by_kind.values()])
    table = pd.DataFrame({"kind": kinds, "start_s": starts_s, "end_s": ends_s})
    return table.sort_values("start_s", kind="stable", ignore_index=True)


def stretches_of(episodes: pd.DataFrame, *kinds: str) -> Stretches:
    is_own = np.isin(episodes["kind"].to_numpy(), kinds)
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
