"""Reads the RR intervals in a Polar .hrm file: sections of text, each under a [heading]."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from beatline.ecg import Caveat, IntervalList
from beatline.errors import InputError
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.text.decoding import open_text
from beatline.formats.sizes import check_document_size
from beatline.formats.timing.interval_stamps import place_intervals
from beatline.plain_text import plain_number

_BEAT_TO_BEAT = "238"  # any other value of "Interval" is the time between two heart rates
_HARMLESS_S, _HARMLESS_SHARE = 5.0, 0.01


def read_list(path: Path) -> IntervalList:
    check_document_size(path)
    text = "".join(open_text(path, may_transpose=False).blocks())
    _, *parts = re.split(r"(?m)^[ \t]*\[([\w-]+)\][ \t]*$", text)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    params = dict(re.findall(r"(\w+) *= *(\S+)", sections.get("Params", "")))
    if "Interval" not in params or "HRData" not in sections:
        raise InputError("It is truncated, or not in Polar's HRM format. Export it again.")
    if params["Interval"] != _BEAT_TO_BEAT:
        raise InputError(
            "It holds averaged heart rates, and no RR intervals. Set the watch to record R-R."
        )
    with as_input_error("It", "Polar HRM"):
        rows = [line.split() for line in sections["HRData"].splitlines()]
        listed = place_intervals(np.array([row[0] for row in rows if row], float))
    return listed._replace(
        start_time=_start(params),
        assumptions=(*listed.assumptions, *_check_length(listed, params.get("Length", ""))),
    )


def _start(params: dict[str, str]) -> datetime | None:
    with suppress(KeyError, ValueError):
        return datetime.strptime(f"{params['Date']} {params['StartTime']}", "%Y%m%d %H:%M:%S.%f")
    return None


def _check_length(listed: IntervalList, length: str) -> list[str]:
    if not (match := re.fullmatch(r"(\d+):(\d+):(\d+(?:\.\d+)?)", length)):
        return []
    stated_s = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
    held_s = listed.rr_ms.sum() / 1000 + (0 if listed.gaps_s is None else listed.gaps_s.sum())
    if stated_s - held_s <= max(_HARMLESS_S, _HARMLESS_SHARE * stated_s):
        return []
    return [
        Caveat(
            f"The header states {plain_number(stated_s)} s, but the intervals add up to "
            f"{plain_number(held_s)} s. It is truncated, or lacks beats at unknown times."
        )
    ]
