"""Judges a front end that tests itself and is DC-coupled, and the further channels of any."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from beatline.device.board.hello import FrontEndTest
from beatline.device.check.findings import CheckResult, fail, ok, percent, warn
from beatline.device.check.listening import Capture
from beatline.formats.beat.channels import SampleState

MOST_LEAD_OFF_SHARE = 0.1
MOST_CLIPPED_SHARE = 0.1

_FLAT_SWING_MV = 0.02  # an ADS1292's own noise is 0.008
_LARGEST_OFFSET_MV = 350  # its range ends at 403
_ELECTRODES_BY_INPUT = {"lo_plus": "LA", "lo_minus": "RA"}
_RENEW_THE_PADS = "Use fresh gel pads, all of one kind, and press all three onto the skin."


class _Levels(NamedTuple):
    """One channel's levels, in the units of its signal. NaN if it never had contact."""

    rest: float
    swing: float
    off_share: float
    clipped_share: float


def judge_front_end(capture: Capture) -> Iterator[CheckResult]:
    if test := FrontEndTest.from_status(capture.board_status):
        if test.outcome == "ok":
            yield ok("Front end", test.observation)
        else:
            judge = warn if test.outcome == "warning" else fail
            yield judge("Front end", test.observation, test.advice)


def has_front_end_failed(capture: Capture) -> bool:
    return any(finding.outcome == "failed" for finding in judge_front_end(capture))


def judge_electrodes(subject: str, capture: Capture) -> CheckResult:
    if not (off_share := _measure(capture, 0).off_share):
        return ok(subject, "contact")
    off = [name for key, name in _ELECTRODES_BY_INPUT.items() if capture.board_status.get(key)]
    electrode = f"The {off[0]} electrode" if len(off) == 1 else "An electrode"
    return (fail if off_share > MOST_LEAD_OFF_SHARE else warn)(
        subject,
        f"no contact for {percent(off_share)} of the time",
        f"{electrode} is off or loose. Press all three pads onto the skin, and check the leads.",
    )


def judge_offset(subject: str, capture: Capture) -> CheckResult:
    levels, units = _measure(capture, 0), capture.hello.channels[0].signal_units
    if levels.clipped_share > MOST_CLIPPED_SHARE:
        observation = f"railed for {percent(levels.clipped_share)} of the time"
        return fail(subject, observation, f"The electrodes' offset is too large. {_RENEW_THE_PADS}")
    observation = f"offset {levels.rest:.0f} {units}, and swings over {levels.swing:.2f} {units}"
    if levels.swing <= _FLAT_SWING_MV:
        advice = "No signal reaches the chip. See that the electrodes do not touch each other."
        return fail(subject, observation, advice)
    if levels.clipped_share or abs(levels.rest) > _LARGEST_OFFSET_MV:
        return warn(subject, observation, f"That is near the end of its range. {_RENEW_THE_PADS}")
    return ok(subject, observation)


def judge_further_channels(capture: Capture) -> Iterator[CheckResult]:
    """Judge the other channels. None fails, as the ECG can be recorded all the same."""
    for column, channel in enumerate(capture.hello.channels[1:], 1):
        levels, units = _measure(capture, column), channel.signal_units
        if levels.off_share > MOST_LEAD_OFF_SHARE:
            if channel.kind == "respiration":
                continue  # it shares the ECG's electrodes, which have their own finding
            observation = f"no contact for {percent(levels.off_share)} of the time"
            yield warn(channel.name, observation, "If you want this channel, check its electrodes.")
        elif levels.clipped_share > MOST_CLIPPED_SHARE:
            observation = f"railed for {percent(levels.clipped_share)} of the time"
            yield warn(channel.name, observation, "Check its wires, and lower what feeds it.")
        else:
            observation = f"rests at {levels.rest:.0f} {units}, and swings over {levels.swing:.3g}"
            yield ok(channel.name, observation)


def _measure(capture: Capture, column: int) -> _Levels:
    states = capture.ticks["state"][:, column]
    given = max(np.count_nonzero(states != SampleState.MISSED), 1)
    signal = capture.hello.channels[column].to_signal(capture.ticks, column)
    has_signal = np.isfinite(signal).any()
    low, rest, high = np.nanpercentile(signal, (0.2, 50, 99.8)) if has_signal else [np.nan] * 3
    return _Levels(
        float(rest),
        float(high - low),
        off_share=np.count_nonzero(states == SampleState.LEAD_OFF) / given,
        clipped_share=np.count_nonzero(states == SampleState.CLIPPED) / given,
    )
