"""Reads BrainVision, FIF and EEGLAB files with mne, which is an extra."""

import re
from datetime import timedelta
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from beatline.ecg import Caveat
from beatline.errors import InputError
from beatline.formats.catalogue import format_of
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.edf import GAP, PADDING
from beatline.formats.sizes import check_size
from beatline.formats.vocabulary import names_ecg, names_other_signal
from beatline.long_signals import Growing, blocks

_VOLTS = 107  # FIF's code
# A channel of type EEG or "misc" may be anything: programs use those types by default.
_NAME_BY_TYPE = {"ecg": "ECG", "eog": "EOG", "emg": "EMG", "stim": "trigger", "resp": "resp"}
_NAME_BY_TYPE |= dict.fromkeys(("mag", "grad", "ref_meg"), "MEG")
_JOINS = ("boundary", "New Segment/", "BAD boundary")


def open_leads(path: Path) -> list[StoredLead]:
    row = format_of(path)
    name = row.name
    if path.suffix.lower() not in row.suffixes:
        raise InputError(f"It is a {name} file. Give it the suffix {row.suffixes[0]} again.")
    if not find_spec("mne"):
        raise InputError(f'{name} files need the mne extra: pip install "beatline[mne]".')
    import mne

    with as_input_error("It", name):
        read = getattr(mne.io, f"read_raw_{name.lower()}")
        try:
            raw = read(path, verbose="error")
        except FileNotFoundError as error:
            raise InputError(
                f"A file that belongs to it is missing ({error}). Put it beside it."
            ) from error
        except TypeError as error:
            if "trials" not in str(error):
                raise
            raise InputError("It is cut into epochs. Give the continuous recording.") from error
        remarks = _check_length(path, raw.n_times) if name == "BrainVision" else []
        return [
            StoredLead(
                _name(channel["ch_name"], kind),
                "V" if channel["unit"] == _VOLTS else "",
                partial(_load, raw, at, name, remarks),
            )
            for at, (channel, kind) in enumerate(
                zip(raw.info["chs"], raw.get_channel_types(), strict=True)
            )
        ]


def _check_length(header: Path, held: int) -> list[str]:
    """A warning if a BrainVision file is shorter than its header or markers say. mne gives none."""
    markers = header.with_suffix(".vmrk")
    text = b"\n".join(file.read_bytes() for file in (header, markers) if file.is_file())
    stated = max(
        map(int, re.findall(rb"(?m)^(?:DataPoints=|Mk\d+=[^,]*,[^,]*,)(\d+)", text)), default=0
    )
    if stated <= held + 1:
        return []
    return [Caveat(f"It is truncated: it holds {held:,} of at least {stated:,} samples.")]


def _name(label: str, kind: str) -> str:
    is_plain = names_ecg(label) or (kind != "ecg" and names_other_signal(label))
    if is_plain or kind not in _NAME_BY_TYPE:
        return label
    return f"{label} {_NAME_BY_TYPE[kind]}"


def _load(
    raw: Any, index: int, format_name: str, remarks: list[str], _given_fs: float | None
) -> LoadedLead:
    check_size(raw.n_times)
    fs = float(raw.info["sfreq"])
    signal = Growing()
    with as_input_error("It", format_name):
        for block in blocks(raw.n_times):
            part = raw.get_data([index], block.start, block.stop, verbose="error")
            signal.extend(np.asarray(part[0], float))
    samples = LoadedLead(signal.finish(), fs, raw.info["meas_date"])
    if samples.start_time:
        samples.start_time += timedelta(seconds=raw.first_time)
        if format_name != "FIF":  # mne calls the recording computer's local time UTC
            samples.start_time = samples.start_time.replace(tzinfo=None)
    samples.assumptions += remarks
    joins = 0
    for annotation in raw.annotations:
        at_s, text = float(annotation["onset"] - raw.first_time), str(annotation["description"])
        if text in (GAP, PADDING):
            span = np.round(np.array([at_s, at_s + annotation["duration"]]) * fs).clip(0)
            samples.signal[int(span[0]) : int(span[1])] = np.nan
        else:
            lasts_s = float(annotation["duration"])  # a BrainVision marker lasts one sample
            samples.annotate(at_s, lasts_s if lasts_s > 1.5 / fs else 0, text)
            joins += text in _JOINS and at_s > 1 / fs
    if joins:
        samples.assumptions.append(
            Caveat(f"It was cut or paused {joins} time(s). The parts lie end to end.")
        )
    return samples
