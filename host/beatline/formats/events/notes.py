"""Makes events of notes and markers, and blocks of those that come in pairs."""

import re
from collections.abc import Sequence
from itertools import pairwise

from beatline.analysis.measures.blocks import LONGEST_PULSE_S
from beatline.ecg import Ecg, Event, Note
from beatline.formats.readers.text.layouts import BIDS_RUN
from beatline.plain_text import printable

_LOW, _HIGH = "marker low", "marker high"  # the edges at a board's marker pin

_STARTS, _ENDS = "start|begin|onset|on", "end|stop|offset|off"


def note_events(ecg: Ecg) -> list[Event]:
    """An event for each note, with any duration that its file gives it, and each marker pulse."""
    durations_s = {(onset_s, label): duration_s for onset_s, duration_s, label in ecg.events}
    notes = sorted(ecg.notes, key=lambda note: note.time_s)
    written = [
        Event(time_s, durations_s.get((time_s, text), 0.0), printable(text))
        for time_s, text in notes
        if text not in (BIDS_RUN, _LOW, _HIGH)
    ]
    edges = [note for note in notes if note.text in (_LOW, _HIGH)]
    return sorted([*join_pairs(written), *_marker_events(edges, ecg.duration_s)])


def _marker_events(edges: Sequence[Note], end_s: float) -> list[Event]:
    """An event for each stretch at which the pin is low, unless it rests low and pulses high."""
    stretches: dict[str, list[tuple[float, float]]] = {_LOW: [], _HIGH: []}
    for edge, following in pairwise([*edges, Note(end_s, "")]):
        stretches[edge.text].append((edge.time_s, following.time_s - edge.time_s))

    def is_pulsed(level: str) -> bool:
        return max((length_s for _, length_s in stretches[level]), default=end_s) < LONGEST_PULSE_S

    active = _HIGH if is_pulsed(_HIGH) and not is_pulsed(_LOW) else _LOW
    return [
        Event(onset_s, round(length_s, 6) * (length_s >= LONGEST_PULSE_S), "marker")
        for onset_s, length_s in stretches[active]
    ]


def join_pairs(events: Sequence[Event]) -> list[Event]:
    """Join markers such as "stress_start" and "stress_end" into the block that they enclose.

    The block takes the place of its first marker, which may also be a plain "stress".
    """
    joined, open_at = dict(enumerate(events)), {}
    for at, (onset_s, duration_s, label) in sorted(
        joined.items(), key=lambda item: item[1].onset_s
    ):
        if duration_s:
            continue
        ended = _without(_ENDS, label).casefold()
        if ended != label.casefold() and ended in open_at:
            first, name = open_at.pop(ended)
            start_s = joined[first].onset_s
            joined[first] = Event(start_s, round(onset_s - start_s, 6), name)
            del joined[at]
        else:
            name = _without(_STARTS, label)
            open_at[name.casefold()] = at, name
    return list(joined.values())


def _without(words: str, label: str) -> str:
    return re.sub(rf"(?i)^({words})( of)?[\W_]+(?=.)|(?<=.)[\W_]+({words})$", "", label, count=1)
