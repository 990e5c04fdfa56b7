"""Tells an experiment's blocks, which get HRV, from its brief events, which get the rate around."""

from collections.abc import Sequence
from itertools import pairwise

from beatline.ecg import Event

SHORTEST_BLOCK_S = 10
LONGEST_PULSE_S = 1  # a trigger's pulse says when, and not for how long


def brief_among(events: Sequence[Event]) -> list[Event]:
    """The events that are too short for HRV."""
    return [event for event in events if event.duration_s < SHORTEST_BLOCK_S]


def blocks_among(events: Sequence[Event], end_s: float) -> list[Event]:
    """The blocks. Where all events are brief, each is one, and a moment lasts to the next."""
    if blocks := [event for event in events if event.duration_s >= SHORTEST_BLOCK_S]:
        return sorted(blocks)
    moments = [event for event in events if event.duration_s < LONGEST_PULSE_S]
    lasting = [event for event in events if event.duration_s >= LONGEST_PULSE_S]
    return sorted([*lasting, *until_the_next(moments, end_s)])


def until_the_next(moments: Sequence[Event], end_s: float) -> list[Event]:
    """A block from each moment to the next, or to the end. Those of one moment are joined."""
    labels: dict[float, list[str]] = {}
    for onset_s, _, label in sorted(moments):
        labels.setdefault(onset_s, []).append(label)
    return [
        Event(onset_s, max(0, min(next_s, end_s) - onset_s), "; ".join(labels[onset_s]))
        for onset_s, next_s in pairwise([*labels, end_s])
    ]
