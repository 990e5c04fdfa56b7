"""Made-up rhythms: when each beat comes, and of what kind it is."""

from collections.abc import Callable
from enum import Enum, auto
from itertools import compress
from typing import NamedTuple

import numpy as np

from beatline.ecg import Signal
from beatline.training.augment.distributions import log_uniform
from tools.detector.segment import Rng

SinusRr = Callable[[float], float]
"""The sinus node's interval at a time, both in seconds."""

_STEP_S = 0.25
_LONGEST_RUN_S = 40  # a longer one begins too far away to tell
_SHORTEST_RR_S = 0.26


class Focus(Enum):
    """Where a beat arises."""

    SINUS = auto()
    ATRIAL = auto()
    VENTRICULAR = auto()
    BLOCKED = auto()  # a P wave alone
    WITHOUT_P = auto()


class Schedule(NamedTuple):
    """The times and kinds of beats. `atrial_hz` is the rate of flutter or fibrillation, or 0."""

    times_s: Signal
    kinds: list[Focus]
    is_sinus: bool = True
    is_irregular: bool = False
    atrial_hz: float = 0.0


def any_schedule(duration_s: float, rng: Rng) -> Schedule:
    makers = {
        _healthy: 0.40,
        _with_early_beats: 0.22,
        _with_runs: 0.14,
        _mostly_runs: 0.04,
        _with_block: 0.06,
        _steady_without_p: 0.09,
        _fibrillation: 0.05,
    }
    return list(makers)[rng.choice(len(makers), p=list(makers.values()))](duration_s, rng)


def beats_of(schedule: Schedule) -> tuple[Signal, list[Focus]]:
    """Its times and kinds without the P waves that no beat follows."""
    is_beat = [kind != Focus.BLOCKED for kind in schedule.kinds]
    return schedule.times_s[is_beat], list(compress(schedule.kinds, is_beat))


def _healthy(duration_s: float, rng: Rng) -> Schedule:
    """Some have a long interval here and there, as where a beat was missed or samples were lost."""
    chance = log_uniform(0.005, 0.1, rng) * (rng.random() < 0.3)

    def events(rr_s: float) -> list[tuple[float, Focus]]:
        times = rng.choice([2, 2, 3, rng.uniform(1.2, 2.5)])
        return [(min(times * rr_s, 1.9), Focus.SINUS)] * (rng.random() < chance and rr_s < 0.75)

    return _play(duration_s, _any_sinus(duration_s, rng), events)


def _any_sinus(duration_s: float, rng: Rng) -> SinusRr:
    """At rest, breathing deeply, in exercise and recovery, or at a runner's or a newborn's rate."""
    time_s = np.arange(0, duration_s + 5, _STEP_S)
    if rng.random() < 0.07:  # as a simulator gives it
        constant_s = log_uniform(0.5, 1.6, rng)
        return lambda at_s: constant_s
    story = rng.choice(["rest", "breathing", "exercise", "fast"], p=[0.25, 0.25, 0.3, 0.2])
    if story == "exercise":
        bpm = _lagging_bpm(time_s, rng)
    else:
        lowest, highest = {"rest": (38, 105), "breathing": (50, 115), "fast": (115, 220)}[story]
        bpm = np.full(len(time_s), rng.uniform(lowest, highest))
    calm = np.minimum(1, (85 / bpm) ** 2.5)  # variability shrinks as the rate rises
    depth = rng.uniform(0.06, 0.24) if story == "breathing" else log_uniform(0.005, 0.07, rng)
    phase = np.cumsum(
        2 * np.pi * _STEP_S / log_uniform(2.8, 12, rng) * _wander(time_s, 4, 0.15, rng)
    )
    sway = np.sin(phase + rng.uniform(0, 0.7) * np.sin(phase)) * _wander(time_s, 12, 0.2, rng)
    slow = _wander(time_s, 5, log_uniform(0.008, 0.05, rng), rng) ** np.sqrt(calm)
    rr_s = 60 / bpm * slow * np.exp(calm * depth * sway)
    jitter = log_uniform(0.002, 0.015, rng)
    return lambda at_s: float(np.interp(at_s, time_s, rr_s) * rng.normal(1, jitter))


def _lagging_bpm(time_s: Signal, rng: Rng) -> Signal:
    """The rate follows each change of effort within some tens of seconds."""
    bpm = [target := rng.uniform(55, 190)]
    lag_s, changes = 1.0, rng.random(len(time_s)) < _STEP_S / 45
    for is_new in [True, *changes[2:]]:
        if is_new:
            target = rng.uniform(55, 205)
            lag_s = log_uniform(0.15, 1, rng) * max(abs(target - bpm[-1]), 20)
        bpm.append(bpm[-1] + (target - bpm[-1]) * _STEP_S / lag_s)
    return np.array(bpm)


def _resting_sinus(duration_s: float, rng: Rng, lowest_bpm: float, highest_bpm: float) -> SinusRr:
    time_s = np.arange(0, duration_s + 5, _STEP_S)
    rr_s = (
        60
        / rng.uniform(lowest_bpm, highest_bpm)
        * _wander(time_s, 3, log_uniform(0.01, 0.08, rng), rng)
    )
    return lambda at_s: float(np.interp(at_s, time_s, rr_s))


def _wander(time_s: Signal, every_s: float, spread: float, rng: Rng) -> Signal:
    knots_s = np.arange(0, time_s[-1] + 2 * every_s, every_s)
    return np.exp(np.interp(time_s, knots_s, rng.normal(0, spread, len(knots_s))))


def _with_early_beats(duration_s: float, rng: Rng) -> Schedule:
    """Alone, in pairs, or at every second or third beat."""
    kinds = [[Focus.ATRIAL], [Focus.VENTRICULAR], [Focus.ATRIAL, Focus.VENTRICULAR]][
        rng.integers(3)
    ]
    chance, coupling = rng.choice([0.04, 0.1, 0.3, 0.9]), rng.uniform(0.52, 0.82)
    scatter, paired, reset = (
        log_uniform(0.01, 0.08, rng),
        rng.choice([0, 0.25]),
        rng.uniform(1, 1.25),
    )

    def events(rr_s: float) -> list[tuple[float, Focus]]:
        if rng.random() > chance:
            return []
        kind = kinds[rng.integers(len(kinds))]
        early_s = min(max(coupling * rr_s * rng.normal(1, scatter), 0.3), 0.87 * rr_s)
        after_s = reset * rr_s if kind == Focus.ATRIAL else 2 * rr_s - early_s
        return [(early_s, kind)] * (1 + (rng.random() < paired)) + [(after_s, Focus.SINUS)]

    return _play(duration_s, _any_sinus(duration_s, rng), events)


def _with_runs(duration_s: float, rng: Rng) -> Schedule:
    kind = Focus.ATRIAL if rng.random() < 0.65 else Focus.VENTRICULAR
    longest_s = _LONGEST_RUN_S if kind == Focus.ATRIAL else _LONGEST_RUN_S / 2
    share = rng.uniform(0.38, 0.74)

    def events(rr_s: float) -> list[tuple[float, Focus]]:
        if rng.random() > 0.04:
            return []
        run = _run(max(share * rr_s, 0.3), log_uniform(1.5, longest_s, rng), kind, rng)
        return [*run, (rr_s * rng.uniform(1, 1.5), Focus.SINUS)]

    return _play(duration_s, _resting_sinus(duration_s, rng, 45, 115), events)


def _mostly_runs(duration_s: float, rng: Rng) -> Schedule:
    """A slow sinus node, and an atrial focus that takes over after most of its beats."""
    own_s, chance = rng.uniform(0.5, 0.8), rng.uniform(0.4, 0.95)

    def events(rr_s: float) -> list[tuple[float, Focus]]:
        if rng.random() > chance:
            return []
        run = _run(own_s, log_uniform(0.5, 14, rng), Focus.ATRIAL, rng)
        return [*run, (rr_s * rng.uniform(1, 1.5), Focus.SINUS)]

    return _play(duration_s, _resting_sinus(duration_s, rng, 30, 52), events)


def _run(rr_s: float, duration_s: float, kind: Focus, rng: Rng) -> list[tuple[float, Focus]]:
    count = max(1, round(duration_s / rr_s))
    drift = np.linspace(rng.normal(1, 0.04), rng.normal(1, 0.04), count)
    return [
        (each, kind) for each in rr_s * drift * rng.normal(1, log_uniform(0.004, 0.05, rng), count)
    ]


def _with_block(duration_s: float, rng: Rng) -> Schedule:
    """Dropped beats, spells of 2:1 block, or sinus pauses. No beat after one of them is early."""
    is_pause, longest = rng.random() < 0.3, rng.choice([1, 25])
    chance = log_uniform(0.02, 0.1, rng) if is_pause or longest > 1 else log_uniform(0.03, 0.4, rng)

    def events(rr_s: float) -> list[tuple[float, Focus]]:
        if rng.random() > chance:
            return []
        if is_pause:
            return [(rr_s * rng.uniform(1.5, 3), Focus.SINUS)]
        return [(rr_s, Focus.BLOCKED), (rr_s, Focus.SINUS)] * int(rng.integers(1, longest + 1))

    return _play(duration_s, _resting_sinus(duration_s, rng, 50, 100), events)


def _steady_without_p(duration_s: float, rng: Rng) -> Schedule:
    """Flutter with a fixed conduction, a re-entrant tachycardia, or a junctional rhythm."""
    atrial_hz = rng.uniform(3.6, 5.6) * (rng.random() < 0.7)
    rr_s = rng.choice([2, 2, 2, 3, 4]) / atrial_hz if atrial_hz else log_uniform(0.28, 1.5, rng)
    count = round(duration_s / rr_s)
    times_s = 0.5 + rr_s * np.arange(count) + rng.normal(0, log_uniform(0.0005, 0.005, rng), count)
    return Schedule(times_s, [Focus.WITHOUT_P] * count, is_sinus=False, atrial_hz=atrial_hz)


def _fibrillation(duration_s: float, rng: Rng) -> Schedule:
    rr_s = log_uniform(0.36, 1.1, rng)
    count = round(duration_s / rr_s)
    spread_s = 0.25 + (rr_s - 0.25) * np.exp(rng.normal(0, rng.uniform(0.25, 0.5), count))
    return Schedule(np.cumsum(spread_s), [Focus.WITHOUT_P] * count, False, True, rng.uniform(5, 8))


def _play(
    duration_s: float, sinus: SinusRr, events: Callable[[float], list[tuple[float, Focus]]]
) -> Schedule:
    """`events` gives what follows a sinus beat, as intervals and kinds, or nothing."""
    times_s, kinds = [0.5], [Focus.SINUS]
    while times_s[-1] < duration_s:
        rr_s = sinus(times_s[-1])
        for after_s, kind in (len(kinds) > 2 and events(rr_s)) or [(rr_s, Focus.SINUS)]:
            times_s.append(times_s[-1] + max(after_s, _SHORTEST_RR_S))
            kinds.append(kind)
    return Schedule(np.array(times_s), kinds)
