"""The training material: leads of the training splits as Beatline marks them, with their labels."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.arguments import checked_settings
from beatline.analysis.marks.lead import mark_lead
from beatline.analysis.marks.marked import Marked
from beatline.analysis.shannon.slots import RATE_HZ
from beatline.analysis.signal.conditioning import condition
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Ecg, Signal
from beatline.evaluation.annotations import rhythm_episodes
from beatline.evaluation.beat_types import PACED, aami_types
from beatline.evaluation.beats import read_leads, read_reference_beats
from beatline.evaluation.databases import database_records
from beatline.evaluation.diagnoses import (
    AtrialRhythm,
    atria_of,
    has_early_beats,
    is_paced,
    strip_labels,
)
from beatline.evaluation.matching import match_marks
from beatline.training.augment.distributions import log_uniform, random_curve
from tools.detector import faults, records
from tools.detector.segment import Rng, Segment, coloured_noise
from tools.rhythm import schedules
from tools.rhythm.retiming import BeatTemplate, cut_beats, drawn_beat, retimed
from tools.rhythm.schedules import Focus

_METHODS = {"fused": 0.8, "parabola": 0.13, "lstm": 0.07}
_TYPES = {Focus.SINUS: "N", Focus.WITHOUT_P: "N", Focus.ATRIAL: "S", Focus.VENTRICULAR: "V"}
_OTHER_RHYTHMS = ("AFIB", "AFL", "P", "NOD", "IVR", "SVTA", "VT")
_WAYS = ((0, "fused"), (1, "fused"), (0, "parabola"))  # a channel, and a method
_IN_NOISE_STRESS = ("118", "119")
_WELL_TIMED_S = 0.04
_FEWEST_DONATED, _MOST_DONATED = 4, 24
_MOVING, _RETIMED, _NOISES = 20, 3600, 400  # the first for each record

WAYS_OF_MARKING = len(_WAYS)
NORMAL_STRIP_STRIDE = 3
"""About a third of CinC's normal strips are used."""


class LabelledLead(NamedTuple):
    """Marks, with a label for each beat. An unknown label is NaN, or "" for a type.

    Attributes:
        person: Whose beats they are, so that cross-validation can keep them on one side.
        is_real: 1 for a beat that lies where it is marked, and 0 for a false or misplaced one.
    """

    person: str
    marked: Marked
    types: np.ndarray
    is_real: Signal
    is_irregular: Signal
    is_sinus: Signal


class Donor(NamedTuple):
    person: str
    beats: list[BeatTemplate]


class Library(NamedTuple):
    """All the leads, by where they come from."""

    annotated: list[LabelledLead]
    resting: list[LabelledLead]
    hand_held: list[LabelledLead]
    moving: list[LabelledLead]
    retimed: list[LabelledLead]
    noise: list[LabelledLead]


def build_library(data: Path) -> Library:
    rng, motion = np.random.default_rng(0), Motion(data)
    records = [*holter_records(data), *database_records(data, "stdb")]
    annotated, resting = list(annotated_leads(records)), list(resting_leads(data, rng))
    usual, ventricular = donors(resting[::2] + annotated, "N", rng), donors(annotated, "V", rng)
    return Library(
        annotated,
        resting,
        list(hand_held_strips(data, rng)),
        [lead for record in records for lead in moving_leads(record, motion, _MOVING, rng)],
        [retimed_lead(usual, ventricular, motion, rng) for _ in range(_RETIMED)],
        [noise_alone(motion, rng) for _ in range(_NOISES)],
    )


def person_of(record: Path) -> str:
    return f"{record.parent.name}/{record.name}"


def holter_records(data: Path) -> list[Path]:
    return [*database_records(data, "mitdb", "train"), *database_records(data, "svdb", "train")]


def annotated_leads(records: list[Path]) -> Iterator[LabelledLead]:
    """Both channels, and the first also as the parabola method marks it, with no bounds."""
    for record in records:
        signals, fs = read_leads(record)
        reference = read_reference_beats(record)
        known = np.where(reference.symbols == PACED, "Q", aami_types(reference))
        for channel, method in _WAYS:
            marked = _mark(signals[channel], fs, method)
            r_s = marked.rows["r_peak_s"].to_numpy()
            true, found = match_marks(reference.times_s, r_s)
            types, is_real = np.full(len(r_s), "Q"), np.zeros(len(r_s))
            types[found], is_real[found] = known[true], 1
            yield LabelledLead(person_of(record), marked, types, is_real, *_rhythms(record, r_s))


def resting_leads(data: Path, rng: Rng) -> Iterator[LabelledLead]:
    """Leads of the twelve-lead records: all of one that is not in sinus rhythm, or else four."""
    for database in ("chapman", "ptbxl", "ludb"):
        for record in database_records(data, database, "train"):
            paced, atria = (
                is_paced(record),
                AtrialRhythm.OTHER if database == "ludb" else atria_of(record),
            )
            if atria == AtrialRhythm.OTHER and not paced:
                continue
            is_sinus = atria == AtrialRhythm.SINUS and not paced
            signals, fs = read_leads(record)
            kind = "Q" if paced else "N" if is_sinus and not has_early_beats(record) else ""
            for channel in [0, 1, *rng.permutation(10)[: 2 if is_sinus else 10] + 2]:
                marked = _mark(signals[channel], fs, _any_method(rng))
                is_irregular = (
                    np.nan if atria == AtrialRhythm.FLUTTER or paced else float(not is_sinus)
                )
                yield _uniform(person_of(record), marked, kind, is_irregular, is_sinus)


def hand_held_strips(data: Path, rng: Rng) -> Iterator[LabelledLead]:
    labels = strip_labels(data)
    for number, strip in enumerate(database_records(data, "cinc2017", "train")):
        if (label := labels[strip.name]) != "N" or number % NORMAL_STRIP_STRIDE == 0:
            signals, fs = read_leads(strip)
            marked = _mark(signals[0], fs, _any_method(rng))
            is_sinus = {"N": 1, "A": 0}.get(label, np.nan)
            yield _uniform(person_of(strip), marked, "", label == "A", is_sinus)


def donors(leads: list[LabelledLead], kind: str, rng: Rng) -> list[Donor]:
    """From each lead that has them, some clean beats of this type; those of type N with P waves."""
    found = []
    for lead in leads:
        rows, ecg = lead.marked.rows, lead.marked.origin.ecg
        if not (ecg and lead.marked.has_waves):
            continue
        is_fit = (lead.types == kind) & (rows["noise"] < 0.05) & rows["confirmed"]
        if kind == "N":
            is_fit &= rows["p_on_s"].notna() & (lead.is_sinus != 0)
        fit = rows[is_fit]
        fit = fit[rng.integers(max(1, len(fit) - _MOST_DONATED)) :][:_MOST_DONATED]
        if len(fit) >= _FEWEST_DONATED:
            rr_s = float(rows["r_peak_s"].diff().median())
            beats = cut_beats(condition(ecg.signal, ecg.fs), fit, rr_s)
            found += [Donor(lead.person, beats)] * (len(beats) >= _FEWEST_DONATED)
    return found


class Motion:
    """Adds the noise of someone who moves, and the faults of a small front end."""

    def __init__(self, data: Path) -> None:
        self._noises = {n: records.recorded_noise(data / "nstdb" / n) for n in ("em", "ma", "bw")}

    def add(self, segment: Segment, rng: Rng) -> Segment:
        recorded = partial(faults.add_recorded_noise, noises=self._noises)
        kinds = [recorded, recorded, _add_strides, _add_strides, faults.add_tugs, faults.add_muscle]
        segment = kinds[rng.integers(len(kinds))](segment, rng)
        for chance, fault in (
            (0.3, faults.add_muscle),
            (0.2, faults.add_hiss),
            (0.15, faults.add_mains),
            (0.4, faults.band_limit),
            (0.06, faults.clip),
            (0.08, _saturate),
        ):
            if rng.random() < chance:
                segment = fault(segment, rng)
        return segment


def retimed_lead(
    usual: list[Donor], ventricular: list[Donor], motion: Motion, rng: Rng
) -> LabelledLead:
    """Some minutes of a made-up rhythm, at rest or moving."""
    donor, other = (each[rng.integers(len(each))] for each in (usual, ventricular))
    schedule = schedules.any_schedule(rng.choice([12, 60, 120], p=[0.15, 0.35, 0.5]), rng)
    beats = [drawn_beat(rng)] if rng.random() < 0.14 else donor.beats
    segment = retimed(beats, other.beats, schedule, rng)
    if rng.random() < (0.55 if set(schedule.kinds) == {Focus.SINUS} else 0.25):
        segment = motion.add(segment, rng)
    elif rng.random() < 0.3:
        segment = faults.band_limit(segment, rng)
    types = np.array([_TYPES[kind] for kind in schedules.beats_of(schedule)[1]])
    person = other.person if Focus.VENTRICULAR in schedule.kinds else donor.person
    lead = _labelled(person, segment, types, rng)
    is_sinus = np.where((lead.types == "N") | (not schedule.is_sinus), schedule.is_sinus, np.nan)
    return lead._replace(
        is_irregular=np.full(len(is_sinus), float(schedule.is_irregular)), is_sinus=is_sinus
    )


def moving_leads(record: Path, motion: Motion, count: int, rng: Rng) -> Iterator[LabelledLead]:
    """Minutes of an annotated record, with noise added."""
    if record.name in _IN_NOISE_STRESS:
        return
    reference, channels = read_reference_beats(record), records.annotated_leads(record)
    known = np.where(reference.symbols == PACED, "Q", aami_types(reference))
    for _ in range(count):
        whole = channels[int(rng.random() < 0.35)]
        start = int(rng.integers(len(whole.signal) - 60 * RATE_HZ))
        segment = whole.cut(start, start + 60 * RATE_HZ)
        if len(segment.beats) > 10:
            types = known[np.searchsorted(whole.beats, start) :][: len(segment.beats)]
            yield _labelled(person_of(record), motion.add(segment, rng), types, rng)


def noise_alone(motion: Motion, rng: Rng) -> LabelledLead:
    length = 60 * RATE_HZ
    hiss = coloured_noise(length, rng) * log_uniform(0.002, 0.1, rng)
    segment = Segment(hiss, np.empty(0, np.int64), np.zeros(length, bool))
    kind = rng.random()
    if kind < 0.1:
        segment = replace(segment, signal=hiss.cumsum() if kind < 0.05 else hiss)
    elif kind < 0.22:  # as in ventricular flutter and fibrillation
        hz = rng.uniform(3, 8) * random_curve(length, log_uniform(0.02, 0.25, rng), 0.3, rng)
        waves = np.sin(2 * np.pi * np.cumsum(hz) / RATE_HZ)
        segment = segment.with_noise(waves * random_curve(length, 0.3, 0.6, rng), 1)
    else:
        with np.errstate(all="ignore"):
            segment = motion.add(segment, rng)
    return _labelled("noise", segment, np.empty(0, str), rng)


def _add_strides(segment: Segment, rng: Rng) -> Segment:
    """A swing at each step, with its overtones, and the muscles' noise."""
    length = len(segment.signal)
    cycles = np.cumsum(rng.uniform(1.5, 3.2) * random_curve(length, 0.03, 1, rng)) / RATE_HZ
    overtones = np.array([0.5, 1, 2, 3, 4])
    sizes = rng.random(5) * np.maximum(overtones, 1) ** -rng.uniform(0.7, 2)
    swing = sizes @ np.sin(2 * np.pi * (np.outer(overtones, cycles) + rng.random((5, 1))))
    swing *= random_curve(length, rng.uniform(0.05, 0.5), 0.4, rng) / swing.std()
    swing += coloured_noise(length, rng) * log_uniform(0.03, 0.4, rng)
    return segment.with_noise(swing, log_uniform(0.06, 0.6, rng))


def _saturate(segment: Segment, rng: Rng) -> Segment:
    """Slow swings drive the amplifier to its limits, where only the converter's noise is left."""
    length, size = len(segment.signal), segment.qrs_size
    swings = np.log(random_curve(length, size * rng.uniform(0.5, 2), rng.uniform(0.15, 0.8), rng))
    rail = size * rng.uniform(0.8, 1.6)
    signal = (segment.signal - np.median(segment.signal) + swings).clip(-rail, rail)
    return replace(segment, signal=signal).with_noise(coloured_noise(length, rng), 0.002)


def _labelled(person: str, segment: Segment, known: np.ndarray, rng: Rng) -> LabelledLead:
    if rng.random() < 0.06:  # too slowly sampled for waves
        step = rng.integers(3, 5)
        marked = _mark(segment.signal[::step], RATE_HZ / step, "fused")
    else:
        marked = _mark(segment.signal, RATE_HZ, _any_method(rng))
    r_s, true_s = marked.rows["r_peak_s"].to_numpy(), segment.beats / RATE_HZ
    true, found = match_marks(true_s, r_s)
    types, is_real = np.full(len(r_s), "Q"), np.zeros(len(r_s))
    errors_s = pd.Series(r_s[found] - true_s[true])
    errors_s -= errors_s.groupby(known[true] == "V").transform("median")
    types[found] = known[true]
    is_real[found] = (errors_s.abs() < _WELL_TIMED_S) | (known[true] == "V")
    return LabelledLead(person, marked, types, is_real, *np.full((2, len(r_s)), np.nan))


def _uniform(
    person: str, marked: Marked, kind: str, is_irregular: float, is_sinus: float
) -> LabelledLead:
    labels = (np.full(len(marked.rows), each, float) for each in (np.nan, is_irregular, is_sinus))
    return LabelledLead(person, marked, np.full(len(marked.rows), kind, "U1"), *labels)


def _rhythms(record: Path, r_s: Signal) -> tuple[Signal, Signal]:
    """Whether each beat lies in fibrillation, and whether in sinus rhythm. SVDB does not say."""
    if record.parent.name == "svdb":
        return np.full(len(r_s), np.nan), np.full(len(r_s), np.nan)
    within = {
        name: Stretches.of_spans(rhythm_episodes(record, name)).touch(r_s, r_s)
        for name in _OTHER_RHYTHMS
    }
    return within["AFIB"].astype(float), 1.0 - np.any(list(within.values()), axis=0)


def _any_method(rng: Rng) -> str:
    return str(rng.choice(list(_METHODS), p=list(_METHODS.values())))


def _mark(signal: Signal, fs: float, method: str) -> Marked:
    return mark_lead(Ecg(np.ascontiguousarray(signal), fs, "mV"), *checked_settings(method))
