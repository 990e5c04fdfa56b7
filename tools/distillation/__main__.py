"""Make the shipped wave model from a teacher: `python -m tools.distillation TEACHER OUTPUT`.

It takes about 70 minutes of one core. Repeat the command to resume.
"""

import argparse
import hashlib
import os
from pathlib import Path

from beatline.analysis.lstm.network import Model, load_model
from beatline.cli.terminal import progress_bar
from beatline.evaluation.noise import recorded_noise
from beatline.training.batches import AugmentedBatches, Batch, ExamplePool
from beatline.training.checkpoint import Checkpoint
from beatline.training.export import quantised
from beatline.training.extraction import extract, reference_collections
from beatline.training.teacher.collections import unmarked_collections
from tools.detector.segment import Rng
from tools.distillation.student import Student
from tools.distillation.unlabelled import UnlabelledBatches

_SHARE_UNLABELLED = 0.35


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("teacher", type=Path, help="a model that `beatline train` wrote")
    parser.add_argument("output", type=Path)
    parser.add_argument("--steps", type=int, default=24_000)
    parser.add_argument("--data", type=Path, default=os.environ.get("BEATLINE_DATA"))
    options = parser.parse_args()
    teacher, unlabelled = load_model(options.teacher), UnlabelledBatches(options.data)
    provenance = {key: teacher.metadata[key] for key in ("recipe", "seed", "steps", "trained_on")}
    provenance["distilled_from"] = hashlib.sha256(options.teacher.read_bytes()).hexdigest()
    provenance["distilled_steps"] = str(options.steps)

    student = Student(teacher, 0, Checkpoint(options.output.with_suffix(".checkpoint"), provenance))
    if student.steps_done < options.steps:
        labelled = _labelled_batches(options.data, teacher)

        def draw_batch(rng: Rng) -> Batch:
            return (unlabelled if rng.random() < _SHARE_UNLABELLED else labelled)(rng)

        with progress_bar("Distilling") as progress:
            student.fit(range(options.steps), draw_batch, progress)
    options.output.write_bytes(quantised(student.model_file(provenance), unlabelled))


def _labelled_batches(data: Path, teacher: Model) -> AugmentedBatches:
    """The windows of the teacher's last round, with the model labels made by itself."""
    collections = reference_collections(data, "default", hold_out=False)
    collections += [each.taught_by(teacher) for each in unmarked_collections(data, hold_out=False)]
    pools = [ExamplePool(extract(each, None), each.share) for each in collections]
    return AugmentedBatches(pools, recorded_noise(data, "train"))


if __name__ == "__main__":
    main()
