"""Judges what is on the board's pins: the front end, the electrodes and the heart."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from beatline.board_quality import QualitySummary
from beatline.device.check.findings import CheckResult, fail, ok, percent, skip, until_failure, warn
from beatline.device.check.front_end import (
    MOST_CLIPPED_SHARE,
    MOST_LEAD_OFF_SHARE,
    has_front_end_failed,
    judge_electrodes,
    judge_further_channels,
    judge_offset,
)
from beatline.device.check.listening import Capture
from beatline.ecg import Signal
from beatline.formats.beat.quality import summarize_quality
from beatline_wire.quality import MOST_MAINS
from beatline_wire.words import CLIPPED, COUNT_MASK, LEAD_OFF, MISSED, STATE_MASK

# Levels are shares of the front end's supply. An AD8232 rests at half of it.
_FLAT_SWING = 0.005  # 15 µV at a gain of 1100
_OFF_CENTRE = 0.15
_WARNING_MAINS = 150  # in 1/1000, as the board gives it
_LEAST_USABLE_SHARE = 0.8
_LONGEST_RR_S = 3.0
_RATES_BPM = (25, 250)
_MOVE_THE_PADS = "Put RA below the right collarbone and LA on the lowest left rib"

_ELECTRODES_BY_PIN = {"lo_plus": ("LO+", "LA"), "lo_minus": ("LO-", "RA")}


@dataclass(frozen=True)
class _Input:
    """What the ADC read, whatever the lead-off pins said.

    Attributes:
        quality: None if the board sent no quality figures.
        mains: The median share at 50 and at 60 Hz, in 1/1000. None likewise.
    """

    level: float
    swing: float
    off_share: float
    clipped_share: float
    quality: QualitySummary | None
    mains: dict[int, float] | None

    @property
    def has_heartbeat(self) -> bool:
        return self.swing > _FLAT_SWING and bool(self.quality and self.quality.overall.is_usable)


def judge_wiring(capture: Capture) -> Iterator[CheckResult]:
    measured = _measure(capture)
    if capture.hello.front_end == "adc":
        inputs = {"Lead-off pins": partial(_lead_off, measured), "Input": partial(_input, measured)}
    else:
        inputs = {"Electrodes": judge_electrodes, "Input": judge_offset}
    judges = {
        **inputs,
        "Mains": partial(_mains, measured),
        "Signal": partial(_signal, measured),
        "Beats": _beats,
    }
    yield from until_failure(judges, capture, has_failed=has_front_end_failed(capture))
    if not has_front_end_failed(capture):
        yield from judge_further_channels(capture)


def _measure(capture: Capture) -> _Input:
    words = (
        capture.words[capture.words != MISSED] if np.any(capture.words != MISSED) else capture.words
    )
    levels = (words & COUNT_MASK) / (2 * capture.hello.zero_count)
    low, level, high = np.percentile(levels, (0.2, 50, 99.8))
    summary = summarize_quality(capture.qualities)
    mains = summary and {
        50: float(np.median([quality.mains_50 for quality in capture.qualities])),
        60: float(np.median([quality.mains_60 for quality in capture.qualities])),
    }
    return _Input(
        level=float(level),
        swing=float(high - low),
        off_share=float(np.mean(words & STATE_MASK == LEAD_OFF)),
        clipped_share=float(np.mean(words & STATE_MASK == CLIPPED)),
        quality=summary,
        mains=mains,
    )


def _lead_off(measured: _Input, subject: str, capture: Capture) -> CheckResult:
    if not measured.off_share:
        return ok(subject, "low: contact, or not wired")
    high = [names for pin, names in _ELECTRODES_BY_PIN.items() if capture.board_status.get(pin)]
    pins = " and ".join(pin for pin, _ in high) or "LO+ or LO-"
    observation = f"{pins} high for {percent(measured.off_share)} of the time"
    if measured.off_share > 0.9 and measured.has_heartbeat:
        return fail(
            subject,
            f"{observation}, yet a heartbeat comes in",
            f"The wire for {pins} goes to the wrong place, such as 3.3V or SDN. Move it, "
            "or do without: `beatline flash --set lo_plus_pin=none --set lo_minus_pin=none`.",
        )
    electrode = f"The {high[0][1]} electrode" if len(high) == 1 else "An electrode"
    advice = (
        f"{electrode} is off or loose. Press all three pads onto the skin, and check the leads."
    )
    judge = fail if measured.off_share > MOST_LEAD_OFF_SHARE else warn
    return judge(subject, observation, advice)


def _input(measured: _Input, subject: str, capture: Capture) -> CheckResult:
    pin = (
        f"GPIO {capture.board_status['adc_pin']}"
        if "adc_pin" in capture.board_status
        else "adc_pin"
    )
    rest = f"{percent(measured.level)} of the supply"
    is_flat, is_off_centre = measured.swing <= _FLAT_SWING, abs(measured.level - 0.5) > _OFF_CENTRE
    if measured.clipped_share > MOST_CLIPPED_SHARE:
        return _railed(subject, measured, pin)
    if is_off_centre and not measured.has_heartbeat:
        return fail(
            subject,
            f"floating at {rest}, where a front end rests at half",
            f"Nothing drives {pin}. Wire the front end's OUTPUT to it, and check its 3.3V and GND.",
        )
    if is_flat:
        return fail(
            subject,
            f"flat at {rest}",
            "No signal reaches the front end. Push its cable fully in, and see that the "
            "electrodes are on the skin and do not touch each other.",
        )
    observation = f"rests at {rest}, and swings over {percent(measured.swing)}"
    if is_off_centre:
        advice = "A front end rests at half. Power it from 3.3 V, or give `--set supply_mv=N`."
        return warn(subject, observation, advice)
    if measured.clipped_share:
        advice = (
            "The peaks are cut off. Move the electrodes farther from the heart, and keep still."
        )
        return warn(subject, f"{observation}, to the ADC's limit", advice)
    return ok(subject, observation)


def _railed(subject: str, measured: _Input, pin: str) -> CheckResult:
    loose = "An electrode, often RL, is off. Press all three pads onto the skin."
    if measured.swing > 0.5:
        where, advice = "both ends", f"{loose} Keep away from power cords."
    elif measured.level > 0.5:
        where, advice = "the top", f"{loose} If that is not it, {pin} is wired to 3.3V, not OUTPUT."
    else:
        where = "the bottom"
        advice = (
            f"The front end has no power, or {pin} is wired to GND. Check its 3.3V and OUTPUT "
            "wires, leave SDN unconnected, and see that all three electrodes are on."
        )
    share = percent(measured.clipped_share)
    return fail(subject, f"railed at {where} of the ADC's range for {share} of the time", advice)


def _mains(measured: _Input, subject: str, capture: Capture) -> CheckResult:
    if measured.mains is None:
        return skip(subject, "the board sent no quality figures")
    mains_hz, share = max(measured.mains.items(), key=lambda item: item[1])
    if share <= _WARNING_MAINS:
        return ok(subject, f"{percent(share / 1000)} of the power")
    wires = "GND and OUTPUT wires" if capture.hello.front_end == "adc" else "GND wire"
    return (fail if share > MOST_MAINS else warn)(
        subject,
        f"{percent(share / 1000)} of the power is at {mains_hz} Hz",
        "The RL electrode has poor contact, or a power cord is near. Renew that pad, unplug the "
        f"computer's charger, and check the front end's {wires}.",
    )


def _signal(measured: _Input, subject: str, capture: Capture) -> CheckResult:
    if (summary := measured.quality) is None:
        return skip(subject, "the board sent no quality figures")
    figures = ", ".join(summary.overall.describe_figures()[1:])
    observation = f"usable for {percent(summary.usable_share)} of the time, {figures}"
    if summary.usable_share >= _LEAST_USABLE_SHARE:
        return ok(subject, observation)
    advice = (
        "Noise hides the heartbeat. Sit still and relax, renew the pads, and tape the cable down."
    )
    if capture.hello.front_end == "adc":
        advice += " If that changes nothing, the input floats: check the front end's OUTPUT wire."
    return (warn if measured.has_heartbeat else fail)(subject, observation, advice)


def _beats(subject: str, capture: Capture) -> CheckResult:
    if not capture.hello.self_test_passed:
        return skip(subject, "the board sends none after a failed self-test")
    beats_s = np.array(capture.beats) / capture.hello.true_rate_hz
    return judge_beats(beats_s, capture.duration_s, capture.heart_rate_bpm)


def judge_beats(
    beats_s: Signal, duration_s: float, bpm: float | None, remedy: str = _MOVE_THE_PADS
) -> CheckResult:
    """Judge the beats that were found live, whatever the source."""
    advice = f"The heartbeat is too faint or too disturbed to follow. {remedy}, and keep still."
    observation = f"{len(beats_s) or 'none'} in {duration_s:.0f} s"
    if bpm is None or 60 * len(beats_s) < _RATES_BPM[0] * duration_s:
        return fail("Beats", observation, advice)
    observation += f", {bpm:.0f} a minute"
    if not _RATES_BPM[0] <= bpm <= _RATES_BPM[1]:
        return fail("Beats", observation, advice)
    if (longest_s := np.diff([0, *beats_s, duration_s]).max()) > _LONGEST_RR_S:
        return warn("Beats", f"{observation}, but none for {longest_s:.0f} s", advice)
    return ok("Beats", observation)
