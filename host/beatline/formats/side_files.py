"""Knows the text files that lie among a study's recordings, and are none themselves."""

import re
from pathlib import PurePath

_OF_BIDS = re.compile(
    r"(participants|(sub|task)-.*_(events|physioevents|stim|beh|scans|sessions|channels|electrodes"
    r"|optodes|motion|aslcontext|blood|timeseries|regressors))\.tsv(\.gz)?"
)
_OF_POLAR = re.compile(
    rb"Phone [^;\n]*timestamp;(sensor timestamp \[ns\];(timestamp \[ms\];)?(X |channel 0)"
    rb"|HR \[bpm\]|Marker)"
)
_NAMES_SIDE_FILE = re.compile(
    r"(.*[\W_])?(events?|markers?|triggers?|tags|onsets?|notes?|annotations?|labels?|info|metadata"
    r"|participants|subjects|demographics|protocol|changelog|changes|requirements)"
    r"([\W_]?\d+)*\.(csv|tsv|txt)"
)
_NAMES_HEART_DATA = re.compile(
    rb"(?i)e[ck]g|(?<![a-z])(rri?|ibi|inter ?beat\w*|r.?peaks?)(?![a-z])"
)
_PLAIN_NUMBERS = re.compile(rb"[-+\d.,;:eETZ\s\"]*")
_MOST_ROWS = 100  # the first bytes of a recording hold more


def is_side_file(name: PurePath, start: bytes) -> bool:
    """By a name that a standard fixes, or else by a name and first bytes that agree."""
    if _OF_BIDS.fullmatch(name.name):
        return True
    if _OF_POLAR.match(start):
        return not _NAMES_HEART_DATA.search(start)
    if not _NAMES_SIDE_FILE.fullmatch(name.name.lower()):
        return False
    lines = [line for line in start.splitlines() if line.strip()]
    numeric = sum(bool(_PLAIN_NUMBERS.fullmatch(line)) for line in lines)
    is_prose = sum(bool(re.search(rb"\d", line)) for line in lines) <= len(lines) / 2
    return is_prose or (numeric < _MOST_ROWS and not _NAMES_HEART_DATA.search(start))
