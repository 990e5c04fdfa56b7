"""Judges the beats that were found live, whatever the source."""

import numpy as np

from beatline.device.check.findings import Finding, fail, ok, warn
from beatline.ecg import Signal

_LONGEST_RR_S = 3.0
_RATES_BPM = (25, 250)
_MOVE_THE_PADS = "Put RA below the right collarbone and LA on the lowest left rib"


def judge_beats(
    beats_s: Signal, duration_s: float, bpm: float | None, remedy: str = _MOVE_THE_PADS
) -> Finding:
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
