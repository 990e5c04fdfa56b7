"""The reference vectors of the detector and the trigger, by name."""

import json
from pathlib import Path


def _read(prefix):
    paths = sorted((Path(__file__).parents[2] / "shared/vectors").glob(f"{prefix}*.json"))
    assert paths
    return {path.stem.removeprefix(prefix): json.loads(path.read_bytes()) for path in paths}


VECTORS, TRIGGER_VECTORS = _read("detector_"), _read("trigger_")
