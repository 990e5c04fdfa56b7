"""Reads XDF, the file of the Lab Streaming Layer, with pyxdf.

Clock offsets are applied, so that all streams share one clock. Markers become notes.
"""

import io
import mmap
import re
import struct
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import numpy as np
import pyxdf

from beatline.ecg import Caveat, Note, Signal
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error, logged_errors
from beatline.formats.readers.xml_limits import check_xml, refuse_entities
from beatline.formats.sizes import check_lead_count
from beatline.formats.timing.clock import ClockColumn
from beatline.formats.timing.timeline import fit_timeline
from beatline.formats.vocabulary import lsl_channel_name

_XML_OFFSET_BY_TAG = {1: 0, 2: 4, 6: 4}  # the file's header, and each stream's header and footer
_CLOCK = ClockColumn(0, "the stream's time stamps", 1.0, False, ())
_FEWEST_SAMPLES_A_SECOND = 20


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "XDF"), logged_errors("pyxdf") as errors, path.open("rb") as file:
        is_whole = _check_chunks(path)
        # Its dejittering would smooth over short losses, which the timeline finds.
        streams, _ = pyxdf.load_xdf(file, synchronize_clocks=True, dejitter_timestamps=False)
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        markers = sorted(
            m for stream in streams if _holds_markers(stream) for m in _markers(stream)
        )
        remarks = []
        if errors or not is_whole or any(map(_is_short, streams)):
            remarks.append(Caveat("Part of the file is cut off or damaged. The rest was read."))
        return [
            StoredLead(name, unit, partial(_load, stream, column, markers, remarks))
            for stream in streams
            if not _holds_markers(stream)
            for column, (name, unit) in enumerate(_channels(stream))
        ]


def _check_chunks(path: Path) -> bool:
    """Checks all XML before pyxdf parses it. Returns whether the last chunk is whole."""
    size_bytes = path.stat().st_size
    with path.open("rb") as file:
        # Search the whole file: after damage the loop below stops, but pyxdf reads on.
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            if content.find(b"<!ENTITY") >= 0:
                refuse_entities()
        file.seek(len("XDF:"))
        while (width := file.read(1)) in (b"\1", b"\4", b"\x08"):
            length = int.from_bytes(file.read(width[0]), "little")
            end = file.tell() + length
            if length < 2 or end > size_bytes:
                return False
            (tag,) = struct.unpack("<H", file.read(2))
            if tag in _XML_OFFSET_BY_TAG:
                text = file.read(length - 2)[_XML_OFFSET_BY_TAG[tag] :].decode(errors="replace")
                with suppress(ExpatError):  # pyxdf does without a damaged footer
                    check_xml(io.BytesIO(text.encode()))
            file.seek(end)
    return not width


def _field(node: Any, *keys: str) -> Any:
    """The value under these keys. pyxdf gives each element as a list, and an empty one as None."""
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node or ""


def _is_short(stream: Any) -> bool:
    """Whether it has fewer samples than its footer counts. Some recorders count one more."""
    stated = _field(stream.get("footer", {}).get("info"), "sample_count")
    return stated.isdecimal() and int(stated) > len(stream["time_stamps"]) + 1


def _holds_markers(stream: Any) -> bool:
    info, stamps = stream["info"], stream["time_stamps"]
    if _field(info, "channel_format") == "string" or "marker" in _field(info, "type").lower():
        return True
    is_slow = len(stamps) <= max(1, _FEWEST_SAMPLES_A_SECOND * np.ptp(stamps))
    is_trigger = re.search("(?i)trigger|event|stim", _field(info, "type") + _field(info, "name"))
    return bool(is_slow and is_trigger)


def _markers(stream: Any) -> list[tuple[float, str]]:
    texts = (
        " ".join(v if isinstance(v, str) else f"{v:g}" for v in row)
        for row in stream["time_series"]
    )
    return [
        (float(at), text) for at, text in zip(stream["time_stamps"], texts, strict=True) if text
    ]


def _channels(stream: Any) -> list[tuple[str, str]]:
    """A name and a unit for each."""
    info = stream["info"]
    count = int(_field(info, "channel_count"))
    check_lead_count(count)
    described = (_field(info, "desc", "channels") or {}).get("channel", [])
    channels = []
    for at in range(count):
        channel = described[at] if at < len(described) else None
        name = _field(channel, "label") or _field(channel, "name")
        name = name or _field(info, "name") + (f" {at + 1}" if count > 1 else "")
        kind = _field(channel, "type") or _field(info, "type")
        channels.append((lsl_channel_name(name, kind), _field(channel, "unit")))
    return channels


def _load(
    stream: Any,
    column: int,
    markers: list[tuple[float, str]],
    remarks: list[str],
    given_fs: float | None,
) -> LoadedLead:
    stamps: Signal = stream["time_stamps"]
    with np.errstate(invalid="ignore"):
        values = np.array(stream["time_series"][:, column], float)
    stated_fs = float(_field(stream["info"], "nominal_srate") or 0) or None
    steps = np.nan_to_num(_CLOCK.steps(stamps))
    timeline = fit_timeline(steps, _CLOCK, stated_fs, given_fs, values)
    samples = LoadedLead(
        timeline.place(values), timeline.fs, assumptions=remarks + timeline.assumptions
    )
    if fs := given_fs or timeline.fs:
        times_s = _times_in_signal([at for at, _ in markers], timeline.place(stamps), fs)
        samples.notes = [Note(at_s, text) for at_s, (_, text) in zip(times_s, markers, strict=True)]
    return samples


def _times_in_signal(moments: list[float], placed_stamps: Signal, fs: float) -> list[float]:
    """Converts XDF times by the median offset of nearby stamps, against jitter and drift."""
    rows = np.flatnonzero(np.isfinite(placed_stamps))
    starts = placed_stamps[rows] - rows / fs
    nearest = np.searchsorted(placed_stamps[rows], moments)
    return [
        round(moment - float(np.median(starts[max(0, at - 256) : at + 256])), 6)
        for moment, at in zip(moments, nearest, strict=True)
    ]
