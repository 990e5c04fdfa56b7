"""The messages to an open page, as web/live/main.js reads them."""

import math
from collections.abc import Iterator
from typing import Any

from beatline.device.recording.status import Status
from beatline.ecg import Signal
from beatline.formats.beat.channels import Channel
from beatline.view.display_filter import MUSCLE_HZ, filter_captions
from beatline.view.live.advice import indicators
from beatline.view.live.feed import KEPT_S, Feed, LiveFindings
from beatline.view.scale import MAGNIFICATIONS

Message = dict[str, Any]


def updates(feed: Feed) -> Iterator[Message]:
    """Messages that each hold what has changed since the one before. The first holds all.

    Nothing is queued, so a page that falls behind costs no memory: it skips what it missed.
    """
    description = feed.description
    filters = {"captions": filter_captions(description.rate_hz), "muscleHz": MUSCLE_HZ}
    further = [{"name": each.label, "units": each.signal_units} for each in feed.channels[1:]]
    source = {"rateHz": description.rate_hz, "keptS": KEPT_S, "filters": filters}
    message: Message = {"board": {**source, "channels": further}}
    sent_end = 0
    sent: dict[str, object] = {}
    while True:
        has_ended = feed.has_ended  # read first, so that the last message lacks nothing
        samples = feed.samples.since(sent_end)
        if samples.end > samples.first:
            values, *others = map(_listed, samples.rows, feed.channels)
            message["samples"] = {"first": samples.first, "values": values, "others": others}
            sent_end = samples.end
        for name, describe in _PARTS.items():
            if (part := getattr(feed, name)) is not sent.get(name):
                message[name], sent[name] = describe(feed, part), part
        if has_ended:
            yield {**message, "hasEnded": True, "failure": feed.failure}
            return
        yield message
        message = {}


def _listed(values: Signal, channel: Channel) -> list[float | None]:
    """The values for JSON: to the microvolt, or else to all the digits that were stored."""
    digits = ".3f" if channel.signal_units == "mV" else ".8g"
    return [None if math.isnan(each) else float(format(each, digits)) for each in values.tolist()]


def _status(feed: Feed, status: Status) -> Message:
    return {
        "recorded": status.recorded_s,
        "present": status.recorded_s + status.waiting_s,
        "heartRateBpm": status.heart_rate_bpm,
        "indicators": [
            item._asdict() for item in indicators(feed.description, status, feed.findings)
        ],
    }


def _findings(_: Feed, findings: LiveFindings) -> Message:
    scales = {factor: findings.scale.magnified(factor) for factor in MAGNIFICATIONS}
    return {
        "waves": [{"wave": name, "on": on, "off": off} for name, on, off in findings.waves],
        "types": [{"time": time_s, "type": kind} for time_s, kind in findings.typed_beats],
        "intervalsMs": findings.intervals_ms or {},
        "gains": {
            factor: {"mmPerUnit": one.mm_per_unit, "pulseMm": one.pulse_mm, "caption": one.caption}
            for factor, one in scales.items()
        },
    }


_PARTS = {
    "beats": lambda _, beats: [{"time": time_s, "rrMs": rr_ms} for time_s, rr_ms in beats],
    "notes": lambda _, notes: [{"time": time_s, "text": text} for time_s, text in notes],
    "findings": _findings,
    "status": _status,
}
