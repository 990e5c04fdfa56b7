"""The reference databases' leads as segments."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb

from beatline.analysis.parabola.baseline import remove_baseline
from beatline.analysis.parabola.r_waves import find_r_waves
from beatline.analysis.shannon.slots import RATE_HZ
from beatline.analysis.signal.conditioning import WORK_HZ, condition
from beatline.ecg import Indices, Signal
from beatline.evaluation.beats import gather_votes, read_leads, read_reference_beats
from tools.detector.segment import Segment

_VOTES_FOR_A_BEAT = 9  # of twelve leads
_VOTES_TO_LEAVE_UNSCORED = 3
_LOOP_S = 40


def annotated_leads(record: Path) -> list[Segment]:
    """Each lead with the published beats."""
    leads, fs = read_leads(record)
    reference = read_reference_beats(record)
    leads = _at_detectors_rate(np.nan_to_num(leads), fs)
    unscored = np.zeros(leads.shape[1], bool)
    for on_s, off_s in reference.flutter_s:
        unscored[int(on_s * RATE_HZ) : int(min(off_s * RATE_HZ, len(unscored)))] = True
    beats = np.rint(reference.times_s * RATE_HZ).astype(np.int64)
    ventricular = beats[np.isin(reference.symbols, ["V", "E"])]
    return [Segment(lead, beats, unscored, ventricular) for lead in leads]


def consensus_leads(record: Path) -> list[Segment]:
    """Twelve leads, model-labelled with the beats that the parabola method finds in most of them.

    That method has no weights, so the classifier does not learn from its own mistakes.
    """
    leads, fs = read_leads(record)
    leads = np.nan_to_num(leads)
    found_s = [find_r_waves(remove_baseline(condition(lead, fs))) / WORK_HZ for lead in leads]
    times_s, votes = gather_votes(found_s)
    leads, places = _at_detectors_rate(leads, fs), np.rint(times_s * RATE_HZ).astype(np.int64)
    unscored = np.zeros(leads.shape[1], bool)
    unscored[:20] = unscored[-20:] = True  # the parabolas do not reach the ends
    for place in places[(votes >= _VOTES_TO_LEAVE_UNSCORED) & (votes < _VOTES_FOR_A_BEAT)]:
        unscored[max(0, place - 25) : place + 25] = True
    beats = places[votes >= _VOTES_FOR_A_BEAT]
    return [Segment(lead, beats, unscored) for lead in leads if np.ptp(lead) and len(beats) > 3]


def ludb_leads(record: Path) -> Iterator[Segment]:
    """Each lead, looped between its first and last marked beat."""
    leads, fs = read_leads(record)
    marks = wfdb.rdann(str(record), "ii")
    beats = np.asarray(marks.sample)[np.asarray(marks.symbol) == "N"] * RATE_HZ // round(fs)
    if len(beats) >= 4 and np.diff(beats).max() <= 1.8 * np.median(np.diff(beats)):  # all marked
        for lead in _at_detectors_rate(leads, fs):
            yield looped(Segment(lead, beats, np.zeros(len(lead), bool)))


def looped(segment: Segment) -> Segment:
    """The stretch from just before its second beat to just before its last, repeated for 40 s."""
    first, last = segment.beats[1] - 20, segment.beats[-1] - 20
    repeats = _LOOP_S * RATE_HZ // (last - first) + 1
    turn = segment.cut(first, last)
    signal = turn.signal - np.linspace(segment.signal[first], segment.signal[last], last - first)
    beats: Indices = (turn.beats + (last - first) * np.arange(repeats)[:, None]).ravel()
    return Segment(np.tile(signal, repeats), beats, np.tile(turn.unscored, repeats))


def recorded_noise(record: Path) -> Signal:
    """The second channel, because the first is the one mixed into the scored records."""
    leads, fs = read_leads(record)
    [noise] = _at_detectors_rate(leads[1:] - leads[1].mean(), fs)
    return noise / noise.std()


def _at_detectors_rate(leads: Signal, fs: float) -> Signal:
    """Means over each period, which let as much noise through as an oversampling ADC does."""
    stride, index = fs / RATE_HZ, np.arange(leads.shape[1])
    points = math.ceil(stride)
    at = np.arange(0, index[-1], stride)[:, None] + stride * (
        (np.arange(points) + 0.5) / points - 0.5
    )
    return np.stack([np.interp(at, index, lead).mean(axis=1) for lead in leads])
