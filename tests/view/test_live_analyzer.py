from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from beatline import Ecg
from beatline.synthetic import synthesize
from beatline.view.live.advice import indicators
from beatline.view.live.analyzer import examine
from beatline.view.live.feed import LiveFindings
from beatline.view.scale import PaperScale
from tests.support.hearts import with_a_ventricular_run
from tests.support.live_board import DESCRIPTION, STATUS

NOTHING_YET = LiveFindings(PaperScale.standard("mV"))


def test_every_wave_is_marked_once_and_within_a_second_of_its_end(synthetic):
    """The rest of the 2 s allowed is for the wait between runs, and for the link."""
    findings = NOTHING_YET
    for end_s in np.arange(1.5, 20, 0.5):
        start_s = max(0, end_s - 10)
        window = Ecg(synthetic.signal[round(250 * start_s) : round(250 * end_s)], 250, "mV")
        findings = examine(window, start_s, findings)
        for name, peak in {"P": "P", "QRS": "R", "T": "T"}.items():
            waves = [wave for wave in findings.waves if wave.name == name]
            for peak_s in synthetic.peak_s[peak][synthetic.off_s[peak] < end_s - 1]:
                assert sum(wave.on_s < peak_s < wave.off_s for wave in waves) == 1, (name, end_s)


@pytest.mark.parametrize("fs", [250, 500])
@pytest.mark.parametrize(
    ("mains_mv", "mains_hz", "heard"), [(0.15, 50, 50), (0.15, 59.8, 60), (0.01, 50, None)]
)
def test_mains_hum_is_named(fs, mains_mv, mains_hz, heard):
    signal = synthesize(4, fs, mains_mv=mains_mv, mains_hz=mains_hz).signal
    assert examine(Ecg(signal, fs, "mV"), 0, NOTHING_YET).mains_hz == heard


def test_noise_is_told_from_a_clean_signal():
    clean, noisy = (Ecg(synthesize(10, noise_mv=mv).signal, 250, "mV") for mv in (0.01, 0.25))
    assert not examine(clean, 0, NOTHING_YET).is_noisy
    assert examine(noisy, 0, NOTHING_YET).is_noisy


def test_a_window_without_signal_gives_no_figures():
    findings = examine(Ecg(np.full(2500, np.nan), 250, "mV"), 5, NOTHING_YET)
    assert not findings.waves
    assert set(findings.intervals_ms.values()) == {None}


@pytest.mark.parametrize(
    ("status", "findings", "first_advice"),
    [
        ({}, {}, None),
        ({"link": "reconnecting", "contact": "electrode off"}, {}, "reconnecting"),
        ({"link": "catching up"}, {}, "catching up"),
        ({"contact": "electrode off"}, {"mains_hz": 50}, "electrode off"),
        ({"contact": "clipping"}, {"is_noisy": True}, "clipping"),
        ({}, {"mains_hz": 60, "is_noisy": True}, "60 Hz hum"),
        ({}, {"is_noisy": True}, "noisy"),
        ({"heart_rate_bpm": None, "recorded_s": 2}, {}, None),
        ({"heart_rate_bpm": None, "recorded_s": 20}, {}, "no beats"),
    ],
)
def test_the_most_basic_trouble_is_advised_on_first(status, findings, first_advice):
    found = NOTHING_YET._replace(intervals_ms={}, **findings)
    shown = indicators(DESCRIPTION, replace(STATUS, **status), found)
    assert next((item.state for item in shown if item.advice), None) == first_advice


def test_beat_types_stay_but_an_episode_is_named_only_while_in_the_window():
    signal, r_s = with_a_ventricular_run()
    findings, states = NOTHING_YET, []
    for end_s in range(2, 21):
        start_s = max(0, end_s - 10)
        findings = examine(Ecg(signal[250 * start_s : 250 * end_s], 250, "mV"), start_s, findings)
        states += [
            item.state
            for item in indicators(DESCRIPTION, STATUS, findings)
            if item.name == "Rhythm"
        ]
    assert [beat.beat_type for beat in findings.typed_beats] == ["V"] * 4
    assert [beat.time_s for beat in findings.typed_beats] == pytest.approx(r_s[10:14], abs=0.01)
    assert [state for state, _ in groupby(states)] == ["no episode", "run of V beats", "no episode"]
