"""Joins markers such as "stress_start" and "stress_end" into the block that they enclose."""

import re
from collections.abc import Sequence

from beatline.ecg import Event

_STARTS, _ENDS = "start|begin|onset|on", "end|stop|offset|off"


def join_pairs(events: Sequence[Event]) -> list[Event]:
    """The block takes the place of its first marker, which may also be a plain "stress"."""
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
