import numpy as np
import pytest

from beatline import analyze
from beatline.analysis.arguments import METHODS
from beatline.synthetic import synthesize
from tests.support.hearts import FS, USUAL, WIDE, Beat, play

MIXED, _ = play(
    *[(USUAL, 0.85, 6), (WIDE, 0.55, 1), (USUAL, 1.15, 1), (USUAL, 0.85, 6), (USUAL, 0.55, 1)] * 4,
    (USUAL, 0.85, 4),
    noise=0.01,
)
MIXED_TYPES = "NNNNNNVNNNNNNNS" * 4 + "NNNN"


def types_of(result):
    return "".join(result.beats["beat_type"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gain", [1, -300])
def test_shape_and_timing_give_the_type_at_any_gain_and_polarity(method, gain):
    assert types_of(analyze(gain * MIXED, FS, method)) == MIXED_TYPES


def test_only_intervals_between_n_beats_count_and_premature_keeps_its_meaning():
    result = analyze(MIXED, FS)
    is_n = result.beats["beat_type"] == "N"
    assert result.beats["nn_ms"].notna().equals(is_n & is_n.shift(fill_value=False))
    assert result.beats["premature"].equals(~is_n)
    summary = result.summary
    assert [summary[f"{kind}_beats"] for kind in "nsvq"] == [56, 4, 4, 0]
    assert summary["rmssd_ms"] < 1
    assert summary["hrv_left_out_share"] == pytest.approx(0.235, abs=0.02)
    assert not summary["hrv_reliable"]
    [warning] = summary["warnings"]
    assert "left out" in warning
    assert "not of type N" in warning


def test_if_every_beat_is_wide_none_is_typed_v():
    assert set(types_of(analyze(play((Beat(150, s_share=0.3), 0.9, 40))[0], FS))) == {"N"}


def test_in_bigeminy_the_usual_beat_is_the_narrow_one_and_nothing_is_irregular():
    result = analyze(play(*[(USUAL, 1.15, 1), (WIDE, 0.55, 1)] * 30, (USUAL, 1.15, 1))[0], FS)
    assert types_of(result) == "NV" * 30 + "N"
    assert list(result.episodes["kind"]) == ["bigeminy"]
    assert result.summary["qrs_ms"] < 110
    assert result.summary["rmssd_ms"] is None


def test_three_v_beats_in_a_row_are_a_run_and_two_a_couplet():
    couplet, run = [(WIDE, 0.5, 2), (USUAL, 1.2, 1)], [(WIDE, 0.5, 6), (USUAL, 1.2, 1)]
    signal, r_s = play((USUAL, 0.85, 15), *couplet, (USUAL, 0.85, 15), *run, (USUAL, 0.85, 15))
    episodes = analyze(signal, FS).episodes.set_index("kind")
    assert list(episodes.index) == ["ventricular_couplet", "ventricular_run"]
    assert episodes.to_numpy().ravel() == pytest.approx(r_s[[15, 16, 33, 38]], abs=0.01)


def test_deep_sinus_arrhythmia_is_all_normal_beats():
    rr_s = 0.95 * np.exp(0.17 * np.sin(np.arange(90) * 2 * np.pi / 5.3))
    result = analyze(play(*((USUAL, each_s, 1) for each_s in rr_s), noise=0.01)[0], FS)
    assert result.beats["premature"].any()
    assert set(types_of(result)) == {"N"}
    assert result.episodes.empty
    assert result.summary["hrv_reliable"]
    true_ms = 1000 * np.sqrt(np.mean(np.diff(rr_s[1:]) ** 2))
    assert result.summary["rmssd_ms"] == pytest.approx(true_ms, rel=0.01)


def test_an_irregular_stretch_with_no_p_waves_gives_no_hrv():
    rr_s = 0.65 * np.exp(np.random.default_rng(0).normal(0, 0.22, 90))
    chaos = [(USUAL._replace(has_p=False), each_s, 1) for each_s in rr_s]
    signal, r_s = play((USUAL, 0.9, 65), *chaos, noise=0.015)
    result = analyze(signal, FS)
    *before, (kind, start_s, end_s) = result.episodes.to_numpy()
    assert {each[0] for each in before} <= {"supraventricular_run"}  # its first beats are early
    assert (kind, start_s, end_s) == (
        "irregular",
        pytest.approx(r_s[64], abs=12),
        pytest.approx(r_s[-1], abs=0.1),
    )
    assert result.beats["nn_ms"][result.beats["r_peak_s"] > start_s + 0.1].isna().all()
    share = (end_s - start_s) / result.duration_s
    assert result.summary["irregular_share"] == pytest.approx(share, abs=0.001)
    assert not result.summary["hrv_reliable"]
    assert "irregular, with no P waves" in result.summary["warnings"][-1]


@pytest.mark.parametrize("seed", range(3))
def test_noise_on_a_regular_rhythm_is_not_irregular(seed):
    ecg = synthesize(60, noise_mv=0.12, wander_mv=0.4, seed=seed)
    assert analyze(ecg.signal, ecg.fs).summary["irregular_share"] == 0
