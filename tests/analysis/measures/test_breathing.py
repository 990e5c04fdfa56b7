"""The breathing peak, and bands that the user sets."""

import numpy as np
import pytest

from beatline import InputError, analyze_intervals

NEWBORN = {"hf": (0.24, 1.04)}


def breathing_rr_ms(hz, rr_ms, size_ms, jitter_ms=0.0, seed=0):
    rng, r_s = np.random.default_rng(seed), [0.0]
    while r_s[-1] < 300:
        r_s.append(r_s[-1] + (rr_ms + size_ms * np.sin(2 * np.pi * hz * r_s[-1])) / 1000)
    return np.diff(1000 * np.array(r_s) + rng.normal(0, jitter_ms, len(r_s)))


@pytest.mark.parametrize("hz", [0.17, 0.25, 0.38])
def test_the_peak_is_the_rate_of_breathing(hz):
    summary = analyze_intervals(breathing_rr_ms(hz, 800, 30, 2)).summary
    assert summary["hf_peak_hz"] == pytest.approx(hz, abs=0.005)
    assert summary["warnings"] == []


@pytest.mark.parametrize("jitter_ms", [0, 1.5])
def test_a_newborns_hf_is_withheld_until_the_band_holds_its_breathing(jitter_ms):
    rr_ms = breathing_rr_ms(0.8, 430, 10, jitter_ms)
    usual, own = analyze_intervals(rr_ms), analyze_intervals(rr_ms, bands=NEWBORN)
    assert usual.summary["hf_peak_hz"] == pytest.approx(0.8, abs=0.005)
    assert [usual.summary[name] for name in ("hf_ms2", "lf_hf", "hf_nu")] == [None] * 3
    assert "0.80 Hz lies outside the HF band" in usual.summary["warnings"][-1]
    assert usual.hrv()["hrv_warning"].tolist() == usual.summary["warnings"][-1:]
    assert usual.summary["rmssd_ms"] == own.summary["rmssd_ms"]
    assert own.summary["hf_ms2"] == pytest.approx(50, rel=0.15)
    assert own.hrv()["hf_ms2"][0] == pytest.approx(own.summary["hf_ms2"], abs=0.001)
    assert own.summary["warnings"] == []


def test_a_band_that_was_asked_for_gets_its_power_even_if_it_misses_the_peak():
    summary = analyze_intervals(breathing_rr_ms(0.8, 430, 10), bands={"hf": (0.15, 0.4)}).summary
    assert summary["hf_ms2"] < 0.1
    assert "HF misses it" in summary["warnings"][-1]


@pytest.mark.parametrize("seed", range(5))
def test_jitter_is_not_taken_for_fast_breathing(seed):
    assert analyze_intervals(breathing_rr_ms(0.25, 430, 1, 2, seed)).summary["hf_ms2"] > 0


def test_paced_slow_breathing_is_pointed_out():
    (warning,) = analyze_intervals(breathing_rr_ms(0.1, 900, 80, 2)).summary["warnings"]
    assert "one peak at 0.10 Hz, below the HF band" in warning


def test_a_band_that_is_not_given_makes_way():
    summary = analyze_intervals(breathing_rr_ms(0.1, 900, 40), bands={"HF": (0.08, 0.4)}).summary
    assert summary["bands_hz"] == {"vlf": [0.0033, 0.04], "lf": [0.04, 0.08], "hf": [0.08, 0.4]}
    assert summary["hf_ms2"] == pytest.approx(800, rel=0.03)


@pytest.mark.parametrize(
    ("bands", "cause"),
    [
        ({"hf": (1, 0.2)}, "lower edge first"),
        ({"hf": (0.2, 3)}, "from 0 to 2 Hz"),
        ({"uhf": (1, 2)}, "no band 'uhf'"),
        ({"lf": (0.04, 0.3), "hf": (0.2, 1)}, "overlap"),
        ((0.2, 1), "by name"),
    ],
)
def test_a_bad_band_is_named(bands, cause):
    with pytest.raises(InputError, match=cause):
        analyze_intervals([800] * 20, bands=bands)
