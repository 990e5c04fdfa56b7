"""Reads DICOM waveforms with pydicom. Nothing about the patient is looked at."""

import re
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom.filereader import read_file_meta_info
from pydicom.uid import DeflatedExplicitVRLittleEndian
from pydicom.valuerep import DT
from pydicom.waveforms.numpy_handler import multiplex_array

from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.vocabulary import COUNTS


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "DICOM"):
        if read_file_meta_info(path).get("TransferSyntaxUID") == DeflatedExplicitVRLittleEndian:
            raise InputError("It is deflated DICOM, whose size cannot be checked. Save it plain.")
        dataset = pydicom.dcmread(path, stop_before_pixels=True)
        groups = dict(enumerate(dataset.get("WaveformSequence", [])))
        if not groups:
            raise InputError(
                "It is a DICOM file without a waveform, such as a picture or PDF of an ECG. "
                "Export it as a DICOM waveform."
            )
        # Derived groups are median beats.
        recorded = [
            at for at, group in groups.items() if group.get("WaveformOriginality") != "DERIVED"
        ]
        return [
            StoredLead(_name(channel), _unit(channel), partial(_load, dataset, at, column))
            for at in recorded or [0]
            for column, channel in enumerate(groups[at].ChannelDefinitionSequence)
        ]


def _name(channel: Any) -> str:
    """A channel's short name, such as "II" for "Lead II (Einthoven)"."""
    sources = channel.get("ChannelSourceSequence")
    name = (sources and sources[0].get("CodeMeaning")) or channel.get("ChannelLabel") or ""
    return re.sub(r"(?i)^lead (?=\D)|\s*\(.*\)|, augmented.*", "", str(name))


def _unit(channel: Any) -> str:
    units = channel.get("ChannelSensitivityUnitsSequence")
    return str(units[0].CodeValue) if units and channel.get("ChannelSensitivity") else COUNTS


def _load(dataset: Any, at: int, column: int, _given_fs: float | None) -> LoadedLead:
    with as_input_error("It", "DICOM"):
        group = dataset.WaveformSequence[at]
        channel = group.ChannelDefinitionSequence[column]
        digital = multiplex_array(dataset, at, as_raw=True)[:, column]
        signal = digital * float(channel.get("ChannelSensitivity") or 1)
        signal *= float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
        signal += float(channel.get("ChannelBaseline") or 0)
        padding = group.get("WaveformPaddingValue")
        if isinstance(padding, bytes) and any(padding):  # 0 is also an ordinary sample
            signal[digital == np.frombuffer(padding, digital.dtype, count=1)] = np.nan
        return LoadedLead(signal, float(group.SamplingFrequency), _start(dataset))


def _start(dataset: Any) -> datetime | None:
    with suppress(ValueError):
        if moment := DT(str(dataset.get("AcquisitionDateTime") or "")):
            return datetime.combine(moment.date(), moment.timetz())
    return None
