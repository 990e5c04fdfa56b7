"""A beat's type depends on the signal near it in time, and on nothing else."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatline import Ecg
from beatline.analysis.correction.correcting import correct
from beatline.analysis.rhythm import beat_types
from beatline.analysis.rhythm.atria import classify_atria
from beatline.analysis.rhythm.quality import assess_quality, trusted_rr_ms
from beatline.corrections import corrections_in
from tests.support.hearts import FS, USUAL, WIDE, Beat, play
from tests.support.marks import analysis_of, marks_of, marks_of_intervals


@cache
def marks(rr_s, has_signal):
    """Four minutes in which many types are in doubt, and half are irregular."""
    rng = np.random.default_rng(0)
    shapes = [USUAL, USUAL._replace(has_p=False), Beat(95, has_p=False), WIDE]
    count = round(240 / rr_s)
    scatter = np.where(np.arange(count) * rr_s % 120 < 60, 0.04, 0.2)
    intervals_s = np.clip(rr_s * rng.normal(1, scatter), 0.3, 1.95)
    if not has_signal:
        return marks_of_intervals(1000 * intervals_s)
    passages = [(shapes[rng.integers(4)], each_s, 1) for each_s in intervals_s]
    return marks_of(Ecg(play(*passages, noise=0.03)[0], FS, "mV"))


def probabilities(marked, *edits):
    """They show any influence, also one too small to change a type here."""
    corrected = correct(marked, corrections_in(edits))
    beats, _ = assess_quality(corrected.marked, corrected.overrides)
    is_irregular, _ = classify_atria(corrected.marked, trusted_rr_ms(beats))
    found = beat_types.type_probabilities(corrected.marked, beats["rr_ms"].to_numpy(), is_irregular)
    return corrected.marked.rows["r_peak_s"].to_numpy(), found


@settings(max_examples=20)
@given(
    st.sampled_from([0.5, 1.6]),
    st.booleans(),
    st.floats(0, 0.99),
    st.sampled_from(["delete", "add"]),
)
def test_an_edit_changes_nothing_over_a_minute_away(rr_s, has_signal, place, action):
    marked = marks(rr_s, has_signal)
    at_s = marked.rows["r_peak_s"][int(place * len(marked.rows))] + 0.15 * (action == "add")
    before, after = (
        found[np.abs(r_s - at_s) > 60]
        for r_s, found in (probabilities(marked), probabilities(marked, (action, at_s)))
    )
    assert after == pytest.approx(before, abs=1e-3)


@pytest.mark.parametrize("rr_s", [0.5, 1.6])
def test_the_types_of_a_part_are_those_of_the_whole(rr_s):
    whole, part = (
        analysis_of(marks(rr_s, True), *edits).beats.query("r_peak_s > 160")["beat_type"]
        for edits in ([], [("exclude", 0, 100)])
    )
    assert list(part) == list(whole)
    assert len(set(whole)) > 1
