"""The unmarked records that the default recipe learns from, labelled by the network itself."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from beatline.analysis.lstm.classes import STEP
from beatline.analysis.lstm.network import WINDOW, Model, Probabilities, class_probabilities
from beatline.analysis.signal.conditioning import condition
from beatline.ecg import Signal
from beatline.evaluation.beats import read_leads
from beatline.evaluation.databases import has_database, training_records
from beatline.evaluation.diagnoses import AtrialRhythm, atria_of, has_wide_beats, strip_labels
from beatline.training.augment.instruments import through_ad8232
from beatline.training.corpus import Example, turnable
from beatline.training.extraction import Collection
from beatline.training.labels import UNKNOWN
from beatline.training.teacher.agreement import agreed_labels

_NOISY_STRIP = "~"

_LEAST_KNOWN_SHARE = 0.5


class UnmarkedCollection(NamedTuple):
    """Unmarked records, and their share on the scale on which the marked ones have 1."""

    name: str
    label: Callable[[Model, Path], list[Example]]
    records: Sequence[Path]
    share: float

    def taught_by(self, teacher: Model) -> Collection:
        return Collection(self.name, partial(self.label, teacher), self.records, self.share)


def unmarked_collections(data: Path | None, *, hold_out: bool) -> list[UnmarkedCollection]:
    """The collections that the databases on disk allow.

    Records in flutter or with wide beats are rare and hard, so they are oversampled.
    """

    def records_of(database: str) -> list[Path]:
        is_there = has_database(data, database)
        return training_records(data, database, hold_out=hold_out) if is_there else []

    flutter, wide, other = [], [], []
    for record in records_of("chapman") + records_of("ptbxl"):
        in_flutter = atria_of(record) == AtrialRhythm.FLUTTER
        (flutter if in_flutter else wide if has_wide_beats(record) else other).append(record)
    strips = [
        each for each in records_of("cinc2017") if strip_labels(data)[each.name] != _NOISY_STRIP
    ]
    collections = [
        UnmarkedCollection("model-labelled 12-lead", twelve_lead_examples, other, 0.48),
        UnmarkedCollection("model-labelled wide beats", twelve_lead_examples, wide, 0.14),
        UnmarkedCollection("model-labelled flutter", twelve_lead_examples, flutter, 0.1),
        UnmarkedCollection("model-labelled CinC 2017", dry_electrode_examples, strips[::2], 0.13),
    ]
    return [each for each in collections if each.records]


def twelve_lead_examples(teacher: Model, record: Path) -> list[Example]:
    """Each lead, labelled by all twelve and the record's diagnoses."""
    leads, fs = read_leads(record)
    signals = [condition(lead, fs) for lead in leads]
    opinions = [_opinion(teacher, signal[::STEP]) for signal in signals]
    labelled = agreed_labels(opinions, atria_of(record), len(signals[0]))
    examples = [
        Example(signal.astype(np.float32), labels)
        for signal, labels in zip(signals, labelled, strict=False)
    ]
    return list(filter(_teaches, turnable(examples)))


def dry_electrode_examples(teacher: Model, record: Path) -> list[Example]:
    """A strip's last seconds, when the hands have settled.

    Its marks are those that the plain, inverted and band-limited strip agree on. Training then
    asks for the same marks under more noise and other filters.
    """
    [lead], fs = read_leads(record)
    signal = condition(lead, fs)[-STEP * WINDOW :]
    plain = signal[::STEP]
    views = (plain, -plain, through_ad8232(plain))
    opinions = [class_probabilities(teacher, view) for view in views]
    labelled = agreed_labels(opinions, atria_of(record), len(signal))[:1]
    return list(filter(_teaches, (Example(signal.astype(np.float32), each) for each in labelled)))


def _opinion(teacher: Model, signal: Signal) -> Probabilities:
    return np.mean([class_probabilities(teacher, view) for view in (signal, -signal)], axis=0)


def _teaches(example: Example) -> bool:
    is_certain = np.bitwise_count(example.labels & UNKNOWN) == 1
    return bool(is_certain.mean() > _LEAST_KNOWN_SHARE and np.ptp(example.signal) > 0)
