"""Reads the rhythm strip of an HL7 annotated ECG. Nothing about the subject is looked at."""

import re
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.xml_limits import parse_document
from beatline.formats.vocabulary import COUNTS, PER_MILLIVOLT, SECONDS, unit_named


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "HL7 aECG"):
        root = parse_document(path)
        # A derived series, such as a median beat, has another tag.
        sets = root.findall(".//{*}series/{*}component/{*}sequenceSet")
        if not sets:
            raise InputError("It is an HL7 aECG without a rhythm strip. Export it with one.")
        return [lead for sequence_set in sets for lead in _leads_of(sequence_set)]


def _leads_of(sequence_set: Any) -> list[StoredLead]:
    values = {
        sequence.find("{*}code").get("code"): sequence.find("{*}value")
        for sequence in sequence_set.iterfind("{*}component/{*}sequence")
    }
    times = next(value for code, value in values.items() if code.startswith("TIME"))
    step, unit = _quantity(times, "increment")
    fs = round(1 / (step * SECONDS[unit or "s"]), 6) if step > 0 else None
    return [
        StoredLead(
            _lead_name(code),
            _quantity(value, "scale")[1] or COUNTS,
            partial(_load, value, fs, _start(times)),
        )
        for code, value in values.items()
        if value.find("{*}digits") is not None and not code.startswith("TIME")
    ]


def _load(
    value: Any, fs: float | None, start: datetime | None, _given_fs: float | None
) -> LoadedLead:
    with as_input_error("It", "HL7 aECG"):
        digits = np.array((value.find("{*}digits").text or "").split(), float)
        scale, unit = _quantity(value, "scale")
        origin, origin_unit = _quantity(value, "origin")
        if origin and origin_unit != unit:
            origin *= PER_MILLIVOLT[unit] / PER_MILLIVOLT[origin_unit]
        return LoadedLead(origin + (scale or 1.0) * digits, fs, start)


def _quantity(parent: Any, tag: str) -> tuple[float, str]:
    element = parent.find(f"{{*}}{tag}")
    if element is None:
        return 0.0, ""
    return float(element.get("value", 0)), unit_named(element.get("unit", ""))


def _lead_name(code: str) -> str:
    return re.sub("^AV", "aV", re.sub("(?i)^MDC_ECG_LEAD_", "", code))


def _start(times: Any) -> datetime | None:
    head = times.find("{*}head")
    match = re.fullmatch(r"(\d{8})(\d{6}.*)", "" if head is None else head.get("value", ""))
    with suppress(ValueError):
        return match and datetime.fromisoformat(f"{match[1]}T{match[2]}")
    return None
