"""Which column of an events table is which: BIDS's headings, and others that mean the same."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from beatline.formats.vocabulary import SECONDS, unit_named, words_of

SAMPLES = "samples"

_CLOCK_FORMAT = r"(?i)\b(h+:m+(:s+)?|m+:s+)\b"
_OF_EVENT = r"((event|block|phase|trial|task|stim|stimulus|marker|trigger|condition|epoch) ?)?"
# For each role, the plainest headings come first.
_ROLES = {
    "onset": (
        rf"{_OF_EVENT}onsets?( ?time)?",
        rf"{_OF_EVENT}(t ?)?(start(s|ed)?|begin\w*|from|anfang|von|debut|inicio)( ?(time|zeit))?",
        rf"{_OF_EVENT}(t|times?( ?stamp| of day)?|date ?time|clock|elapsed( time)?|(uhr)?zeit)",
        "",  # a unit alone, such as "seconds"
    ),
    "duration": (rf"{_OF_EVENT}(durations?|dur|length|dauer|duree|duracion)",),
    "end": (
        rf"{_OF_EVENT}(t ?)?(end(s|e|ed)?|stop|offset|finish|to|until|bis|fin)( ?(time|zeit))?",
    ),
    "label": (
        r"trial ?type",
        r"(conditions?|cond|bedingung)( name| label)?",
        rf"{_OF_EVENT}(labels?|name|type|description)",
        r"events?|phase|block|period|segment|stage|task|activity|stimulus|stim|marker|ereignis",
        r"notes?|annotations?|text|comments?",
        rf"{_OF_EVENT}(value|code)|trigger|event id",
    ),
    "participant": (
        r"file( ?name)?|record(ing)?",
        r"(participant|subject|subj|sub|proband|person|patient|animal)( ?(id|code|nr|no|number))?",
        r"pid|vp",
    ),
    "session": (r"(session|ses|visit)( ?id)?",),
}


class Heading(NamedTuple):
    """A column's position, and its unit: one of time, SAMPLES, or empty if none is stated."""

    position: int
    unit: str


def find_roles(headings: Sequence[str]) -> dict[str, list[Heading]]:
    """The columns that fit each role best. A role without any is left out."""
    named = [_name_and_unit(heading) for heading in headings]
    roles = {}
    for role, patterns in _ROLES.items():
        for pattern in patterns:
            fitting = [
                Heading(position, unit)
                for position, (name, unit) in enumerate(named)
                if (name or unit) and re.fullmatch(pattern, name)
            ]
            if fitting:
                roles[role] = [each for each in fitting if each.unit != SAMPLES] or fitting
                break
    return roles


@lru_cache(maxsize=1024)  # a study's tables share their headings
def _name_and_unit(heading: str) -> tuple[str, str]:
    *words, last = words_of(re.sub(_CLOCK_FORMAT, "", heading)).split() or [""]
    unit = SAMPLES if last in ("sample", "samples") else unit_named(last)
    if unit in (*SECONDS, SAMPLES):
        return " ".join(words).removesuffix(" in"), unit
    return " ".join([*words, last]), ""
