"""Reads Biopac AcqKnowledge files with bioread. Event markers become notes."""

from functools import partial
from pathlib import Path
from typing import Any

import bioread
import numpy as np

from beatline.ecg import Caveat, Note
from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error, logged_errors
from beatline.formats.sizes import check_lead_count, check_size


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "AcqKnowledge"), logged_errors("bioread"), path.open("rb") as file:
        headers: Any = bioread.read_headers(file)
        if not headers or not headers.channels:
            raise ValueError("no channels were found")
        check_lead_count(len(headers.channels))
        for channel in headers.channels:
            check_size(channel.point_count)
            if not headers.is_compressed and 2 * channel.point_count > path.stat().st_size:
                raise InputError("It is truncated: it is too short for its samples. Copy it again.")
        return [
            StoredLead(channel.name or "", channel.units or "", partial(_load, path, at))
            for at, channel in enumerate(headers.channels)
        ]


def _load(path: Path, index: int, _given_fs: float | None) -> LoadedLead:
    with as_input_error("It", "AcqKnowledge"), path.open("rb") as file:
        with logged_errors("bioread") as errors:
            recording: Any = bioread.read_file(file, channel_indexes=[index])
        channel = recording.channels[index]
        if channel.data is None or any("data" in error.lower() for error in errors):
            raise ValueError("its samples cannot be read")
        samples = LoadedLead(np.array(channel.data, float), channel.samples_per_second)
        markers = recording.event_markers or []
        samples.notes = [
            Note(marker.sample_index / recording.samples_per_second, marker.text)
            for marker in markers
            if marker.text
        ]
        if joins := sum(m.type_code == "apnd" and m.sample_index > 0 for m in markers):
            samples.assumptions.append(
                Caveat(
                    f"Recording was stopped and resumed {joins} time(s). The parts lie end to end."
                )
            )
        return samples
