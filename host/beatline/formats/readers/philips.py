"""Reads the XML of Philips's resting ECGs. Nothing about the patient is looked at.

sierraecg undoes the compression. Its reader of whole files fails on those that have none.
"""

import re
from base64 import b64decode
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from sierraecg.xli import xli_decode

from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.formats.lead import StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.resting import resting_leads
from beatline.formats.readers.xml_limits import parse_document

_STANDARD = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
_MOST_PACKED_BYTES = (
    500_000  # several times a strip's size. It may unpack to hundreds of times that
)
_STORED_S, _RECORDED_S = 11, 10


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "Philips XML"):
        root = parse_document(path)
        if (waveforms := root.find(".//{*}parsedwaveforms")) is None:
            raise InputError("It is a Philips report without waveforms. Export it with them.")
        fs = float(waveforms.get("samplespersecond") or _setting(root, "samplingrate"))
        step = waveforms.get("resolution") or _setting(root, "resolution", "signalresolution")
        count = round(fs * float(waveforms.get("durationperchannel")) / 1000)
        signals = _signals(waveforms, _names(root, waveforms), count)
        remarks = []
        if count == _STORED_S * fs:
            count = round(_RECORDED_S * fs)
            remarks.append("The 11th second was left out, as Philips's carts fill it up.")
        signals_uv = {name: float(step) * signal[:count] for name, signal in signals.items()}
        return resting_leads(signals_uv, fs, _start(root), remarks)


def _setting(root: Any, *tags: str) -> str:
    texts = (root.findtext(f".//{{*}}signalcharacteristics/{{*}}{tag}") for tag in tags)
    return next(filter(None, texts), "")


def _names(root: Any, waveforms: Any) -> list[str]:
    if labels := waveforms.get("leadlabels", "").split():
        labels = labels[: int(waveforms.get("numberofleads", len(labels)))]
        return [re.sub(r"^C(?=\d)", "V", label) for label in labels]
    count = min(int(_setting(root, "numberchannelsvalid", "numberchannelsallocated")), 64)
    is_standard = _setting(root, "acquisitiontype") in ("STD-12", "10-WIRE")
    return [_STANDARD[at] if is_standard and at < 12 else f"ECG {at + 1}" for at in range(count)]


def _signals(waveforms: Any, names: list[str], count: int) -> dict[str, Signal]:
    method = waveforms.get("compression") or waveforms.get("compressmethod") or "Uncompressed"
    is_packed = method != "Uncompressed" and waveforms.get("compressflag") != "False"
    if is_packed:
        content = b64decode(waveforms.text)
        if method != "XLI" or len(content) > _MOST_PACKED_BYTES:
            raise InputError("Beatline cannot undo its compression. Export it uncompressed.")
        rows = xli_decode(content, names)
    else:
        is_plain = waveforms.get("dataencoding") == "Plain"
        text = waveforms.text
        values = np.array(text.split(), int) if is_plain else np.frombuffer(b64decode(text), "<i2")
        rows = [values[at * count :][:count] for at in range(len(names))]
    if len(rows) < len(names) or any(len(row) < count for row in rows[: len(names)]):
        raise InputError(
            f"It is truncated: not every lead has its {count:,} samples. Copy it again."
        )
    signals = {name: row[:count].astype(float) for name, row in zip(names, rows, strict=False)}
    return _with_residuals_undone(signals) if is_packed and names[:6] == _STANDARD[:6] else signals


def _with_residuals_undone(stored: dict[str, Signal]) -> dict[str, Signal]:
    """The leads with four limb leads restored, which XLI keeps as residuals of a prediction."""
    one, two = stored["I"], stored["II"]
    three = two - one - stored["III"]
    return stored | {
        "III": three,
        "aVR": -((one + two) // 2) - stored["aVR"],
        "aVL": (one - three) // 2 - stored["aVL"],
        "aVF": (two + three) // 2 - stored["aVF"],
    }


def _start(root: Any) -> datetime | None:
    with suppress(AttributeError, ValueError):
        taken = root.find("{*}dataacquisition")
        return datetime.fromisoformat(f"{taken.get('date')}T{taken.get('time')}")
    return None
