"""Runs the integer detector on segments, and labels the candidates that it classified."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.shannon import classifier, detector
from beatline.analysis.shannon.any_signal import digitize
from beatline.analysis.shannon.slots import RATE_HZ, Slots
from beatline.evaluation.matching import match_marks
from tools.detector.library import SegmentLibrary
from tools.detector.segment import Rng, Segment

_CUT_LENGTH = 3 * RATE_HZ
_BEAT_WEIGHT = 1.3  # clean ECG, where a doubtful candidate is mostly a beat, matters most
_NEAR_BEAT_S = 0.09
_EASY_SCORE = 88
_EASY_SHARE_KEPT = 0.15
_LAST_BIAS = -1 - classifier.LAYER_SIZES[-2]


class LabelledCandidates(NamedTuple):
    features: NDArray[np.uint8]
    is_beat: NDArray[np.bool_]
    weight: NDArray[np.float32]


def draw_examples(
    library: SegmentLibrary, weights: classifier.Weights, rng: Rng
) -> LabelledCandidates:
    """Examples from one segment, two resting strips, and 3 s cuts of the first two.

    The cuts give more examples of the first seconds, which each recording has only once.
    """
    segments = [library.draw(rng), library.draw_strip(rng), library.draw_strip(rng)]
    for whole in segments[:2]:
        start = int(rng.integers(max(1, len(whole.signal) - _CUT_LENGTH)))
        segments.append(whole.cut(start, start + _CUT_LENGTH))
    return joined([_examples_of(each, weights, rng) for each in segments])


def joined(parts: list[LabelledCandidates]) -> LabelledCandidates:
    return LabelledCandidates(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _examples_of(segment: Segment, weights: classifier.Weights, rng: Rng) -> LabelledCandidates:
    words = digitize(segment.signal, RATE_HZ, qrs_step_counts=2 ** rng.uniform(5, 10))
    decisions = _decisions_with_forced_errors(words, weights, rng)
    decisions = decisions[np.argsort(decisions[:, detector.R_AT], kind="stable")]
    r_at, scores = decisions[:, detector.R_AT], decisions[:, detector.SCORE]
    scored = ~segment.unscored[np.clip(r_at, 0, len(segment.signal) - 1)]

    beats, found = match_marks(segment.beats / RATE_HZ, r_at / RATE_HZ)
    is_beat = np.zeros(len(r_at), bool)
    is_beat[found] = True
    scored[found] &= np.abs(r_at[found] - segment.beats[beats]) <= _NEAR_BEAT_S * RATE_HZ

    # Segments with many errors weigh less, or they would drown the rare errors in readable ECG.
    wrong = ((scores >= 0) != is_beat)[scored]
    unreadability = 0 if segment.is_unambiguous else 6 * wrong.sum() / max(len(wrong), 30)
    weight = np.where(is_beat, _BEAT_WEIGHT, 1) / (1 + unreadability)
    scored &= decisions[:, detector.IS_BY_RULE] == 0
    # Only a share of the easy candidates is kept, and their weight makes up for the rest.
    is_easy = np.where(is_beat, scores, -scores) >= _EASY_SCORE
    scored &= ~is_easy | (rng.random(len(scored)) < _EASY_SHARE_KEPT)
    weight /= np.where(is_easy, _EASY_SHARE_KEPT, 1)
    features = decisions[scored, detector.FEATURES :].astype(np.uint8)
    return LabelledCandidates(features, is_beat[scored], weight[scored].astype(np.float32))


def _decisions_with_forced_errors(
    words: Slots, weights: classifier.Weights, rng: Rng
) -> NDArray[np.int64]:
    """Run the detector, at times with the classifier biased to reject or accept for some seconds.

    Earlier decisions are part of the features. A classifier trained only on correct ones would
    trust them too much, and never recover from a wrong one.
    """
    weights = weights.copy()
    twin = detector.Detector(RATE_HZ, weights)
    if rng.random() > 0.15:
        return twin.decisions(words)
    start = rng.integers(len(words)) * (rng.random() < 0.8)
    parts = np.split(words, [start, start + rng.integers(RATE_HZ, 6 * RATE_HZ)])
    decisions = []
    for part, shift in zip(parts, (0, rng.choice([-250, -120, -60, 70]), 0), strict=True):
        weights[_LAST_BIAS] += shift
        decisions.append(twin.decisions(part))
        decisions[-1][:, detector.SCORE] -= shift
        weights[_LAST_BIAS] -= shift
    return np.concatenate(decisions)
