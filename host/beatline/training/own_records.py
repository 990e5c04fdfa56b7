"""A user's own ECG files, with marks from WFDB annotations, a table of regions or corrections."""

from pathlib import Path

import numpy as np
import pandas as pd

from beatline.analysis.signal.conditioning import WORK_HZ
from beatline.corrections import for_lead
from beatline.ecg import LOWEST_WAVE_HZ
from beatline.errors import InputError
from beatline.evaluation.annotations import MarkedLead, read_marks
from beatline.formats.corrections import is_corrections_file
from beatline.formats.corrections_owner import read_own_corrections
from beatline.formats.fingerprints import fingerprint_of
from beatline.formats.reading import InputFile
from beatline.training.corpus import Example, example
from beatline.training.corrected_beats import corrected_passages, label_passages
from beatline.training.labels import UNKNOWN
from beatline.training.regions import read_regions


def own_examples(
    path: Path, marks_suffix: str, lead: str | None, fs: float | None
) -> list[Example]:
    """A user's file as examples. Its marks lie beside it, under its stem and `marks_suffix`."""
    with InputFile(path, fs) as file:
        ecg, lead_name = file.read(lead), file.name_of(lead)
    if ecg.fs < LOWEST_WAVE_HZ:
        raise InputError(f"{path} is sampled at under {LOWEST_WAVE_HZ} Hz. Leave it out.")
    marks_path = path.with_name(f"{path.stem}.{marks_suffix}")
    if not marks_path.is_file():
        raise InputError(
            f"{marks_path} is missing. Put the marks there, or give their suffix with --marks."
        )
    passages = []
    if is_corrections_file(marks_path):
        rows = read_own_corrections(marks_path, fingerprint_of(path).recording)
        passages = corrected_passages(ecg, marks_path, for_lead(rows, lead_name))
    if passages:
        marks = pd.concat(passages, ignore_index=True)
    elif marks_path.suffix.lower() == ".csv":
        marks = read_regions(marks_path)
    else:
        marks = _read_annotations(path.with_suffix(""), marks_suffix, ecg.fs)
    if marks.empty:
        raise InputError(f"{marks_path} marks no P, QRS or T wave. Leave {path.name} out.")
    marked = MarkedLead(path.name, ecg.signal, ecg.fs, marks)
    if marked.span_s[0] < 0 or marked.span_s[1] > ecg.duration_s:
        raise InputError(
            f"{marks_path} has marks outside the {ecg.duration_s:g} s of {path.name}. "
            "Give times in seconds from its start, and check its sample rate."
        )
    found = example(marked, every_beat=False)
    if passages:
        found.labels[:] = label_passages(passages, len(found.labels))
    source = (np.arange(len(found.labels)) * ecg.fs / WORK_HZ).astype(int)
    found.labels[~np.isfinite(ecg.signal[source])] = UNKNOWN
    if np.all(found.labels == UNKNOWN):
        raise InputError(f"All marks of {path} lie where samples are missing. Leave it out.")
    return [found]


def _read_annotations(record: Path, annotator: str, fs: float) -> pd.DataFrame:
    try:
        return read_marks(record, annotator, fs)
    except (ValueError, IndexError) as error:
        raise InputError(
            f"{record}.{annotator} is no WFDB annotation file. A table's name must end in .csv."
        ) from error
