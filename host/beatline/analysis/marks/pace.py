"""Notices a heart that is too fast to be human."""

from dataclasses import replace

import numpy as np

from beatline.analysis.lstm.network import Model
from beatline.analysis.marks.marking import LOWEST_WAVE_HZ, mark
from beatline.ecg import Ecg

_TRIAL_PACE = 4
_TRIAL_S = 8
_SLOWEST_BPM = 180
_NARROWEST_HUMAN_S = 0.055
_ALIKE = 0.9


def inhuman_rate_bpm(ecg: Ecg, network: Model | None) -> float | None:
    """The heart rate in the middle of the signal if it is an animal's, or else None.

    Some seconds are marked in slow motion. They must show clear beats that are too fast and too
    narrow for a human.
    """
    pace = min(_TRIAL_PACE, ecg.fs / LOWEST_WAVE_HZ)
    if pace < 2:
        return None
    first = max(0, round((ecg.duration_s - _TRIAL_S) / 2 * ecg.fs))
    trial = replace(ecg, signal=ecg.signal[first : first + round(_TRIAL_S * ecg.fs)])
    marked = mark(trial, "fused" if network else "parabola", network, pace)
    if not marked.has_waves or len(marked.rows) < _SLOWEST_BPM / 60 * max(trial.duration_s, 2):
        return None
    beats = marked.rows
    rr_s = np.diff(beats["r_peak_s"]) / pace
    is_slim = ~((beats["qrs_off_s"] - beats["qrs_on_s"]) / pace > _NARROWEST_HUMAN_S)
    is_plain = beats["confirmed"] & (beats["likeness"] > _ALIKE) & is_slim
    return float(60 / np.median(rr_s)) if is_plain.mean() > 0.8 else None
