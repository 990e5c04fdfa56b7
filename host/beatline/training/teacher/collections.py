"""Which unmarked records the default recipe learns from, and how much."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from beatline.analysis.lstm.network import Model
from beatline.evaluation.databases import has_database
from beatline.evaluation.diagnoses import Atria, atria_of, has_wide_beats, strip_labels
from beatline.evaluation.validation import training_records
from beatline.training.corpus import Example
from beatline.training.extraction import Collection
from beatline.training.teacher.records import dry_electrode_examples, twelve_lead_examples

_NOISY_STRIP = "~"


class UnmarkedCollection(NamedTuple):
    """`share` is on the scale on which the marked databases together have 1."""

    name: str
    label: Callable[[Model, Path], list[Example]]
    records: Sequence[Path]
    share: float

    def taught_by(self, teacher: Model) -> Collection:
        return Collection(self.name, partial(self.label, teacher), self.records, self.share)


def unmarked_collections(data: Path | None, *, hold_out: bool) -> list[UnmarkedCollection]:
    """From the databases that are present.

    Records in flutter or with wide beats are rare and hard, so they are oversampled.
    """

    def records_of(database: str) -> list[Path]:
        is_there = has_database(data, database)
        return training_records(data, database, hold_out=hold_out) if is_there else []

    flutter, wide, other = [], [], []
    for record in records_of("chapman") + records_of("ptbxl"):
        in_flutter = atria_of(record) == Atria.FLUTTER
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
