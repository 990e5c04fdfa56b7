"""A recording's notes and events in one list, each with what the heart did at the time."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from beatline.analysis.rhythm.episodes import KINDS, stretches_of
from beatline.analysis.species import species_of
from beatline.ecg import Ecg
from beatline.result import Analysis
from beatline.view.report.findings import ectopic_times_s, mean_rates_bpm
from beatline.view.report.times import in_words

NEARBY_S = 15
"""To either side of a moment, in a human."""

MOST_LISTED, MOST_PRINTED = 200, 50
_MOST_STRIPS, _MOST_PRINTED_STRIPS = 60, 12
_MOST_BLOCK_STRIPS = 8


class Entry(NamedTuple):
    from_s: float
    to_s: float
    text: str
    is_note: bool

    def meets(self, duration_s: float) -> bool:
        """Whether any of it lies in a recording of that length."""
        return self.to_s >= 0 and self.from_s <= duration_s


class DiaryLine(NamedTuple):
    """An entry as the diary's table has it."""

    entry: Entry
    is_within: bool
    length: str
    rate: str
    findings: str
    has_strip: bool
    is_strip_printed: bool


def entries(ecg: Ecg) -> list[Entry]:
    """The notes and events in order of time. An event made from a note stands for both."""
    notes = {(round(time_s, 3), text): time_s for time_s, text in ecg.notes}
    found = [
        Entry(on_s, on_s + span_s, label, (round(on_s, 3), label) in notes)
        for on_s, span_s, label in ecg.events
    ]
    taken = {(round(entry.from_s, 3), entry.text) for entry in found}
    found += [Entry(at_s, at_s, key[1], True) for key, at_s in notes.items() if key not in taken]
    return sorted(found)


def diary(analysis: Analysis, all_entries: list[Entry]) -> list[DiaryLine]:
    """The diary's lines. Of too many, notes are kept before events, and rare texts first."""
    duration_s = analysis.duration_s
    repeats = Counter(entry.text for entry in all_entries)
    ranked = sorted(all_entries, key=lambda entry: (not entry.is_note, repeats[entry.text]))
    listed = sorted(ranked[:MOST_LISTED])
    within = [entry for entry in ranked[:MOST_LISTED] if entry.meets(duration_s)]
    notes, events = ([each for each in within if each.is_note == own] for own in (True, False))
    # An experiment's hundreds of stimuli would bury the notes under strips that all look alike.
    drawn = (notes + events * (len(events) <= _MOST_BLOCK_STRIPS))[:_MOST_STRIPS]

    from_s, to_s = np.array([entry[:2] for entry in listed], float).reshape(-1, 2).T
    reach_s = (from_s == to_s) * NEARBY_S / species_of(analysis.summary).time_scale
    from_s, to_s = np.clip([from_s - reach_s, to_s + reach_s], 0, duration_s)
    rates_bpm = mean_rates_bpm(analysis, from_s, to_s)
    touches = {
        kind.label: stretches_of(analysis.episodes, name).touch(from_s, to_s)
        for name, kind in KINDS.items()
    }
    counts = {
        beat_type: np.searchsorted(r_s, to_s) - np.searchsorted(r_s, from_s)
        for beat_type, r_s in ectopic_times_s(analysis).items()
    }

    def line(at: int, entry: Entry) -> DiaryLine:
        is_within = entry.meets(duration_s)
        found = [
            *(
                f"{n:,} {kind} beat{'s' * (n > 1)}"
                for kind, own in counts.items()
                if (n := int(own[at]))
            ),
            *(label for label, does in touches.items() if does[at]),
        ]
        return DiaryLine(
            entry,
            is_within,
            in_words(entry.to_s - entry.from_s) if entry.to_s > entry.from_s else "",
            f"{rates_bpm[at]:.0f} bpm" if is_within and np.isfinite(rates_bpm[at]) else "–",
            (", ".join(found) or "none") if is_within else "outside the recording",
            entry in drawn,
            entry in drawn[:_MOST_PRINTED_STRIPS],
        )

    return [line(at, entry) for at, entry in enumerate(listed)]
