"""What a report opens with: the extremes of the rate, and each kind of episode that occurs."""

from typing import NamedTuple

import numpy as np

from beatline.analysis.rhythm import episodes
from beatline.analysis.rhythm.beat_types import SUPRAVENTRICULAR, VENTRICULAR
from beatline.analysis.rhythm.quality import trusted_rr_ms
from beatline.analysis.rhythm.sustained_rates import SUSTAINED_S
from beatline.analysis.rhythm.timing import with_previous
from beatline.analysis.signal.stretches import Stretches
from beatline.analysis.species import Species, species_of
from beatline.ecg import Signal
from beatline.result import Analysis
from beatline.view.report.times import in_words

_COUNTED = (episodes.VENTRICULAR_RUN, episodes.SUPRAVENTRICULAR_RUN)
_EDGE_S = 1e-3
_LEAST_KNOWN_SHARE = 0.5  # of a stretch's time, for it to have a rate


class ExampleStrip(NamedTuple):
    """A stretch that is worth a strip. `role` is why, such as "longest"."""

    role: str
    from_s: float
    to_s: float
    figures: str


class EpisodeGroup(NamedTuple):
    """All episodes of one kind. `extreme` is the fastest or the slowest, if they have a rate."""

    kind: str
    heading: str
    meaning: str
    count_text: str
    total: str
    first_s: float
    longest: ExampleStrip
    extreme: ExampleStrip | None

    @property
    def examples(self) -> list[ExampleStrip]:
        """The episodes that get a strip. One that is both longest and extreme is shown once."""
        if self.count_text == "1":
            return [self.longest._replace(role="the only one")]
        if self.extreme and self.extreme.from_s == self.longest.from_s:
            return [self.longest._replace(role=f"longest and {self.extreme.role}")]
        return [self.longest, self.extreme] if self.extreme else [self.longest]


class Ectopy(NamedTuple):
    """All beats of a type other than N, whether or not they are part of an episode."""

    beat_type: str
    figures: str
    first_s: float


def ectopy(analysis: Analysis) -> list[Ectopy]:
    count = len(analysis.beats)
    return [
        Ectopy(beat_type, f"{len(r_s):,}, {_percent(len(r_s) / count)} % of all", float(r_s[0]))
        for beat_type, r_s in ectopic_times_s(analysis).items()
        if len(r_s)
    ]


def ectopic_times_s(analysis: Analysis) -> dict[str, Signal]:
    r_s, types = analysis.beats["r_peak_s"].to_numpy(float), analysis.beats["beat_type"]
    return {kind: r_s[types == kind] for kind in (VENTRICULAR, SUPRAVENTRICULAR)}


def rate_extremes(analysis: Analysis) -> list[ExampleStrip]:
    summary = analysis.summary
    return [
        ExampleStrip(role, at_s, at_s, f"{summary[f'{end}_heart_rate_bpm']:.0f} bpm")
        for role, end in (("lowest", "min"), ("highest", "max"))
        if (at_s := summary.get(f"{end}_heart_rate_s")) is not None
    ]


def findings(analysis: Analysis) -> list[EpisodeGroup]:
    """A group for each kind of episode that occurs: the heart's first, then lost time."""
    kinds = sorted(episodes.KINDS, key=lambda name: name in episodes.LOST)
    present = set(analysis.episodes["kind"].unique())
    return [_finding(analysis, name) for name in kinds if name in present]


def mean_rates_bpm(analysis: Analysis, from_s: Signal, to_s: Signal) -> Signal:
    """The mean rate in each span, or NaN if most of its time has no interval that counts.

    Between two ectopic beats an interval counts even if it is not trusted, as the run rests on it.
    """
    beats = analysis.beats
    is_in_run = with_previous(beats["beat_type"].isin((SUPRAVENTRICULAR, VENTRICULAR)).to_numpy())
    rr_s = np.where(is_in_run, beats["rr_ms"].to_numpy(float), trusted_rr_ms(beats)) / 1000
    first, stop = _beats_within(analysis, from_s, to_s)
    first = np.minimum(first + 1, stop)  # its interval began before the span

    def sums(values: np.ndarray) -> Signal:
        so_far = np.append(0, np.nancumsum(values))
        return so_far[stop] - so_far[first]

    known_s = sums(rr_s)
    has_rate = (known_s > _LEAST_KNOWN_SHARE * (to_s - from_s)) & (
        analysis.summary["heart_rate_bpm"] is not None
    )
    return 60 * sums(np.isfinite(rr_s)) / np.where(has_rate, known_s, np.nan)


def _finding(analysis: Analysis, name: str) -> EpisodeGroup:
    kind, own = episodes.KINDS[name], analysis.episodes[analysis.episodes["kind"] == name]
    spans = Stretches(own["start_s"].to_numpy(float), own["end_s"].to_numpy(float))
    lengths_s = spans.stops_s - spans.starts_s
    rates_bpm = mean_rates_bpm(analysis, *spans) if kind.extreme else np.full(len(own), np.nan)
    first, stop = _beats_within(analysis, *spans)

    def example(role: str, index: int | np.integer) -> ExampleStrip:
        figures = [
            f"{stop[index] - first[index]:,} beats" * (name in _COUNTED),
            in_words(lengths_s[index], 2),
            "" if np.isnan(rates_bpm[index]) else f"{rates_bpm[index]:.0f} bpm",
        ]
        span_s = float(spans.starts_s[index]), float(spans.stops_s[index])
        return ExampleStrip(role, *span_s, ", ".join(filter(None, figures)))

    extreme = None
    if kind.extreme and np.isfinite(rates_bpm).any():
        pick = np.nanargmax if kind.extreme == "fastest" else np.nanargmin
        extreme = example(kind.extreme, pick(rates_bpm))
    return EpisodeGroup(
        name,
        kind.heading,
        _meaning(name, species_of(analysis.summary), has_signal=len(analysis.ecg.signal) > 0),
        f"{len(own):,}",
        in_words(spans.total_s, 2),
        float(spans.starts_s[0]),
        example("longest", lengths_s.argmax()),
        extreme,
    )


def _percent(share: float) -> str:
    return "under 0.1" if share < 0.001 else f"{100 * share:.1f}"


def _beats_within(analysis: Analysis, from_s: Signal, to_s: Signal) -> np.ndarray:
    r_s = analysis.beats["r_peak_s"].to_numpy(float)
    return np.searchsorted(r_s, [from_s - _EDGE_S, to_s + _EDGE_S])


def _meaning(name: str, species: Species, *, has_signal: bool) -> str:
    slow_bpm, fast_bpm = species.usual_bpm
    return episodes.KINDS[name].meaning.format(
        slow=f"{slow_bpm:g} bpm",
        fast=f"{fast_bpm:g} bpm",
        sustained=in_words(SUSTAINED_S / species.time_scale),
        no_p_waves=", with no P waves" * has_signal,
    )
