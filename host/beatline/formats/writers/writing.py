"""Picks the writer for an output path, and puts its files in place once they are whole."""

from pathlib import Path

import numpy as np

from beatline.ecg import Ecg
from beatline.errors import InputError
from beatline.formats.atomic import add_file, staging_folder
from beatline.formats.writers import wfdb_writer
from beatline.formats.writers.channels import exported_channels, limits_of
from beatline.formats.writers.csv_writer import write_csv
from beatline.formats.writers.edf_writer import write_edf
from beatline.plain_text import plain_number
from beatline.progress import Progress, no_progress


def check_output(output: Path) -> None:
    """Refuse an output that cannot be written, before any work is done for it."""
    if output.suffix.lower() not in (".edf", ".bdf", ".hea", ".csv"):
        raise InputError(f"-o {output} names no format. End it in .edf, .bdf, .hea or .csv.")
    paths = [output]
    if output.suffix.lower() == ".hea":
        wfdb_writer.check_record_name(output)
        paths += [output.with_suffix(suffix) for suffix in wfdb_writer.SUFFIXES]
    for path in paths:
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists and is never overwritten. Give -o another name.")
    if any(folder.is_file() for folder in output.parents):
        raise InputError(f"-o {output} leads through a file. Give a path in a folder.")


def export(
    ecg: Ecg, output: Path, progress: Progress = no_progress
) -> tuple[list[Path], list[str]]:
    """Write the format that the suffix names. Returns the files, and warnings of what was lost."""
    check_output(output)
    output.parent.mkdir(parents=True, exist_ok=True)
    with staging_folder(output.parent) as staging:
        warnings = _write(ecg, staging / output.name, progress)
        # A header comes last, so that a record never shows without its other files.
        staged = sorted(staging.iterdir(), key=lambda path: (path.name == output.name, path))
        for path in staged:
            add_file(path, output.with_name(path.name))
    return [output.with_name(path.name) for path in staged], warnings


def _write(ecg: Ecg, path: Path, progress: Progress) -> list[str]:
    """Write the files, and return a warning for each channel whose samples had to be rounded."""
    if path.suffix.lower() == ".csv":
        write_csv(ecg, path, progress)
        return []
    from beatline.analysis.pipeline import analyze
    from beatline.ecg import LOWEST_WAVE_HZ

    if path.suffix != ".hea" and ecg.fs < LOWEST_WAVE_HZ:
        scales = write_edf(ecg, path)
    else:
        write = wfdb_writer.write_wfdb if path.suffix == ".hea" else write_edf
        scales = write(ecg, path, analyze(ecg.signal, ecg.fs, units=ecg.units, progress=progress))
    warnings = []
    for (name, signal, units), scale in zip(exported_channels(ecg), scales, strict=True):
        if (error := scale.worst_error(signal)) > 1e-13 * np.abs(limits_of(signal)).max():
            warnings.append(
                f"The samples{f' of {name}' if ecg.traces else ''} are finer than this format can "
                f"store, and were rounded by up to {plain_number(error, 2)} {units}. A .csv file "
                "keeps every digit."
            )
    return warnings
