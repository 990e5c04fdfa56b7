"""Listens to a device without our firmware, and judges it by its samples alone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import detrend

from beatline.analysis.signal.conditioning import WORK_HZ, condition, samples
from beatline.analysis.signal.gaps_and_clipping import find_gaps_and_clipping
from beatline.analysis.signal.mains import mains_share
from beatline.device.check.findings import CheckResult, fail, ok, percent, skip, until_failure, warn
from beatline.device.check.front_end import MOST_CLIPPED_SHARE, MOST_LEAD_OFF_SHARE
from beatline.device.check.listening import take_excerpt
from beatline.device.check.wiring import judge_beats
from beatline.device.recording.status import Status
from beatline.device.source import Source
from beatline.ecg import Signal
from beatline.formats.likeness import best_match_correlation
from beatline.progress import Progress

_MOST_LOST_SHARE = 0.1
_WARNING_MAINS_SHARE = 0.15
_HALF_BEAT_S = 0.2
_FEWEST_BEATS = 4
_LEAST_LIKENESS, _CLEAN_LIKENESS = 0.6, 0.8

_PRESS_THE_PADS = "Press all pads onto the skin, or wet the strap and tighten it"


class _Heard(NamedTuple):
    """A short recording. `heart_rate_bpm` is the live rate's last reading."""

    signal: Signal
    rate_hz: float
    beats_s: Signal
    heart_rate_bpm: float | None
    status: Status


def judge_external(source: Source, duration_s: float, progress: Progress) -> Iterator[CheckResult]:
    heard = _hear(source, duration_s, progress)
    yield _device(source)
    yield _sample_rate(source)
    judges = {"Link": _link, "Input": _input, "Mains": _mains, "Signal": _signal, "Beats": _beats}
    yield from until_failure(judges, heard)


def _hear(source: Source, duration_s: float, progress: Progress) -> _Heard:
    excerpt = take_excerpt(source, duration_s, progress)
    rate_hz = source.description.rate_hz
    signal = np.full(excerpt.length, np.nan)
    for chunk in excerpt.chunks:
        signal[chunk.first : chunk.end] = source.description.to_signal(chunk.ticks)
    beats_s = np.array(excerpt.beats) / rate_hz
    return _Heard(signal, rate_hz, beats_s, excerpt.heart_rate_bpm, excerpt.status)


def _device(source: Source) -> CheckResult:
    description = source.description
    channels = ", ".join(f"{each.label} in {each.signal_units}" for each in description.channels)
    return ok("Device", " ".join([f"{description.name}: {channels}.", *description.notices]))


def _sample_rate(source: Source) -> CheckResult:
    observation = f"{source.description.rate_hz * (1 + (source.drift_ppm or 0) / 1e6):.1f} Hz"
    if warnings := source.warnings():
        return warn("Sample rate", observation, " ".join(warnings))
    return ok("Sample rate", observation)


def _link(subject: str, heard: _Heard) -> CheckResult:
    lost_s, recorded_s = heard.status.lost_s, heard.status.recorded_s
    if not lost_s:
        return ok(subject, "no loss was seen")
    return (fail if lost_s > _MOST_LOST_SHARE * recorded_s else warn)(
        subject,
        f"{lost_s:.2f} s of {recorded_s:.0f} s did not arrive",
        "This device cannot resend. Move it closer, or try another cable or network.",
    )


def _input(subject: str, heard: _Heard) -> CheckResult:
    recorded_s = heard.status.recorded_s
    if off_share := heard.status.electrode_off_s / recorded_s:
        judge = fail if off_share > MOST_LEAD_OFF_SHARE else warn
        observation = f"an electrode is off for {percent(off_share)} of the time"
        return judge(subject, observation, f"{_PRESS_THE_PADS}, and check the leads.")
    faults = find_gaps_and_clipping(heard.signal, heard.rate_hz)
    if faults.flat:
        advice = "No signal reaches the input. Check the amplifier's power and its output's wire."
        return fail(subject, "flat", advice)
    if stuck_share := (faults.clips.total_s + faults.fills.total_s) / recorded_s:
        judge = fail if stuck_share > MOST_CLIPPED_SHARE else warn
        observation = f"cut off or stuck for {stuck_share * recorded_s:.2f} s"
        return judge(subject, observation, f"{_PRESS_THE_PADS}, and keep still.")
    return ok(subject, "neither flat nor cut off")


def _mains(subject: str, heard: _Heard) -> CheckResult:
    if heard.rate_hz < 2 * 61:
        return skip(subject, "too slow a rate to tell it from the ECG")
    share, mains_hz = mains_share(heard.signal, heard.rate_hz)
    if share <= _WARNING_MAINS_SHARE:
        return ok(subject, f"{percent(share)} of the power")
    return warn(
        subject,
        f"{percent(share)} of the power is at {mains_hz} Hz",
        "The reference electrode has poor contact, or a power cord is near. Renew that pad, and "
        "unplug the computer's charger.",
    )


def _signal(subject: str, heard: _Heard) -> CheckResult:
    """Judge whether the beats are alike. The peaks that the detector finds in noise are not."""
    conditioned, half = condition(heard.signal, heard.rate_hz), samples(_HALF_BEAT_S)
    places = np.round(heard.beats_s * WORK_HZ).astype(int)
    places = places[(places >= half) & (places < len(conditioned) - half)]
    if len(places) < _FEWEST_BEATS:
        return skip(subject, "too few beats to compare")
    beats = conditioned[places[:, None] + np.arange(-half, half + 1)]
    likeness = best_match_correlation(detrend(beats))
    observation = f"the beats correlate with each other by {likeness:.2f}"
    if likeness >= _CLEAN_LIKENESS:
        return ok(subject, observation)
    return (warn if likeness >= _LEAST_LIKENESS else fail)(
        subject,
        observation,
        f"Noise hides the heartbeat. {_PRESS_THE_PADS}, and sit still. If that changes nothing, "
        "the input floats, or another channel is the ECG.",
    )


def _beats(_: str, heard: _Heard) -> CheckResult:
    recorded_s = heard.status.recorded_s
    return judge_beats(heard.beats_s, recorded_s, heard.heart_rate_bpm, _PRESS_THE_PADS)
