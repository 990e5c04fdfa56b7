"""Trains the networks of R times, beat types and rhythm, on the training splits."""

import argparse
import os
from pathlib import Path

import numpy as np

from beatline.analysis import ensembles
from beatline.analysis.ensembles import Ensemble
from beatline.analysis.marks.time_score import time_scores
from beatline.evaluation.databases import database_records
from tools.rhythm import atria, beat_types, time_score
from tools.rhythm.library import Library, build_library, holter_records

_MODELS = Path(ensembles.__file__).parent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("BEATLINE_DATA"))
    parser.add_argument(
        "--cross-validate",
        action="store_true",
        help="score the beat types between the training patients, and write nothing",
    )
    options = parser.parse_args()
    library = build_library(options.data)
    ensemble = score_times(library)
    if options.cross_validate:
        print(*beat_types.cross_validate(library), sep="\n")
        return
    save("time_score", ensemble)
    train_types(options.data, library)
    train_atria(options.data, library)


def score_times(library: Library) -> Ensemble:
    """Fit the network of R times and score every lead with it, as the other networks need."""
    ensemble = time_score.fit_to(time_score.examples(library))
    for lead in (lead for leads in library for lead in leads):
        lead.marked.rows["time_score"] = time_scores(lead.marked.rows, ensemble)
    return ensemble


def train_types(data: Path, library: Library) -> None:
    save("beat_types", beat_types.fit_shapes(beat_types.shape_examples(library)))
    others = [
        record for name in ("nsrdb", "stdb") for record in database_records(data, name, "train")
    ]
    save(
        "beat_timing",
        beat_types.fit_timing(beat_types.timing_examples(holter_records(data) + others)),
    )


def train_atria(data: Path, library: Library) -> None:
    irregular, not_sinus = atria.shape_examples(library)
    save("irregular", atria.fit_to(irregular, atria.FEW_PATIENTS_NOISE))
    save("not_sinus", atria.fit_to(not_sinus))
    save("irregular_timing", atria.fit_to(atria.timing_examples(data)))


def save(name: str, ensemble: Ensemble) -> None:
    np.savez(_MODELS / f"{name}.npz", allow_pickle=False, **ensemble._asdict())
    print(f"wrote {name}.npz", flush=True)


if __name__ == "__main__":
    main()
