"""Finds out whose results a receipt of version 1 covers.

It knew its input by path, size and date, which an emptied card repeats. So the beats decide.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.batch.executor import map_tasks
from beatline.batch.folders import Home, OutputFolder, source_of
from beatline.batch.marking import mark_file
from beatline.batch.names import BEATS, WAVES
from beatline.batch.options import Options
from beatline.batch.receipts import Receipt, amend
from beatline.ecg import Signal
from beatline.formats.fingerprints import Fingerprint
from beatline.formats.locating import stored_files
from beatline.long_signals import on_disk
from beatline.progress import Progress

_SAME_BEAT_S = 0.012
_LEAST_SHARE = 0.7  # by chance, a few in a hundred agree


class _Question(NamedTuple):
    """A file, and stored beats that may be its own."""

    file: Path
    options: Options
    r_s: Signal


def identify_homes(
    output: OutputFolder, inputs: Mapping[Path, Fingerprint], jobs: int | None, progress: Progress
) -> None:
    """Give a fingerprint to each home without one whose results are those of one of the inputs."""
    by_name: dict[str, list[Path]] = {}
    for file in inputs:
        by_name.setdefault(Path(source_of(file)).name, []).append(file)
    asked: list[tuple[Home, _Question]] = []
    for home in output.homes():
        source = home.receipt.source
        if home.receipt.fingerprint.recording or home.receipt.is_replaced:
            continue
        for file in by_name.get(Path(source).name, ()):
            if source_of(file) == source or output.now_at(source) is None:
                _note_corrections(home)
                asked += [(home, question)] if (question := _question(home, file)) else []
    answers = map_tasks(_has_these_beats, [question for _, question in asked], jobs=jobs)
    for done, (index, answer) in enumerate(answers, start=1):
        home, question = asked[index]
        if answer is True:
            amend(home.path, fingerprint=inputs[question.file])
        progress(done / len(asked))
    output.homes()  # which notes the new fingerprints


def has_changed_since(receipt: Receipt, source: str) -> bool:
    """Whether a receipt of version 1 shows that its input has another size or date now."""
    with suppress(OSError, LookupError, TypeError):
        state = stored_files(Path(source))[0].stat()
        return receipt.recipe["files"][0] != [state.st_size, state.st_mtime_ns]
    return False


def _note_corrections(home: Home) -> None:
    used = (Receipt.load(folder).recipe.get("corrections") for folder in home.result_folders())
    if path := next((each for each in used if each and isinstance(each, str)), None):
        amend(home.path, corrections=path)


def _question(home: Home, file: Path) -> _Question | None:
    size_bytes = stored_files(file)[0].stat().st_size
    for folder in home.result_folders():
        receipt = Receipt.load(folder)
        with suppress(OSError, ValueError, LookupError, TypeError):
            if receipt.recipe["files"][0][0] == size_bytes:
                options = replace(Options.from_recipe(receipt.recipe), model=None)
                return _Question(file, options, _stored_beats_s(folder, receipt))
    return None


def _stored_beats_s(folder: Path, receipt: Receipt) -> Signal:
    """The R times in beats.csv, or in waves.csv if the user has edited or deleted the first."""
    if not receipt.covers(folder / BEATS) and receipt.covers(folder / WAVES):
        waves = pd.read_csv(folder / WAVES)
        if len(peaks_s := waves["peak_s"][waves["wave"] == "QRS"]):
            return peaks_s.to_numpy(float)
    return pd.read_csv(folder / BEATS, usecols=["r_peak_s"])["r_peak_s"].to_numpy(float)


@on_disk()
def _has_these_beats(question: _Question) -> bool:
    from beatline.analysis.signal.pairing import UNPAIRED, partners

    marked, _ = mark_file(question.file, question.options)
    found_s = marked.rows["r_peak_s"].to_numpy(float) / marked.time_scale
    if not len(question.r_s) or not len(found_s):
        return len(question.r_s) == len(found_s)
    return bool(np.mean(partners(question.r_s, found_s, _SAME_BEAT_S) != UNPAIRED) >= _LEAST_SHARE)
