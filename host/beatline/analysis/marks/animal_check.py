"""Notices a heart that is too fast to be human."""

from dataclasses import replace

import numpy as np

from beatline.analysis.lstm.network import Model
from beatline.analysis.marks.lead import mark_lead
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.noise import noisy_beats
from beatline.analysis.marks.silence import LONG_S
from beatline.analysis.species import HUMAN
from beatline.ecg import LOWEST_WAVE_HZ, Ecg

_FITTING_SHARE = 0.8
_USUAL_SHORTEST_RR_S = 0.35

_TRIAL_TIME_SCALE = 4
_TRIAL_S = 8
_SLOWEST_BPM = 180
_NARROWEST_HUMAN_S = 0.055
_ALIKE = 0.9


def animal_warnings(marked: Marked, network: Model | None) -> tuple[str, ...]:
    """A warning if a lead that was marked as a human's seems to be an animal's."""
    ecg = marked.origin.ecg
    if ecg is None or marked.origin.species != HUMAN or _fits_a_human(marked):
        return ()
    if not (rate_bpm := _inhuman_rate_bpm(ecg, network)):
        return ()
    return (
        f"The signal has slim beats at about {rate_bpm:.0f} bpm, which is too fast for a human, so "
        "these results are wrong. For an animal give --species (species= in Python): dog, rabbit, "
        "rat or mouse. Otherwise check the sample rate.",
    )


def _fits_a_human(marked: Marked) -> bool:
    """Whether clean beats at a human rate fill most of the signal, which spares the trial."""
    if not marked.has_waves:
        return False
    rows, is_confirmed = marked.rows, marked.rows["confirmed"].to_numpy()
    rr_s = np.diff(rows["r_peak_s"].to_numpy(), prepend=np.nan)
    clean_s = rr_s[is_confirmed & ~noisy_beats(rows, is_confirmed) & (rr_s < LONG_S)]
    is_filled = len(clean_s) and clean_s.sum() > _FITTING_SHARE * (marked.duration_s - 2)
    return bool(is_filled and np.median(clean_s) > _USUAL_SHORTEST_RR_S)


def _inhuman_rate_bpm(ecg: Ecg, network: Model | None) -> float | None:
    """The heart rate in the middle of the signal if it is an animal's, or else None.

    Some seconds are marked in slow motion. They must show clear beats that are too fast and too
    narrow for a human.
    """
    time_scale = min(_TRIAL_TIME_SCALE, ecg.fs / LOWEST_WAVE_HZ)
    if time_scale < 2:
        return None
    first = max(0, round((ecg.duration_s - _TRIAL_S) / 2 * ecg.fs))
    trial = replace(ecg, signal=ecg.signal[first : first + round(_TRIAL_S * ecg.fs)])
    method = "fused" if network else "parabola"
    marked = mark_lead(trial, method, network, replace(HUMAN, time_scale=time_scale))
    if not marked.has_waves or len(marked.rows) < _SLOWEST_BPM / 60 * max(trial.duration_s, 2):
        return None
    beats = marked.rows
    rr_s = np.diff(beats["r_peak_s"]) / time_scale
    is_slim = ~((beats["qrs_off_s"] - beats["qrs_on_s"]) / time_scale > _NARROWEST_HUMAN_S)
    is_clear = beats["confirmed"] & (beats["likeness"] > _ALIKE) & is_slim
    return float(60 / np.median(rr_s)) if is_clear.mean() > 0.8 else None
