"""Reads the rhythm strip in the XML of GE's MUSE. Nothing about the patient is looked at."""

import re
import zlib
from base64 import b64decode
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from beatline.ecg import Caveat, Signal
from beatline.errors import InputError
from beatline.formats.lead import StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.resting import resting_leads
from beatline.formats.readers.xml_limits import parse_document
from beatline.formats.vocabulary import voltage_factor


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "GE MUSE"):
        root = parse_document(path)
        strips = [
            waveform
            for waveform in root.iterfind("Waveform")
            if _text(waveform, "WaveformType").lower() != "median"
        ]
        if not strips:
            raise InputError(
                "It is a MUSE report without a rhythm strip. Export it with waveforms."
            )
        fs = _number(strips[0], "SampleBase") * 10 ** _number(strips[0], "SampleExponent")
        remarks: list[str] = []
        signals_uv = {
            re.sub("^AV", "aV", _text(lead, "LeadID")): _microvolts(lead, remarks)
            for lead in strips[0].iterfind("LeadData")
        }
        return resting_leads(signals_uv, fs, _start(root), remarks)


def _microvolts(lead: Any, remarks: list[str]) -> Signal:
    name, content = _text(lead, "LeadID"), b64decode(_text(lead, "WaveFormData"))
    digital = np.frombuffer(content, f"<i{_text(lead, 'LeadSampleSize') or 2}")
    if len(digital) < (stated := _number(lead, "LeadSampleCountTotal")):
        raise InputError(
            f"It is truncated: lead {name} holds {len(digital):,} of {stated:,.0f} samples. "
            "Export it again."
        )
    if _number(lead, "LeadDataCRC32") % 2**32 not in (0, zlib.crc32(content)):
        remarks.append(Caveat(f"Lead {name} does not match its checksum: it may be damaged."))
    factor = voltage_factor(_text(lead, "LeadAmplitudeUnits") or "uV", "uV")
    if not factor or not (step := _number(lead, "LeadAmplitudeUnitsPerBit")):
        raise ValueError(f"lead {name} has no scale")
    return digital * step * factor


def _text(parent: Any, tag: str) -> str:
    return (parent.findtext(tag) or "").strip()


def _number(parent: Any, tag: str) -> float:
    """A tag's number, which systems in some languages write with a decimal comma."""
    return float(_text(parent, tag).replace(",", ".") or 0)


def _start(root: Any) -> datetime | None:
    date, time = (_text(root, f"TestDemographics/Acquisition{part}") for part in ("Date", "Time"))
    with suppress(ValueError):
        return datetime.strptime(f"{date} {time}", "%m-%d-%Y %H:%M:%S")
    return None
