import numpy as np
import pytest

from beatline import analyze
from beatline.synthetic import NORMAL_BEAT, GaussianWave, synthesize


def errors_ms(ecg, beats, wave):
    return 1000 * (beats[f"{wave.lower()}_peak_s"].to_numpy() - ecg.peak_s[wave])


def parabola_beats(ecg):
    return analyze(ecg.signal, ecg.fs, "parabola", units="mV").beats


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 500, 1000, 2000])
def test_all_five_peaks_are_found_at_any_rate(fs):
    ecg = synthesize(20, fs, noise_mv=0.005)
    beats = parabola_beats(ecg)
    for wave, limit_ms in {"P": 6, "Q": 5, "R": 1, "S": 5, "T": 6}.items():
        assert np.abs(errors_ms(ecg, beats, wave)).max() < limit_ms, wave


def test_r_is_placed_to_a_small_fraction_of_a_sample():
    ecg = synthesize(20, 250)
    assert np.abs(errors_ms(ecg, parabola_beats(ecg), "R")).max() < 0.4


def test_heights_and_curvature_are_those_of_the_waves():
    ecg = synthesize(20, 500, heart_rate_bpm=60, wander_mv=0.3)
    result = analyze(ecg.signal + 5, ecg.fs, "parabola", units="mV")
    for wave, true in NORMAL_BEAT.items():
        height_mv = result.beats[f"{wave.lower()}_amplitude_mv"].median()
        assert height_mv == pytest.approx(true.height_mv, abs=0.05), wave
    t = NORMAL_BEAT["T"]
    curvature = result.waves.query("wave == 'T'")["curvature_mv_per_s2"].median()
    assert curvature == pytest.approx(-t.height_mv / (2 * t.sigma_s**2), rel=0.15)


@pytest.mark.parametrize("wave", "PT")
def test_an_inverted_wave_is_found_with_its_sign(wave):
    turned = NORMAL_BEAT[wave]._replace(height_mv=-NORMAL_BEAT[wave].height_mv)
    ecg = synthesize(20, 500, waves={**NORMAL_BEAT, wave: turned})
    beats = parabola_beats(ecg)
    assert np.abs(errors_ms(ecg, beats, wave)).max() < 8
    assert (beats[f"{wave.lower()}_amplitude_mv"] < 0).all()


def test_a_biphasic_t_wave_is_marked_on_its_larger_lobe():
    lobes = {"T": GaussianWave(0.23, 0.03, -0.3), "late": GaussianWave(0.32, 0.03, 0.15)}
    ecg = synthesize(20, 500, waves={**NORMAL_BEAT, **lobes})
    assert np.abs(errors_ms(ecg, parabola_beats(ecg), "T")).max() < 8


@pytest.mark.parametrize("wave", "PQST")
def test_an_absent_wave_is_left_empty(wave):
    ecg = synthesize(20, 500, waves={k: v for k, v in NORMAL_BEAT.items() if k != wave})
    assert parabola_beats(ecg)[f"{wave.lower()}_peak_s"].isna().all()


@pytest.mark.parametrize("heart_rate_bpm", [30, 110, 180])
def test_it_finds_every_beat_by_itself(heart_rate_bpm):
    ecg = synthesize(30, heart_rate_bpm=heart_rate_bpm, noise_mv=0.03, mains_mv=0.5)
    assert np.abs(errors_ms(ecg, parabola_beats(ecg), "R")).max() < 4


@pytest.mark.parametrize("duration_s", [1.2, 2.0, 2.9, 3.8])
def test_a_few_beats_are_enough_for_p_waves(duration_s):
    ecg = synthesize(duration_s)
    assert np.abs(errors_ms(ecg, parabola_beats(ecg), "P")).max() < 8


def test_p_waves_in_noise_are_found_at_a_fast_rate():
    ecg = synthesize(30, heart_rate_bpm=110, noise_mv=0.07)
    assert np.mean(np.abs(errors_ms(ecg, parabola_beats(ecg), "P")) < 25) > 0.9
