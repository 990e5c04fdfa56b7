"""One training run, from records to a model file."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from beatline import __version__
from beatline.errors import BeatlineError, InputError
from beatline.evaluation.noise import recorded_noise
from beatline.evaluation.stage import Stage
from beatline.formats.atomic import write_atomically
from beatline.training.batches import AugmentedBatches, CroppedBatches, DrawBatch, Source
from beatline.training.extraction import Collection, extract, reference_collections
from beatline.training.own_records import own_examples


@dataclass(frozen=True, kw_only=True)
class Settings:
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
    def uses_databases(self) -> bool:
        return self.with_databases or not self.files


def train_model(output: Path, settings: Settings, stage: Stage) -> None:
    """Train, or resume the run whose checkpoint lies beside `output`, and write the model."""
    _check_output(output)
    if not (find_spec("torch") and find_spec("onnx")):
        raise BeatlineError("Training needs PyTorch. Install Beatline with its `train` extra.")
    from beatline.training.checkpoint import Checkpoint
    from beatline.training.export import to_onnx
    from beatline.training.loop import fit
    from beatline.training.recipes import RECIPES

    if settings.recipe not in RECIPES:
        raise InputError(
            f"There is no recipe {settings.recipe!r}. Choose from {', '.join(RECIPES)}."
        )
    recipe = RECIPES[settings.recipe]
    recipe = replace(recipe, steps=settings.steps or recipe.steps)
    collections = _collections(settings)
    draw_batch = _batches(collections, recipe.features, settings, stage)
    provenance = {
        "recipe": settings.recipe,
        "steps": str(recipe.steps),
        "seed": str(settings.seed),
        "trained_on": ", ".join(f"{each.name} ({len(each.records)})" for each in collections),
        "beatline_version": __version__,
    }
    checkpoint = Checkpoint(
        output.with_name(f"{output.name}.checkpoint"), provenance | {"data": _digest(draw_batch)}
    )
    with stage("Resuming" if checkpoint.path.exists() else "Training") as progress:
        network = fit(recipe, draw_batch, settings.seed, checkpoint, progress)
    write_atomically(output, to_onnx(network, recipe.features, provenance))
    checkpoint.path.unlink(missing_ok=True)


def _check_output(output: Path) -> None:
    if output.exists():
        raise InputError(f"{output} exists. Give another name with -o, or remove it.")
    if not output.parent.is_dir():
        raise InputError(f"There is no folder {output.parent}. Create it, or give another with -o.")


def _collections(settings: Settings) -> list[Collection]:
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


def _batches(
    collections: Sequence[Collection], features: str, settings: Settings, stage: Stage
) -> DrawBatch:
    """The default recipe varies each window first, so its features cannot be computed ahead."""
    augmented = settings.recipe == "default"
    sources = []
    for collection in collections:
        with stage(f"Reading {collection.name}") as progress:
            items = extract(
                collection,
                None if augmented else features,
                scheduler=settings.scheduler,
                progress=progress,
            )
        sources.append(Source(items, collection.share))
    if not augmented:
        return CroppedBatches([piece for pieces, _ in sources for piece in pieces])
    noise = recorded_noise(settings.data, "train") if settings.uses_databases else []
    return AugmentedBatches(sources, noise)


def _digest(draw_batch: DrawBatch) -> str:
    """Tells one set of records from another, by the labels of a batch drawn from it."""
    _, labels = draw_batch(np.random.default_rng(0))
    return hashlib.sha256(labels.tobytes()).hexdigest()
