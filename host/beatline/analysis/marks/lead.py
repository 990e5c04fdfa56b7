"""Marks a whole lead, a tile at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from beatline.analysis.lstm.classes import STEP
from beatline.analysis.lstm.decoder import decode
from beatline.analysis.lstm.network import Model, class_probabilities
from beatline.analysis.marks.activity import Activity, measure_activity
from beatline.analysis.marks.deflections import settle_deflections
from beatline.analysis.marks.fusion import fuse
from beatline.analysis.marks.growing_table import Columns, GrowingTable
from beatline.analysis.marks.marked import Marked, Origin
from beatline.analysis.marks.rows import (
    MEASURED,
    beat_rows,
    erase_in_gaps,
    lone_p_rows,
    rival_rows,
)
from beatline.analysis.marks.tile_marks import Marks
from beatline.analysis.marks.tiles import Tile, plan_tiles
from beatline.analysis.parabola.baseline import remove_baseline
from beatline.analysis.parabola.method import delineate
from beatline.analysis.shannon.any_signal import scored_beats
from beatline.analysis.signal.conditioning import (
    WORK_HZ,
    condition,
    conditioned_length,
    without_mains,
)
from beatline.analysis.signal.gaps_and_clipping import (
    find_gaps_and_clipping,
    without_fills,
)
from beatline.analysis.signal.pairing import SAME_BEAT_S, partners, picked
from beatline.analysis.species import Species
from beatline.ecg import Ecg, Signal
from beatline.progress import Progress, no_progress
from beatline.threads import map_pieces

_UNDETECTED_SCORE = -32


def mark_lead(
    ecg: Ecg, method: str, network: Model | None, species: Species, progress: Progress = no_progress
) -> Marked:
    """Find the beats and wave bounds of one lead. An animal's is marked in slow motion."""
    origin = Origin(ecg, species, ecg.duration_s, method, network and network.name)
    true_fs, ecg = ecg.fs, replace(ecg, fs=ecg.fs / species.time_scale)
    faults = find_gaps_and_clipping(ecg.signal, ecg.fs)
    signal = without_fills(ecg.signal, ecg.fs, faults)
    if species.time_scale != 1:  # slowed down, mains would fall among the waves
        signal = without_mains(signal, true_fs)
    has_waves = not (origin.is_too_slow_for_waves or faults.flat)
    has_detector = method == "fused" or not has_waves
    detected, scores = scored_beats(signal, ecg.fs) if has_detector else (None, None)

    def look_at(tile: Tile) -> tuple[Activity, list[Columns]]:
        conditioned = condition(signal, ecg.fs, tile.start, tile.stop)
        levelled = remove_baseline(conditioned)
        activity = measure_activity(conditioned, levelled, tile)
        own = signal[int(tile.start * ecg.fs / WORK_HZ) : int(tile.stop * ecg.fs / WORK_HZ) + 2]
        if not (has_waves and np.isfinite(own).any()):
            return activity, []
        marks = _mark_tile(conditioned, levelled, network, _within(tile, detected, ecg.fs))
        return activity, [of(levelled, marks, tile) for of in (beat_rows, rival_rows, lone_p_rows)]

    tiles = plan_tiles(conditioned_length(len(signal), ecg.fs))
    activities, *tables = (GrowingTable() for _ in range(4))
    for done, (activity, found) in enumerate(map_pieces(look_at, tiles), start=1):
        activities.extend(activity._asdict())
        for table, columns in zip(tables, found, strict=False):
            table.extend(columns)
        progress(done / (len(tiles) + 1))

    if has_waves:
        rows, rivals, lone_p = (each.finish() for each in tables)
        settle_deflections(rows, rivals)
        erase_in_gaps(rows, faults.gaps)
        erase_in_gaps(lone_p, faults.gaps)
    else:
        rows = pd.DataFrame({"r_peak_s": np.asarray(detected) / ecg.fs}).reindex(columns=MEASURED)
        lone_p = rows[:0]
    if detected is not None and scores is not None:
        own = partners(rows["r_peak_s"].to_numpy(), detected / ecg.fs, SAME_BEAT_S)
        rows["detector_score"] = picked(scores, own, _UNDETECTED_SCORE).astype(np.float32)
    activity = Activity(*activities.finish().to_numpy().T)
    return Marked(rows, lone_p, has_waves, faults, activity, origin)


def _mark_tile(
    conditioned: Signal, levelled: Signal, network: Model | None, detected: Signal | None
) -> Marks:
    if network is None:
        return delineate(levelled)
    return fuse(levelled, decode(class_probabilities(network, conditioned[::STEP])), detected)


def _within(tile: Tile, detected: np.ndarray | None, fs: float) -> Signal | None:
    """The detector's beats as places in the tile."""
    if detected is None:
        return None
    first, last = np.searchsorted(detected, np.array([tile.start, tile.stop]) * (fs / WORK_HZ))
    return detected[first:last] * (WORK_HZ / fs) - tile.start
