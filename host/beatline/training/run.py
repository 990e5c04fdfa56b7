"""One training run, from records to a model file."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from beatline import __version__
from beatline.analysis.lstm.network import Model
from beatline.errors import BeatlineError, InputError
from beatline.evaluation.noise import recorded_noise
from beatline.formats.atomic import write_atomically
from beatline.progress import Stage
from beatline.training.batches import AugmentedBatches, CroppedBatches, DrawBatch, ExamplePool
from beatline.training.extraction import Collection, extract, reference_collections
from beatline.training.own_records import own_examples
from beatline.training.teacher.collections import UnmarkedCollection, unmarked_collections


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    """The options of `beatline train`."""

    recipe: str = "default"
    steps: int | None = None
    seed: int = 0
    data: Path | None = None
    hold_out: bool = False
    files: Sequence[Path] = ()
    marks: str = "regions.csv"
    lead: str | None = None
    fs: float | None = None
    with_databases: bool = False
    scheduler: str | None = None

    @property
    def is_default(self) -> bool:
        """Whether it is the recipe that varies each window, and so has no features ahead."""
        return self.recipe == "default"

    @property
    def uses_databases(self) -> bool:
        return self.with_databases or not self.files


def train_model(output: Path, settings: TrainingSettings, stage: Stage) -> None:
    """Train, or resume the run whose checkpoint lies beside `output`, and write the model."""
    _check_output(output)
    if not (find_spec("torch") and find_spec("onnx")):
        raise BeatlineError("Training needs PyTorch. Install Beatline with its `train` extra.")
    from beatline.training.checkpoint import Checkpoint
    from beatline.training.export import quantised
    from beatline.training.loop import Trainer
    from beatline.training.recipes import RECIPES

    if settings.recipe not in RECIPES:
        raise InputError(
            f"There is no recipe {settings.recipe!r}. Choose from {', '.join(RECIPES)}."
        )
    recipe = RECIPES[settings.recipe]
    marked, unmarked = _marked_collections(settings), _unmarked_collections(settings)
    recipe = replace(
        recipe,
        steps=settings.steps or recipe.steps,
        relabel_at=recipe.relabel_at if unmarked else (),
    )
    features = None if settings.is_default else recipe.features
    sources = [_read(each, features, settings.scheduler, stage) for each in marked]
    has_noise = settings.is_default and settings.uses_databases
    noise = recorded_noise(settings.data, "train") if has_noise else []
    batches = partial(AugmentedBatches, noise=noise) if settings.is_default else _cropped_batches
    provenance = _provenance(settings, recipe.steps, [*marked, *unmarked])
    checkpoint = Checkpoint(
        output.with_name(f"{output.name}.checkpoint"),
        provenance | {"data": _digest(batches(sources))},
    )
    trainer = Trainer(recipe, settings.seed, checkpoint)
    for number, steps in enumerate(recipe.rounds, start=1):
        if trainer.steps_done >= steps.stop:
            continue
        taught = _label(unmarked, trainer.teacher_for(steps), stage) if steps.start else []
        title = "Resuming" if trainer.steps_done > steps.start else "Training"
        with stage(f"{title}, round {number} of {len(recipe.rounds)}") as progress:
            trainer.fit(steps, batches(sources + taught), progress)
    model_file = trainer.model_file(provenance)
    if settings.is_default:
        model_file = quantised(model_file, batches(sources))
    write_atomically(output, model_file)
    checkpoint.path.unlink(missing_ok=True)


def _check_output(output: Path) -> None:
    if output.exists():
        raise InputError(f"{output} exists. Give another name with -o, or remove it.")
    if not output.parent.is_dir():
        raise InputError(f"There is no folder {output.parent}. Create it, or give another with -o.")


def _marked_collections(settings: TrainingSettings) -> list[Collection]:
    collections = []
    if settings.uses_databases:
        collections = reference_collections(
            settings.data, settings.recipe, hold_out=settings.hold_out
        )
    if settings.files:
        read = partial(
            own_examples, marks_suffix=settings.marks, lead=settings.lead, fs=settings.fs
        )
        collections.append(Collection("own files", read, settings.files))
    return collections


def _unmarked_collections(settings: TrainingSettings) -> list[UnmarkedCollection]:
    if not (settings.is_default and settings.uses_databases):
        return []
    return unmarked_collections(settings.data, hold_out=settings.hold_out)


def _provenance(
    settings: TrainingSettings, steps: int, collections: Sequence[Collection | UnmarkedCollection]
) -> dict[str, str]:
    return {
        "recipe": settings.recipe,
        "steps": str(steps),
        "seed": str(settings.seed),
        "trained_on": ", ".join(f"{each.name} ({len(each.records)})" for each in collections),
        "beatline_version": __version__,
    }


def _read(
    collection: Collection, features: str | None, scheduler: str | None, stage: Stage
) -> ExamplePool:
    with stage(f"Reading {collection.name}") as progress:
        items = extract(collection, features, scheduler=scheduler, progress=progress)
    return ExamplePool(items, collection.share)


def _label(
    unmarked: Sequence[UnmarkedCollection], teacher: Model, stage: Stage
) -> list[ExamplePool]:
    return [_read(each.taught_by(teacher), None, None, stage) for each in unmarked]


def _cropped_batches(sources: Sequence[ExamplePool]) -> DrawBatch:
    return CroppedBatches([piece for pieces, _ in sources for piece in pieces])


def _digest(draw_batch: DrawBatch) -> str:
    """Tells one set of records from another, by the labels of a batch drawn from it."""
    _, labels = draw_batch(np.random.default_rng(0))
    return hashlib.sha256(labels.tobytes()).hexdigest()
