"""Reads the records and computes their features, here or on a cluster. Needs no PyTorch."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from beatline.batch.executor import map_tasks
from beatline.evaluation.databases import has_database, training_records
from beatline.progress import Progress, no_progress
from beatline.training import corpus
from beatline.training.batches import cut_pieces
from beatline.training.corpus import Example

_IN_QTDB_TEST_SPLIT = ("102", "114")  # MIT-BIH training records of which it holds excerpts


class Collection(NamedTuple):
    """Records that are read alike, and their share of the default recipe's windows."""

    name: str
    read: Callable[[Path], list[Example]]
    records: Sequence[Path]
    share: float = 1.0


def reference_collections(data: Path | None, recipe: str, *, hold_out: bool) -> list[Collection]:
    """What the shipped model of this recipe was trained on."""
    qtdb = training_records(data, "qtdb", hold_out=hold_out)
    if recipe != "default":
        return [Collection("QTDB pu", corpus.qtdb_automatic_examples, qtdb)]
    ludb = training_records(data, "ludb", hold_out=hold_out)
    mitdb = [
        record
        for record in training_records(data, "mitdb", hold_out=False)
        if record.name not in _IN_QTDB_TEST_SPLIT
    ]
    svdb = training_records(data, "svdb", hold_out=False) if has_database(data, "svdb") else []
    return [
        Collection("LUDB", corpus.ludb_examples, ludb, 0.53),
        Collection("QTDB q1c", corpus.qtdb_examples, qtdb, 0.36),
        Collection("MIT-BIH beats", corpus.mitdb_examples, mitdb, 0.05),
        Collection("ventricular beats", corpus.ventricular_examples, mitdb + svdb, 0.06),
    ]


def extract(
    collection: Collection,
    features: str | None,
    *,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> list[Any]:
    """Examples, or Pieces with the named features, in the records' order wherever they ran."""
    task = partial(_extract_record, collection.read, features)
    records = [record.absolute() for record in collection.records]
    done = {}
    for index, result in map_tasks(task, records, jobs=1, scheduler=scheduler):
        if isinstance(result, Exception):
            raise result
        done[index] = result
        progress(len(done) / len(records))
    return [item for index in sorted(done) for item in done[index]]


def _extract_record(
    read: Callable[[Path], list[Example]], features: str | None, record: Path
) -> list[Any]:
    examples = read(record)
    if features is None:
        return examples
    return [piece for example in examples for piece in cut_pieces(example, features)]
