"""One lead, with its weight at each moment."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.noise import clipped_beats, incomplete_beats, noisy_beats
from beatline.analysis.marks.silence import find_silences
from beatline.analysis.marks.time_score import well_timed_beats
from beatline.analysis.signal.pairing import SAME_BEAT_S, UNPAIRED, partners
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Signal

# Weights of a beat, so that one lead outvotes eleven of the next worse kind.
IN_NOISE, UNTIMED = 0.08, 0.006

_IF_INCOMPLETE, _IF_CLIPPED, _IF_UNCONFIRMED = 0.7, 0.8, 0.15
_AS_READABLE = 0.05  # of the recording: leads this close to the best are as good
_ONE_HEART = 0.7  # of the beats. By chance, about 0.4 coincide
_FEWEST_COMPARED = 4
_SAME_LENGTH_S = 1.0


class RatedLead(NamedTuple):
    """One lead's marks, with how far they can be trusted.

    `number` is the lead's place among those given, and `trust` has an entry for each beat.

    Where it is `noisy` it shows no clean beats, and where `unreadable` none that can be timed.
    """

    number: int
    marked: Marked
    trust: Signal
    missing: Stretches
    noisy: Stretches
    unreadable: Stretches

    @classmethod
    def of(cls, number: int, marked: Marked) -> "RatedLead":
        trust, is_sure = np.ones(len(marked.rows)), np.ones(len(marked.rows), bool)
        is_noisy, is_timed, gaps = ~is_sure, well_timed_beats(marked.rows), marked.faults.gaps
        if marked.has_waves:
            is_confirmed = marked.rows["confirmed"].to_numpy()
            is_incomplete = incomplete_beats(marked)
            is_noisy = noisy_beats(marked.rows, is_confirmed) & ~is_incomplete
            is_sure = is_incomplete | (is_confirmed & ~is_noisy)
            flaws = [
                is_incomplete,
                is_noisy & ~is_timed,
                is_noisy,
                is_confirmed & clipped_beats(marked),
            ]
            trust = np.select(flaws, [_IF_INCOMPLETE, UNTIMED, IN_NOISE, _IF_CLIPPED], 1.0)
            trust[~is_confirmed] *= _IF_UNCONFIRMED
        noisy = find_silences(marked, is_noisy, is_sure, gaps).unexplained
        unreadable = find_silences(
            marked, is_noisy & ~is_timed, is_sure | is_timed, gaps
        ).unexplained
        return cls(number, marked, trust, gaps, noisy, unreadable)

    @property
    def lost(self) -> Stretches:
        return self.missing.union(self.noisy)

    @property
    def readable_share(self) -> float:
        return 1 - self.lost.total_s / self.marked.duration_s

    def trust_at(self, times_s: Signal, reach_s: float = 0) -> Signal:
        """The lead's weight at these moments, for a vote against an event that it does not show."""
        spans_s = (times_s - reach_s, times_s + reach_s)
        flaws = [each.touch(*spans_s) for each in (self.missing, self.unreadable, self.noisy)]
        return np.select(flaws, [0, UNTIMED, IN_NOISE], 1.0)


def ranked_leads(leads: Sequence[Marked], favourite: int | None) -> list[RatedLead]:
    """The leads, the most readable first. Ties go to the favourite, then to the order given.

    Leads with no waves are left out if others have them, and so are those whose beats do not match
    the others', as a second person's would not.
    """
    has_waves = any(marked.has_waves for marked in leads)
    ranked = [
        RatedLead.of(number, marked)
        for number, marked in enumerate(leads)
        if marked.has_waves == has_waves
    ]
    enough = max(each.readable_share for each in ranked) - _AS_READABLE
    ranked.sort(key=lambda each: (-min(each.readable_share, enough), each.number != favourite))
    agreement = np.array([[_agreement(one, other) for other in ranked] for one in ranked])
    of_one_heart = ~(agreement[np.argmax((agreement >= _ONE_HEART).sum(axis=1))] < _ONE_HEART)
    return list(compress(ranked, of_one_heart))


def _agreement(one: RatedLead, other: RatedLead) -> float:
    """The share of one lead's beats that the other has too, where both are readable; or NaN."""
    if abs(one.marked.duration_s - other.marked.duration_s) > _SAME_LENGTH_S:
        return 0.0
    lost = one.lost.union(other.lost)
    times_s = [each.marked.rows["r_peak_s"].to_numpy() for each in (one, other)]
    fewer_s, more_s = sorted((r_s[~lost.touch(r_s, r_s)] for r_s in times_s), key=len)
    if len(fewer_s) < _FEWEST_COMPARED:
        return np.nan
    return float(np.mean(partners(fewer_s, more_s, SAME_BEAT_S) != UNPAIRED))
