"""Trains two wave models, each without half of LUDB's training split.

The shipped model has seen every training record, and so marks those too well to calibrate on.
"""

import argparse
import os
from dataclasses import replace
from pathlib import Path

from beatline.evaluation.databases import database_records
from beatline.evaluation.noise import recorded_noise
from beatline.progress import no_progress
from beatline.training.batches import AugmentedBatches, ExamplePool
from beatline.training.checkpoint import Checkpoint
from beatline.training.extraction import extract, reference_collections
from beatline.training.loop import Trainer
from beatline.training.recipes import RECIPES

FOLDS = 2

_STEPS = 2500


def held_out(data: Path, fold: int) -> list[Path]:
    return database_records(data, "ludb", "train")[fold::FOLDS]


def model_path(folder: Path, fold: int) -> Path:
    return folder / f"fold-{fold}.onnx"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="gets the models and their checkpoints")
    parser.add_argument("--data", type=Path, default=os.environ.get("BEATLINE_DATA"))
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for fold in range(FOLDS):
        if not (path := model_path(options.folder, fold)).exists():
            path.write_bytes(_train(options.data, fold, path.with_suffix(".checkpoint")))
            print(f"Wrote {path}.", flush=True)


def _train(data: Path, fold: int, checkpoint: Path) -> bytes:
    left_out, sources = held_out(data, fold), []
    for each in reference_collections(data, "default", hold_out=False):
        own = each._replace(records=[path for path in each.records if path not in left_out])
        sources.append(
            ExamplePool(extract(own, None, scheduler=None, progress=no_progress), own.share)
        )
    recipe, facts = replace(RECIPES["default"], steps=_STEPS, relabel_at=()), {"fold": str(fold)}
    trainer = Trainer(recipe, fold, Checkpoint(checkpoint, facts))
    batches = AugmentedBatches(sources, noise=recorded_noise(data, "train"))
    trainer.fit(range(_STEPS), batches, no_progress)
    return trainer.model_file(facts)


if __name__ == "__main__":
    main()
