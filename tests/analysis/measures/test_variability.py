"""Each figure against its definition, an analytic value, or NeuroKit2 on the same intervals."""

import numpy as np
import pandas as pd
import pytest

from beatline.analysis.measures.variability import measure_hrv, reliability
from beatline.analysis.species import HUMAN, species_named
from tests.support.needs import need_module

RNG = np.random.default_rng(0)
WANDERING_MS = 850 + np.convolve(RNG.normal(0, 14, 919), 0.85 ** np.arange(20), "valid")
WANDERING_MS += RNG.normal(0, 15, 900)


def beats_with(rr_ms, left_out=()):
    rr_ms = pd.Series([np.nan, *rr_ms])
    nn_ms = rr_ms.mask(rr_ms.index.isin(left_out))
    return np.array([rr_ms.fillna(0).cumsum() / 1000, nn_ms])


def variability(r_s, nn_ms, species=HUMAN):
    return measure_hrv(r_s, nn_ms, r_s[-1], species).figures


def swaying_rr_ms(duration_s, rr_ms=800, hz=(0.02, 0.1, 0.25)):
    """Sines in VLF, LF and HF, whose powers at 800 ms are 450, 800 and 200 ms²."""
    time_s = rr_ms / 1000 * np.arange(int(1000 * duration_s / rr_ms))
    sines = [
        size * np.sin(2 * np.pi * f * time_s) for size, f in zip((30, 40, 20), hz, strict=True)
    ]
    return rr_ms * (1 + sum(sines) / 800)


def test_the_time_domain_figures_follow_their_definitions():
    rr_ms = [800, 860, 820, 760, 790, 800, 850]
    found = variability(*beats_with(rr_ms))
    assert found["sdnn_ms"] == pytest.approx(np.std(rr_ms, ddof=1))
    assert found["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)))
    assert found["pnn50_percent"] == pytest.approx(100 * 2 / 6)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_the_figures_equal_neurokits():
    need_module("neurokit2")
    import neurokit2 as neurokit

    found = variability(*beats_with(WANDERING_MS))
    peaks = {"RRI": WANDERING_MS, "RRI_Time": np.cumsum(WANDERING_MS) / 1000}
    theirs = pd.concat([neurokit.hrv_time(peaks), neurokit.hrv_nonlinear(peaks)], axis=1).iloc[0]
    for name in ("MeanNN", "SDNN", "RMSSD", "SDSD", "SD1", "SD2"):
        ours = found[f"{name.lower().replace('meannn', 'mean_nn')}_ms"]
        assert ours == pytest.approx(theirs[f"HRV_{name}"], rel=1e-9), name
    # It divides by the number of intervals, and we by the number of their changes.
    assert found["pnn50_percent"] == pytest.approx(theirs["HRV_pNN50"] * 900 / 899)
    assert found["sample_entropy"] == pytest.approx(theirs["HRV_SampEn"], rel=1e-9)
    for name, sizes in (("dfa_alpha1", range(4, 17)), ("dfa_alpha2", range(16, 65))):
        alpha, _ = neurokit.fractal_dfa(WANDERING_MS, scale=np.array(sizes), overlap=False)
        assert found[name] == pytest.approx(alpha, rel=1e-6)


@pytest.mark.parametrize("duration_s", [300, 1000])
def test_band_powers_are_those_of_the_sines(duration_s):
    found = variability(*beats_with(swaying_rr_ms(duration_s)))
    names = ("vlf_ms2", "lf_ms2", "hf_ms2", "total_power_ms2", "lf_hf", "lf_nu", "hf_nu")
    assert [found[name] for name in names] == pytest.approx(
        [450, 800, 200, 1450, 4, 80, 20], rel=0.06
    )


def test_a_mouse_has_bands_of_its_own():
    rr_ms = swaying_rr_ms(300, 100, hz=(0.05, 0.6, 1.8))
    found = variability(*beats_with(rr_ms), species_named("mouse"))
    powers = [64 * found[f"{band}_ms2"] for band in ("vlf", "lf", "hf")]
    assert powers == pytest.approx([450, 800, 200], rel=0.06)


def test_the_long_term_figures_are_those_of_the_segments():
    levels_ms = [600, 750, 1000, 1200, 750]
    rr_ms = np.concatenate([np.resize([ms - 20, ms + 20], 300_000 // ms) for ms in levels_ms])
    beats = beats_with(rr_ms)
    beats[0, 1:] -= 0.001  # the last beat of each level belongs to its segment
    found = variability(*beats)
    assert found["sdann_ms"] == pytest.approx(np.std(levels_ms, ddof=1), rel=0.005)
    assert found["sdnn_index_ms"] == pytest.approx(20, abs=0.1)
    assert found["triangular_index"] == pytest.approx(len(rr_ms) / 400)


def test_dfa_tells_white_noise_from_a_random_walk():
    steps_ms = np.random.default_rng(1).normal(size=20_000)
    assert variability(*beats_with(800 + 20 * steps_ms))["dfa_alpha2"] == pytest.approx(
        0.5, abs=0.04
    )
    assert variability(*beats_with(800 + steps_ms.cumsum()))["dfa_alpha2"] == pytest.approx(
        1.5, abs=0.04
    )


@pytest.mark.parametrize(
    ("name", "too_short_s", "enough_s"),
    [
        ("rmssd_ms", 4, 6),
        ("hf_ms2", 50, 60),
        ("dfa_alpha1", 50, 60),
        ("lf_ms2", 100, 120),
        ("sample_entropy", 150, 170),
        ("dfa_alpha2", 200, 210),
        ("vlf_ms2", 250, 300),
        ("sdann_ms", 700, 900),
        ("triangular_index", 1150, 1250),
    ],
)
def test_a_figure_is_withheld_from_a_stretch_too_short_for_it(name, too_short_s, enough_s):
    assert np.isnan(variability(*beats_with(swaying_rr_ms(too_short_s)))[name])
    assert np.isfinite(variability(*beats_with(swaying_rr_ms(enough_s)))[name])


def test_no_successive_difference_spans_intervals_that_were_left_out():
    found = variability(*beats_with([800] * 20 + [500, 1100] + [900] * 20, left_out=[21, 22]))
    assert found["rmssd_ms"] == found["sd1_ms"] == 0


def test_reliability_states_the_share_left_out_and_its_warning():
    rr_ms = swaying_rr_ms(80)
    assert reliability(*beats_with(rr_ms), 80.8) == (pytest.approx(0, abs=0.001), "")
    share, warning = reliability(*beats_with(rr_ms, left_out=range(10, 40)), 80.8)
    assert (share, warning) == (pytest.approx(0.3, abs=0.01), "30% of the time was left out")
    rr_ms[50] -= 400
    assert "jumps" in reliability(*beats_with(rr_ms), 80.8).warning


def test_beats_that_give_no_interval_have_no_say_in_the_spectrum():
    r_s, nn_ms = beats_with(swaying_rr_ms(1510))
    nn_ms[(r_s > 330) & (r_s % 240 < 120)] = nn_ms[r_s > 1480] = np.nan
    kept = np.isfinite(nn_ms)
    whole, without = variability(r_s, nn_ms), variability(r_s[kept], nn_ms[kept])
    assert whole["lf_hf"] == without["lf_hf"] == pytest.approx(4, rel=0.1)


def test_five_good_minutes_give_a_spectrum_wherever_they_lie():
    r_s, nn_ms = beats_with(swaying_rr_ms(600))
    nn_ms[(abs(r_s - 300) > 150) & (abs(r_s - 300) < 290)] = np.nan
    assert variability(r_s, nn_ms)["lf_hf"] == pytest.approx(4, rel=0.1)
