import numpy as np
import pytest

from beatline import analyze
from beatline.analysis.arguments import METHODS
from beatline.synthetic import synthesize

ECG = synthesize(40)
TIME_S = np.arange(len(ECG.signal)) / ECG.fs
NOISE = np.random.default_rng(0).normal(size=len(ECG.signal))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [NOISE, NOISE.cumsum()], ids=["white", "brown"])
def test_noise_alone_has_no_good_beat(method, noise):
    summary = analyze(noise, ECG.fs, method).summary
    assert summary["good_beats"] == summary["usable_share"] == 0
    assert summary["warnings"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("burst", [NOISE, 20 * np.sin(44 * TIME_S)], ids=["noise", "swing"])
def test_a_burst_spoils_its_own_beats_and_no_others(method, burst):
    beats = analyze(ECG.signal + burst * (abs(TIME_S - 20) < 1.5), ECG.fs, method).beats
    good_s = beats["r_peak_s"][beats["quality"] == "good"].to_numpy()
    assert np.all(abs(good_s - 20) > 1.5)
    true_s = ECG.peak_s["R"]
    assert good_s[abs(good_s - 20) > 4] == pytest.approx(true_s[abs(true_s - 20) > 4], abs=0.005)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("margin_s", [-0.02, -0.01, 0, 0.01, 0.03])
def test_a_qrs_cut_by_either_end_of_the_signal_is_not_good(method, margin_s):
    true_s = ECG.peak_s["R"][1:12]
    start, stop = (round(end_s * ECG.fs) for end_s in true_s[[0, -1]] + [-margin_s, margin_s])
    beats = analyze(ECG.signal[start:stop], ECG.fs, method).beats
    good_s = start / ECG.fs + beats["r_peak_s"][beats["quality"] == "good"].to_numpy()
    assert good_s == pytest.approx(true_s[1:-1], abs=0.005)


def test_clipped_beats_give_a_heart_rate_but_no_intervals():
    result = analyze(np.minimum(ECG.signal, 0.5), ECG.fs)
    assert set(result.beats["quality"]) == {"clipped"}
    assert result.summary["heart_rate_bpm"] == pytest.approx(70, abs=1)
    assert result.summary["qrs_ms"] is None
    assert "clipped" in result.summary["warnings"][0]


def test_the_usable_share_is_the_share_of_time():
    signal = np.where(TIME_S < 30, ECG.signal, np.nan)
    assert analyze(signal, ECG.fs).summary["usable_share"] == pytest.approx(0.75, abs=0.04)
