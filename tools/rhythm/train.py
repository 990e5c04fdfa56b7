"""Trains the four networks of beat types and irregular rhythm, on the training splits."""

import argparse
import os
from pathlib import Path

import numpy as np

from beatline.analysis import rhythm
from beatline.analysis.rhythm.beat_types import TYPES
from beatline.analysis.rhythm.network import Network
from beatline.evaluation.databases import database_records
from beatline.evaluation.diagnoses import strip_labels
from tools.rhythm import beat_types, irregular
from tools.rhythm.fitting import fit, joined
from tools.rhythm.leads import Lead, marked_lead

_MODELS = Path(rhythm.__file__).with_name("models")
_NORMAL_STRIP_STRIDE = 3  # about a third of the normal strips are used, at three times the weight
_STEPS = 4000
_FEW_PATIENTS_NOISE = 0.7


def holter_records(data: Path) -> list[Path]:
    return [*database_records(data, "mitdb", "train"), *database_records(data, "svdb", "train")]


def holter_leads(data: Path) -> list[Lead]:
    """Both channels, and the first also as the parabola method marks it, with no bounds."""
    ways = ((0, "fused"), (1, "fused"), (0, "parabola"))
    return [marked_lead(record, *way) for record in holter_records(data) for way in ways]


def labelled_strips(data: Path) -> list[tuple[Lead, str]]:
    labels = strip_labels(data)
    strips = database_records(data, "cinc2017", "train")
    return [
        (marked_lead(strip, 0, "fused" if index % 7 else "parabola"), labels[strip.name])
        for index, strip in enumerate(strips)
        if labels[strip.name] != "N" or index % _NORMAL_STRIP_STRIDE == 0
    ]


def train_beat_types(leads: list[Lead]) -> Network:
    rng = np.random.default_rng(0)
    examples = joined([beat_types.shape_examples(lead, rng) for lead in leads])
    return fit(examples, len(TYPES), _STEPS, _FEW_PATIENTS_NOISE)


def train_beat_timing(data: Path) -> Network:
    rng = np.random.default_rng(0)
    records = [*holter_records(data), *database_records(data, "nsrdb", "train")]
    return fit(
        joined([beat_types.timing_examples(record, rng) for record in records]), len(TYPES), _STEPS
    )


def train_irregular(
    strips: list[tuple[Lead, str]], leads: list[Lead], type_network: Network
) -> Network:
    parts = []
    for strip, label in strips:
        share = _NORMAL_STRIP_STRIDE if label == "N" else 1
        parts += irregular.shape_examples(strip, type_network, label == "A", share)
    for lead in leads:
        if lead.record.parent.name == "mitdb":  # SVDB does not mark its rhythms
            parts += irregular.shape_examples(lead, type_network, None, 15)
    return fit(joined(parts), 2, _STEPS)


def train_irregular_timing(data: Path) -> Network:
    rng = np.random.default_rng(0)
    parts = [
        irregular.timing_examples(record, rng, share)
        for database, share in (("afdb", 1), ("nsrdb", 0.4), ("mitdb", 0.3))
        for record in database_records(data, database, "train")
    ]
    parts += [irregular.breathing_examples(rng, 0.01) for _ in range(200)]
    return fit(joined(parts), 2, _STEPS)


def save(name: str, network: Network) -> None:
    np.savez(_MODELS / f"{name}.npz", allow_pickle=False, **network._asdict())
    print(f"wrote {name}.npz")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("BEATLINE_DATA"))
    data = parser.parse_args().data
    leads = holter_leads(data)
    type_network = train_beat_types(leads)
    save("beat_types", type_network)
    save("beat_timing", train_beat_timing(data))
    save("irregular", train_irregular(labelled_strips(data), leads, type_network))
    save("irregular_timing", train_irregular_timing(data))


if __name__ == "__main__":
    main()
