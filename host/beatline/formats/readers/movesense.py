"""Reads the JSON of Movesense's apps and logger: packets of samples, each with a time in ms."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from beatline.ecg import Caveat
from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.sizes import check_document_size
from beatline.formats.timing.clock import ClockColumn
from beatline.formats.timing.timeline import fit_timeline

_MV_A_STEP = 0.000381469726563  # as the sensor's API states
_CLOCK = ClockColumn(0, "the packets' time stamps", 1e-3, False, (2.0**32,))
_MOST_NESTED = 6
_REMEDY = "Export the samples again, as CSV or EDF."


def open_leads(path: Path) -> list[StoredLead]:
    check_document_size(path)
    streams: dict[str, list[dict[str, Any]]] = {}
    try:
        _collect(json.loads(path.read_bytes()), "", streams, _MOST_NESTED)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"It starts like JSON, but is not one JSON document ({error}). {_REMEDY}"
        ) from error
    if not streams:
        raise InputError(f"It is JSON of a kind that Beatline does not read. {_REMEDY}")
    return [
        StoredLead("ECG", "mV", partial(_load, key, packets)) for key, packets in streams.items()
    ]


def _collect(node: Any, key: str, streams: dict[str, list[dict[str, Any]]], depth: int) -> None:
    """Gather the packets. Apps wrap them differently, but always under a key that says ECG."""
    if isinstance(node, dict):
        node = {name.lower(): value for name, value in node.items()}
        if "ecg" in key and isinstance(node.get("samples"), list) and "timestamp" in node:
            streams.setdefault(key, []).append(node)
            return
    if depth and isinstance(node, dict | list):
        for name, child in node.items() if isinstance(node, dict) else ((key, n) for n in node):
            _collect(child, name, streams, depth - 1)


def _load(key: str, packets: list[dict[str, Any]], given_fs: float | None) -> LoadedLead:
    with as_input_error("It", "Movesense"):
        packets = [packet for packet in packets if packet["samples"]]
        values = np.array([value for packet in packets for value in packet["samples"]], float)
        lengths = np.array([len(packet["samples"]) for packet in packets])
        between_ms = _CLOCK.steps(np.array([packet["timestamp"] for packet in packets], float))
        if len(packets) < 2:
            return LoadedLead(values, None)
        # A packet's stamp is that of its first sample, and the others follow evenly.
        period_ms = np.median(between_ms / lengths[:-1])
        steps = np.full(len(values) - 1, period_ms, np.float32)
        is_steady = np.abs(between_ms - lengths[:-1] * period_ms) < 0.5 * lengths[:-1] * period_ms
        inner_ms = np.where(is_steady, between_ms / lengths[:-1], period_ms)
        steps[: lengths[:-1].sum()] = np.repeat(inner_ms, lengths[:-1])
        steps[np.cumsum(lengths[:-1]) - 1] += between_ms - inner_ms * lengths[:-1]
        timeline = fit_timeline(steps, _CLOCK, None, given_fs)
    if not key.endswith("mv") and np.array_equal(values, np.round(values), equal_nan=True):
        values *= _MV_A_STEP
        timeline.assumptions.append(
            Caveat(
                "Its whole numbers were taken as Movesense's steps of 0.381 µV. Check the heights."
            )
        )
    return LoadedLead(timeline.place(values), timeline.fs, assumptions=timeline.assumptions)
