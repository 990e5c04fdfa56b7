import re

import numpy as np
import pytest

from beatline import InputError, analyze
from beatline.synthetic import synthesize

HUMAN = synthesize(100, 400, heart_rate_bpm=110)
MOUSE_HZ = 2000  # the same samples, five times as fast


def test_a_mouse_is_marked_at_its_own_time_scale_through_mains_hum():
    hum = 0.3 * np.sin(2 * np.pi * 50 / MOUSE_HZ * np.arange(len(HUMAN.signal)))
    result = analyze(HUMAN.signal + hum, MOUSE_HZ, species="mouse")
    assert result.beats["r_peak_s"].to_numpy() == pytest.approx(HUMAN.peak_s["R"] / 5, abs=0.001)
    summary = result.summary
    assert summary["heart_rate_bpm"] == pytest.approx(550, abs=5)
    assert summary["qrs_ms"] == pytest.approx(19, abs=4)
    assert (summary["duration_s"], summary["fs_hz"], summary["species"]) == (20, 2000, "mouse")
    assert summary["qtc_ms"] is summary["qtc_bazett_ms"] is None
    assert result.beats["qtc_ms"].isna().all()
    assert ["not been scored" in warning for warning in summary["warnings"]] == [True]


@pytest.mark.parametrize("fs", [1000, MOUSE_HZ])
def test_without_the_option_a_fast_heart_gets_a_message_that_names_it(fs):
    first, *_ = analyze(HUMAN.signal, fs).summary["warnings"]
    assert "--species" in first
    [rate_bpm] = re.findall(r"about (\d+) bpm", first)
    assert int(rate_bpm) == pytest.approx(110 * fs / 400, rel=0.015)
    assert rate_bpm[:2] == f"{110 * fs / 400:.0f}"[:2]


@pytest.mark.parametrize("fs", [274, 299, 300])
def test_the_message_survives_rounding_in_the_rate(fs):
    rabbit = synthesize(40, fs / 3, heart_rate_bpm=90)
    assert "--species" in analyze(rabbit.signal, fs).summary["warnings"][0]


@pytest.mark.parametrize(
    "signal",
    [
        synthesize(20, 500, heart_rate_bpm=220, rate_variation=0.01).signal,
        np.random.default_rng(0).normal(size=10_000),
        np.sin(np.arange(10_000) / 12),
    ],
    ids=["tachycardia", "noise", "sine"],
)
def test_nothing_else_is_taken_for_an_animal(signal):
    assert not any("--species" in warning for warning in analyze(signal, 500).summary["warnings"])


def test_the_lowest_rate_follows_the_species():
    assert (
        "500 Hz or more" in analyze(HUMAN.signal[::5], 400, species="mouse").summary["warnings"][0]
    )


def test_an_unknown_species_is_named():
    with pytest.raises(InputError, match="human, dog, rabbit, rat, mouse"):
        analyze(HUMAN.signal, 400, species="cat")
