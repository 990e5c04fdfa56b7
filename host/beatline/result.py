"""What an analysis finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from beatline.ecg import Ecg, Event, Signal

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

DEFAULT_WINDOW_S = 300
MOST_LEFT_OUT = 0.2
"""The share of the time that may lack NN intervals before HRV is called unreliable."""

Events = pd.DataFrame | Mapping[str, Any] | str | PathLike[str]
"""A table of events, its columns by heading, or its file's path."""


class Lead(NamedTuple):
    """One of several leads that were analysed together."""

    name: str
    ecg: Ecg
    is_used: bool
    median_beat: Signal | None


def _no_episodes() -> pd.DataFrame:
    return pd.DataFrame(columns=["kind", "start_s", "end_s"]).astype(
        {"start_s": float, "end_s": float}
    )


@dataclass(frozen=True, eq=False)
class Analysis:
    """Marks and measurements of one lead or several. Times are seconds from the first sample.

    Attributes:
        beats: A row for each beat. A wave that is not there is NaN.
        waves: A row for each P, QRS and T wave, also a P wave that no QRS follows.
        summary: Figures for the whole signal, as plain JSON values.
        ecg: The lead that was analysed, or the main one. It has no samples if only intervals were.
        episodes: A row for each stretch that is not plain beats: its kind, start and end.
        leads: For the report on several leads. It is internal, and may change.
    """

    beats: pd.DataFrame = field(repr=False)
    waves: pd.DataFrame = field(repr=False)
    summary: dict[str, Any]
    ecg: Ecg
    episodes: pd.DataFrame = field(default_factory=_no_episodes, repr=False)
    leads: tuple[Lead, ...] = field(default=(), kw_only=True, repr=False)

    @property
    def duration_s(self) -> float:
        """Of the signal, or of the list of intervals."""
        return self.ecg.duration_s or self.summary["duration_s"]

    def hrv(
        self,
        window_s: float | None = None,
        *,
        spans: "Sequence[tuple[float, float]] | Events | None" = None,
        step_s: float | None = None,
    ) -> pd.DataFrame:
        """Heart rate and its variability, with a row for each window, span or block.

        Args:
            window_s: 300 by default. Given with a table of events, it cuts each block into windows.
            spans: Pairs of (start_s, end_s), or a table of events, whose label becomes `note`.
            step_s: From the start of one window to that of the next, so that they can overlap.
        """
        from beatline.analysis.measures import blocks, windows
        from beatline.formats.events.given import is_table

        if not is_table(spans):
            return windows.hrv_of(self, window_s, step_s, spans)
        own = blocks.blocks_among(self._placed(spans), self.duration_s)
        return windows.hrv_by_blocks(self, own, window_s, step_s)

    def rate(self, fs: float = 4) -> pd.DataFrame:
        """The heart rate at `fs` times a second: `time_s`, `heart_rate_bpm` and `interpolated`.

        It is NaN in gaps, and `interpolated` is true where it bridges an ectopic beat.
        """
        from beatline.analysis.measures.rate import even_rate

        return even_rate(self, fs)

    def around(self, events: "Events | ArrayLike", before_s: float, after_s: float) -> pd.DataFrame:
        """The heart rate around each event, its change from before, and the event's cardiac phase.

        There is a row for each event and time step. `events` is a table, or onsets in seconds.
        """
        from beatline.analysis.measures.event_locked import rate_around

        return rate_around(self, self._placed(events), before_s, after_s)

    def plot(
        self, start_s: float = 0.0, duration_s: float = 10.0, *, filter: str = "raw"
    ) -> "Figure":
        """Draw a stretch of the signal on ECG paper, with its waves marked.

        The filter "clean" removes mains and baseline wander, and "muscle" also smooths from 40 Hz.
        """
        from beatline.view.figure import plot_strip

        return plot_strip(self, start_s, duration_s, filter)

    def _placed(self, events: object) -> list[Event]:
        from beatline.formats.events.given import given_events

        return given_events(events, self)
