"""Decides which events are real: the leads that saw one vote against those that did not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from beatline.analysis.leads.rating import IN_NOISE, UNTIMED, RatedLead
from beatline.analysis.signal.pairing import UNPAIRED, partners, picked
from beatline.ecg import Indices, Signal

_SILENCE = 0.6  # of a vote: a clean lead misses an event more often than it invents one
_HALF_EVENT_S = 0.06
_REFRACTORY_S = 0.2
_NEARBY_BEATS = 11
_WELL_SEEN = 0.5  # a beat that is neither noisy nor unconfirmed has more trust than this
_ROOM_FOR_A_BEAT = 1.3  # times the usual RR interval


class Sightings(NamedTuple):
    """The events of one lead, in order, and its trust in each."""

    times_s: Signal
    trust: Signal


class Elected(NamedTuple):
    """The events that won their vote.

    The arrays have a row for each lead, and a column for each event.

    Attributes:
        own_index: Among the lead's own events, or UNPAIRED.
        votes: The lead's trust in the event, 0 if it did not see it.
        silence: The trust in the lead at that moment, if it did not see it.
    """

    times_s: Signal
    own_index: Indices
    votes: Signal
    silence: Signal

    def only(self, which: np.ndarray) -> "Elected":
        return Elected._make(column[..., which] for column in self)


def elect(ranked: Sequence[RatedLead], seen: Sequence[Sightings], reach_s: float) -> Elected:
    """The events for which the leads that saw them outweigh those that did not."""
    times_s = _candidates(seen, reach_s)
    index = np.array([partners(times_s, each.times_s, reach_s) for each in seen])
    votes = np.array([picked(each.trust, own, 0) for each, own in zip(seen, index, strict=True)])
    silence = np.array([each.trust_at(times_s, _HALF_EVENT_S) for each in ranked])
    silence[index != UNPAIRED] = 0
    margins = votes.sum(axis=0) - _SILENCE * silence.sum(axis=0)
    elected = Elected(times_s, index, votes, silence).only(margins > 0)
    return elected.only(_are_no_echoes(elected, margins[margins > 0]))


def without_intruders(beats: Elected) -> Elected:
    """Drop doubtful extra beats that lie inside an RR interval of normal length.

    A beat is doubtful if the leads that lack it have half the weight, or if some lead lacks it and
    none sees it well.
    """
    rr_s = np.diff(beats.times_s)
    if len(rr_s) < 2:
        return beats
    is_denied = beats.silence.sum(axis=0) >= beats.votes.sum(axis=0)
    usual_s = median_filter(rr_s, _NEARBY_BEATS, mode="mirror")[1:]
    is_spare = rr_s[:-1] + rr_s[1:] < _ROOM_FOR_A_BEAT * usual_s
    is_alone = ~is_denied[:-2] & ~is_denied[2:]  # a run of them is a rhythm of its own
    is_faint = (beats.votes.max(axis=0) < _WELL_SEEN) & beats.silence.any(axis=0)
    return beats.only(~np.pad(is_spare & (is_faint[1:-1] | (is_denied[1:-1] & is_alone)), 1))


def _candidates(seen: Sequence[Sightings], reach_s: float) -> Signal:
    """A time for each event that any lead saw. Clean leads go first, and so set the times."""
    times_s = np.empty(0)
    for above, up_to in ((IN_NOISE, 1), (UNTIMED, IN_NOISE), (0, UNTIMED)):
        for each in seen:
            own_s = each.times_s[(each.trust > above) & (each.trust <= up_to)]
            times_s = np.union1d(times_s, own_s[partners(own_s, times_s, reach_s) == UNPAIRED])
    return times_s


def _are_no_echoes(events: Elected, margins: Signal) -> np.ndarray:
    """Which events to keep.

    If no lead saw both of two close events, they are one event that the leads timed differently.
    The one that won its vote by less is dropped.
    """
    kept, is_seen = np.ones(len(margins), bool), events.own_index != UNPAIRED
    is_double = (is_seen[:, :-1] & is_seen[:, 1:]).any(axis=0)
    first = np.flatnonzero((np.diff(events.times_s) < _REFRACTORY_S) & ~is_double)
    kept[first + (margins[first] >= margins[first + 1])] = False
    return kept
