"""Reads the RR intervals in a FIT file of Garmin and others, with fitdecode.

Its `hrv` messages have no times. But they lie among messages that do, which shows the pauses.
"""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import fitdecode
import numpy as np

from beatline.ecg import Caveat, IntervalList
from beatline.errors import InputError
from beatline.formats.library_errors import as_input_error
from beatline.formats.sizes import check_document_size
from beatline.formats.timing.interval_stamps import place_intervals

_UNITS_MS = {"hrv": 1000, "beat_intervals": 1}
_ON_TIME = ("record", "event", "beat_intervals")  # a lap or a session may be written at any time


def read_list(path: Path) -> IntervalList:
    check_document_size(path)
    rows: dict[str, list[tuple[float, int]]] = {name: [] for name in _UNITS_MS}
    moments: list[datetime] = []
    remarks: list[str] = []
    with as_input_error("It", "FIT"):
        for message in _messages(path, remarks):
            if message.name in _UNITS_MS:
                times = np.ravel(message.get_value("time", fallback=None)).tolist()
                unit_ms = _UNITS_MS[message.name]
                rows[message.name] += [(round(t * unit_ms), len(moments)) for t in times if t]
            moment = message.name in _ON_TIME and message.get_value("timestamp", fallback=None)
            if isinstance(moment, datetime):
                moments.append(moment)
    if not (own := max(rows.values(), key=len)):
        raise InputError(
            "It is truncated or damaged before its first RR interval. Get a new copy."
            if remarks
            else "It holds no RR intervals. Turn on the watch's logging of HRV, and wear a strap."
        )
    rr_ms, following = np.array(own).T
    # An interval had arrived by the time of the next message that has one.
    times_s = np.array([moment.timestamp() for moment in moments])
    stamps_s = times_s.take(following, mode="clip") if moments else None
    listed = place_intervals(rr_ms.astype(float), stamps_s)
    return listed._replace(
        start_time=moments[max(following[0] - 1, 0)] if moments else None,
        assumptions=(*remarks, *listed.assumptions),
    )


def _messages(path: Path, remarks: list[str]) -> Iterator[Any]:
    """A watch whose battery ran out leaves a file that is good as far as it goes."""
    try:
        with path.open("rb") as file:
            frames = fitdecode.FitReader(file, check_crc=fitdecode.CrcCheck.RAISE)
            yield from (frame for frame in frames if isinstance(frame, fitdecode.FitDataMessage))
    except fitdecode.FitCRCError:
        remarks.append(Caveat("It does not match its checksum: it may be damaged."))
    except (fitdecode.FitEOFError, fitdecode.FitParseError):
        remarks.append(Caveat("It is truncated or damaged. What lies before that was read."))
