import numpy as np
import pandas as pd
import pytest

from beatline import analyze
from beatline.analysis.arguments import METHODS
from beatline.analysis.marks import tiles
from tests.support.hearts import FS, Beat, play, r_and_s_by_turns


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("second", [-1, 1], ids=["R and S", "two peaks"])
def test_equal_deflections_add_nothing_to_the_variability(method, second):
    result = analyze(r_and_s_by_turns(60, second), FS, method)
    assert result.summary["good_beats"] >= 73
    assert result.summary["rmssd_ms"] < 1


def test_the_choice_holds_across_chunks(monkeypatch):
    signal = r_and_s_by_turns(200)
    whole = analyze(signal, FS).beats
    monkeypatch.setattr(tiles, "LENGTH", 2 * tiles.GRID)
    cut = analyze(signal, FS).beats
    pd.testing.assert_frame_equal(cut, whole, rtol=0, atol=1e-3)
    assert cut["rr_ms"][1:].between(798, 802).all()


@pytest.mark.parametrize(("balance", "sign", "other"), [(0.85, 1, "s"), (1.18, -1, "q")])
def test_r_is_the_deflection_that_is_usually_larger_and_q_and_s_are_named_from_it(
    balance, sign, other
):
    beats = analyze(r_and_s_by_turns(60, balance=balance), FS).beats
    assert (np.sign(beats["r_amplitude_counts"]) == sign).all()
    assert (beats[f"{other}_peak_s"] - beats["r_peak_s"]).to_numpy() == pytest.approx(
        sign * 0.04, abs=0.004
    )


def test_a_slow_change_of_axis_changes_the_deflection_once():
    balance = np.geomspace(0.25, 4, 400 * FS)
    beats = analyze(r_and_s_by_turns(400, balance=balance), FS).beats
    assert (abs(beats["rr_ms"] - 800) > 10).sum() <= 3
    assert np.sign(beats["r_amplitude_counts"].iloc[[0, -1]]).tolist() == [1, -1]


def test_beats_of_another_shape_keep_their_own_deflection():
    usual, ectopic = Beat(s_share=0.7), Beat(110, -1.5, s_share=0.7, has_p=False)
    signal, true_s = play((usual, 0.8, 3), *[(ectopic, 0.55, 1), (usual, 1.05, 2)] * 10)
    assert analyze(signal, FS).beats["r_peak_s"].to_numpy() == pytest.approx(true_s, abs=0.006)
