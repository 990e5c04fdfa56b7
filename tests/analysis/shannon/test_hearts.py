"""The board's detector on unusual beat shapes and rhythms."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import beatline
from beatline.analysis.shannon import Detector, classifier
from beatline.analysis.shannon.any_signal import digitize
from beatline.analysis.shannon.weights import WEIGHTS
from beatline.evaluation.matching import score_marks
from tests.support.hearts import FS, Beat, play, r_and_s_by_turns

widths_ms = st.floats(40, 220)
narrow_beats = st.builds(lambda ms, s: Beat(ms, s_share=s), st.floats(40, 100), st.floats(0, 0.8))
heights = st.floats(0.5, 3) | st.floats(-3, -0.5)
resting_rr_s = st.floats(0.6, 1.35)
fast_rr_s = st.floats(60 / 220, 60 / 130)
many = settings(max_examples=150)

REFUSING = np.array(WEIGHTS, np.int16)
REFUSING[-1 - classifier.LAYER_SIZES[-2]] = -30_000  # the last unit's bias


def wrong(signal, true_s, found=None):
    found = beatline.detect_beats(signal, FS) if found is None else found
    score = score_marks(true_s, found / FS)
    return score.missed + score.invented


def room_s(width_ms):
    """Any faster, and beats this wide would merge into a flutter."""
    return 1.8 * width_ms / 1000


@many
@given(widths_ms, heights, st.floats(0.3, 1.7))
def test_beats_of_any_width_are_found(width_ms, height, rr_s):
    assert wrong(*play((Beat(width_ms, height), max(rr_s, room_s(width_ms)), 25))) <= 1


@given(widths_ms, heights, resting_rr_s)
def test_at_rest_they_are_found_from_the_first(width_ms, height, rr_s):
    assert wrong(*play((Beat(width_ms, height), rr_s, 8))) == 0


@many
@given(narrow_beats, resting_rr_s, widths_ms, heights, st.floats(0.55, 0.9), st.integers(0, 4))
@example(Beat(40.0), 1.3, 183.0, 0.5, 0.625, 1).xfail(reason="one of its six low, wide beats")
def test_early_beats_of_any_width_and_height_are_found(
    usual, rr_s, width_ms, height, share, between
):
    early_s = max(0.42, share * rr_s)
    ectopic = (Beat(width_ms, height, has_p=False), early_s, 1)
    cycle = [ectopic, (usual, 2 * rr_s - early_s, 1), (usual, rr_s, between)]
    assert wrong(*play((usual, rr_s, 4), *cycle * 6)) == 0


@many
@given(narrow_beats, resting_rr_s, widths_ms, heights, fast_rr_s)
def test_a_sudden_run_of_other_beats_is_followed(usual, rr_s, width_ms, height, run_rr_s):
    """Its first beats can pass for T waves, the more so if they are small."""
    other, run_rr_s = Beat(width_ms, height, has_p=False), max(run_rr_s, room_s(width_ms))
    run = [(other, max(run_rr_s, 0.42), 1), (other, run_rr_s, 30)]
    most_wrong = 1 if abs(height) >= 0.8 else 5
    assert wrong(*play((usual, rr_s, 10), *run, (usual, rr_s, 8))) <= most_wrong


@many
@given(narrow_beats, resting_rr_s, fast_rr_s)
def test_no_beat_is_skipped_when_the_rate_jumps(usual, rr_s, jumped_rr_s):
    assert wrong(*play((usual, rr_s, 10), (usual, jumped_rr_s, 30), (usual, rr_s, 8))) == 0


@many
@given(narrow_beats, resting_rr_s, st.floats(0.8, 2) | st.floats(-2, -0.8), st.floats(0.04, 0.06))
def test_tall_t_waves_are_no_beats(usual, rr_s, t_share, t_sigma_s):
    assert wrong(*play((usual._replace(t_share=t_share, t_sigma_s=t_sigma_s), rr_s, 25))) == 0


@given(widths_ms, heights, st.floats(0.8, 1.7))
def test_a_clean_dominant_peak_needs_no_classifier(width_ms, height, rr_s):
    signal, true_s = play((Beat(width_ms, height, t_sigma_s=0.06, has_p=False), rr_s, 15))
    assert wrong(signal, true_s, Detector(FS, REFUSING).process(digitize(signal, FS))) <= 1


@given(widths_ms, st.floats(0.4, 0.55))
def test_the_detector_recovers_after_a_run_of_rejected_beats(width_ms, rr_s):
    signal, true_s = play((Beat(), 0.9, 8), (Beat(width_ms, has_p=False), rr_s, 50))
    first, refused, rest = np.split(digitize(signal, FS), [7 * FS, 17 * FS])
    usual, refusing = Detector(FS), Detector(FS, REFUSING)
    usual.process(first)
    refusing.state[:] = usual.state
    refusing.process(refused)
    usual.state[:] = refusing.state
    found = usual.process(rest) + len(refused)
    cut_s = true_s[true_s > 17][1] - 0.1
    assert wrong(signal, true_s[true_s > cut_s], found[found > cut_s * FS]) == 0


@pytest.mark.parametrize("second", [-1, 1], ids=["R and S", "two peaks"])
@pytest.mark.parametrize("apart_s", [0.032, 0.04, 0.052])
def test_beats_of_one_shape_are_timed_on_one_deflection(second, apart_s):
    signal = r_and_s_by_turns(60, second, apart_s)
    assert np.ptp(np.diff(Detector(FS).process(digitize(signal, FS)))) <= 2
