"""Reads the HDF5 files of OpenSignals: a group for each device, with its channels under "raw"."""

from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from beatline.errors import InputError
from beatline.formats.catalogue import EXPORT_ADVICE
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.sizes import check_size
from beatline.formats.timing.clock import ClockColumn
from beatline.formats.timing.timeline import fit_timeline
from beatline.formats.vocabulary import COUNTS


def open_leads(path: Path) -> list[StoredLead]:
    with as_input_error("It", "HDF5"), h5py.File(path) as file:
        leads = [
            StoredLead(_name(channel), COUNTS, partial(_load, path, channel.name))
            for device in _stored(file).values()
            if "sampling rate" in device.attrs and "raw" in _stored(device)
            for key, channel in _stored(device["raw"]).items()
            if key.startswith("channel")
        ]
    if not leads:
        raise InputError(
            f"It is an HDF5 file of a layout that Beatline does not know. {EXPORT_ADVICE}"
        )
    return leads


def _stored(group: Any) -> dict[str, Any]:
    """A group's items, without those that point into other files."""
    keys: Any = group if isinstance(group, h5py.Group) else []
    items = {k: group[k] for k in keys if isinstance(group.get(k, getlink=True), h5py.HardLink)}
    return {
        key: item
        for key, item in items.items()
        if not (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual))
    }


def _name(channel: Any) -> str:
    return f"{_text(channel, 'sensor')} {_text(channel, 'label')}".strip()


def _text(item: Any, attribute: str) -> str:
    value = item.attrs.get(attribute, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _load(path: Path, name: str, given_fs: float | None) -> LoadedLead:
    with as_input_error("It", "OpenSignals"), h5py.File(path) as file:
        channel: Any = file[name]
        check_size(channel.size)
        device = channel.parent.parent
        samples = LoadedLead(
            np.asarray(channel, float).ravel(), float(device.attrs["sampling rate"])
        )
        with suppress(ValueError):
            moment = f"{_text(device, 'date')} {_text(device, 'time')}"
            samples.start_time = datetime.strptime(moment, "%Y-%m-%d %H:%M:%S.%f")
        sequence = _stored(channel.parent).get("nSeq")
        if sequence is not None and sequence.size == channel.size > 2:
            numbers = np.asarray(sequence, float).ravel()
            clock = ClockColumn(0, "the sequence number", None, True, (numbers.max() + 1,))
            timeline = fit_timeline(clock.steps(numbers), clock, samples.fs, given_fs)
            samples.signal = timeline.place(samples.signal)
            samples.assumptions = timeline.assumptions
        return samples
