import numpy as np
import pytest

from beatline import analyze
from beatline.synthetic import NORMAL_BEAT, GaussianWave, synthesize
from tests.support.hearts import FS, Beat, play

VENTRICLES = {name: wave for name, wave in NORMAL_BEAT.items() if name != "P"}


def test_intervals_are_those_of_the_signal():
    ecg = synthesize(30, heart_rate_bpm=80)
    result = analyze(ecg.signal, ecg.fs)
    true_s = {
        "pr_ms": ecg.on_s["Q"] - ecg.on_s["P"],
        "qrs_ms": ecg.off_s["S"] - ecg.on_s["Q"],
        "qt_ms": ecg.off_s["T"] - ecg.on_s["Q"],
    }
    for name, intervals_s in true_s.items():
        assert result.summary[name] == pytest.approx(1000 * np.median(intervals_s), abs=20), name
    beat = result.beats.iloc[5]
    assert beat["qtc_ms"] == pytest.approx(beat["qt_ms"] / np.cbrt(beat["rr_ms"] / 1000))
    bazett_ms = result.summary["qt_ms"] / np.sqrt(60 / 80)
    assert result.summary["qtc_bazett_ms"] == pytest.approx(bazett_ms, abs=5)


def test_a_raised_st_segment_is_measured():
    def st_level_mv(waves):
        return (
            analyze(synthesize(20, waves=waves).signal, FS, units="mV")
            .beats["st_level_mv"]
            .median()
        )

    assert st_level_mv(NORMAL_BEAT) == pytest.approx(0, abs=0.02)
    assert st_level_mv({**NORMAL_BEAT, "ST": GaussianWave(0.12, 0.045, 0.2)}) == pytest.approx(
        0.2, abs=0.04
    )


@pytest.mark.parametrize("method", ["fused", "parabola"])
def test_no_p_wave_is_invented_in_fibrillation(method):
    ecg = synthesize(60, heart_rate_bpm=90, rate_variation=0.18, waves=VENTRICLES)
    time_s = np.arange(len(ecg.signal)) / FS
    fibrillation_mv = 0.04 * np.sin(2 * np.pi * 6.3 * time_s + 2 * np.sin(3 * time_s))
    result = analyze(ecg.signal + fibrillation_mv, FS, method)
    assert len(result.beats) == len(ecg.peak_s["R"])
    assert (result.waves["wave"] == "P").sum() <= (
        0 if method == "fused" else 0.1 * len(result.beats)
    )


@pytest.mark.parametrize("waves_a_beat", [2, 3, 4])
def test_no_p_wave_is_invented_in_steady_flutter(waves_a_beat):
    ecg = synthesize(30, heart_rate_bpm=280 / waves_a_beat, rate_variation=0, waves=VENTRICLES)
    phase = 2 * np.pi * 280 / 60 * np.arange(len(ecg.signal)) / FS
    result = analyze(ecg.signal + 0.1 * np.sin(phase) + 0.04 * np.sin(2 * phase), FS)
    assert len(result.beats) == len(ecg.peak_s["R"])
    assert result.summary["pr_ms"] is None


def test_a_fast_sinus_rhythm_keeps_its_p_waves():
    beats = analyze(synthesize(30, heart_rate_bpm=130).signal, FS).beats
    assert beats["p_peak_s"].notna().all()


def test_p_waves_that_no_qrs_follows_are_kept():
    atria = synthesize(40, waves={"P": NORMAL_BEAT["P"]})
    ventricles = synthesize(40, waves=VENTRICLES, noise_mv=0, wander_mv=0)
    blocked = slice(3, -2, 4)
    for r_s in ventricles.peak_s["R"][blocked]:
        ventricles.signal[int((r_s - 0.1) * FS) : int((r_s + 0.5) * FS)] = 0
    result = analyze(atria.signal + ventricles.signal, FS)
    lone = result.waves[result.waves["beat"].isna()]
    assert set(lone["wave"]) == {"P"}
    assert lone["peak_s"].to_numpy() == pytest.approx(atria.peak_s["P"][blocked], abs=0.01)
    assert result.summary["p_waves_without_qrs"] == len(lone)
    assert result.beats["p_peak_s"].notna().all()


def test_a_beat_on_which_detector_and_network_disagree_is_not_good(monkeypatch):
    ecg = synthesize(20)
    true_s = ecg.peak_s["R"]
    false_s = true_s[12] + 0.5
    detected = np.rint(FS * np.sort([*np.delete(true_s, 5), false_s])).astype(int)
    monkeypatch.setattr(
        "beatline.analysis.marks.lead.scored_beats",
        lambda *_: (detected, np.full(len(detected), 96)),
    )
    beats = analyze(ecg.signal, FS).beats
    doubted = beats[beats["quality"] != "good"]
    assert doubted["r_peak_s"].to_numpy() == pytest.approx([true_s[5], false_s], abs=0.06)
    assert doubted["quality"].iloc[0] == "unconfirmed"
    assert doubted["qrs_ms"].notna().tolist() == [True, False]


@pytest.mark.parametrize("width_ms", [130, 175, 220])
@pytest.mark.parametrize("rr_s", [0.42, 1.0])
def test_the_network_knows_wide_smooth_beats(width_ms, rr_s):
    signal, true_s = play((Beat(), 0.9, 8), (Beat(width_ms, 1.5), rr_s, 25), (Beat(), 0.9, 8))
    beats = analyze(signal, FS, "lstm").beats
    assert beats["r_peak_s"].to_numpy() == pytest.approx(true_s, abs=0.012)
    # Real wide complexes end in a slur, so the network marks smooth ones too wide (docs/models.md).
    assert 0.8 * width_ms <= beats["qrs_ms"][10:30].median() <= width_ms + 70
