"""What the tests of the card share."""

from functools import cache
from itertools import pairwise

import numpy as np

from beatline.device.check import check_link
from beatline.device.simulator.playback import Playback, play_synthetic
from beatline.formats.beat import read_recording
from tests.support.needs import missing
from tools.card.images import PROGRAMS, find_program, format_card
from tools.faulty_link import FaultyLink

QUICK = {"start_ms": 50, "slow_share": 0}


def need_fat_tools():
    if not all(map(find_program, PROGRAMS)):
        missing("needs dosfstools and mtools")


def new_card(folder, name="card", size_mb=4000, **options):
    need_fat_tools()
    return format_card(folder / f"{name}.img", size_mb, **options)


@cache
def _minute():
    return play_synthetic().read(0, 15_000)


def ecg_words(duration_s, rate_hz=250):
    return np.resize(_minute(), round(duration_s * rate_hz))


def files_on(image):
    """By name, as mtools reads them from a volume in which fsck.fat finds no fault."""
    assert image.complaints() == ""
    count = len(list(image.path.parent.iterdir()))
    return {path.name: path for path in image.copy_out(image.path.with_name(f"copy{count}"))}


def recordings_on(image):
    return [read_recording(path) for path in files_on(image).values() if path.suffix == ".beat"]


def span_in(recording, words):
    """Where the recording lies in the words since power-up. It must equal them bit for bit."""
    first = recording.description["first_index"]
    np.testing.assert_array_equal(recording.words, words[first : first + len(recording.words)])
    assert (recording.gaps, recording.damaged_bytes) == ([], 0)
    return first, first + len(recording.words)


class BoardLink(FaultyLink):
    """A host that connects to a board which is already running."""

    def __init__(self, board, words):
        playback = Playback(words, 250, None, is_endless=True)
        super().__init__(board, playback, is_running=True, reads_evenly=True)

    def close(self):
        """The board keeps running."""


def card_finding(link):
    findings = check_link(link, duration_s=1).findings
    return next(finding for finding in findings if finding.subject == "Card")


def led_codes(changes):
    """How many flashes each code had: those of 0.4 s, between two pauses of over a second."""
    codes, count = [], 0
    for (began_s, is_on), (ended_s, _) in pairwise(changes):
        if is_on and 0.3 < ended_s - began_s < 0.5:
            count += 1
        elif count and ended_s - began_s > 1:
            codes.append(count)
            count = 0
    return codes
