"""The records of the unmarked databases as examples to learn from."""

from pathlib import Path

import numpy as np

from beatline.analysis.lstm.classes import STEP
from beatline.analysis.lstm.network import WINDOW, Model, Probabilities, class_probabilities
from beatline.analysis.signal.conditioning import condition
from beatline.ecg import Signal
from beatline.evaluation.beats import read_leads
from beatline.evaluation.diagnoses import atria_of
from beatline.training.augment.instruments import through_ad8232
from beatline.training.corpus import Example, turnable
from beatline.training.labels import UNKNOWN
from beatline.training.teacher.agreement import agreed_labels

_LEAST_KNOWN_SHARE = 0.5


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
