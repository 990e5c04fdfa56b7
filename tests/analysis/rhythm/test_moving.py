"""Healthy hearts that move: every real beat is used, and none is ectopic for being fast."""

import numpy as np
import pytest

from beatline import Analysis, analyze, analyze_intervals, analyze_leads
from beatline.synthetic import synthesize
from tests.support.hearts import FS, USUAL, at_rates, play, strides

EXERCISE, R_S = play(*at_rates([0, 15, 70, 100, 150], [70, 70, 185, 185, 95]), noise=0.01)
TIME_S = np.arange(len(EXERCISE)) / FS
RUNNING = EXERCISE + strides(len(EXERCISE)) * np.clip(TIME_S - 20, 0, 1)
GARBAGE = 3 * np.random.default_rng(2).normal(size=len(EXERCISE))
RATE_BPM = 60 / np.diff(R_S).mean()
RMSSD_MS = 1000 * np.sqrt(np.mean(np.diff(R_S, 2) ** 2))


@pytest.fixture(scope="module")
def running():
    return analyze(RUNNING, FS)


def warned(result, words):
    return any(words in warning for warning in result.summary["warnings"])


def test_a_rate_that_rises_and_falls_gradually_has_only_normal_beats():
    result = analyze(EXERCISE, FS)
    assert set(result.beats["beat_type"]) == {"N"}
    assert result.summary["hrv_reliable"]
    assert result.summary["warnings"] == []


def test_a_runners_beats_are_timed_though_their_waves_are_noisy(running):
    beats, summary = running.beats, running.summary
    assert (beats["quality"] == "noisy").mean() > 0.5
    assert beats["timed"].mean() > 0.97
    assert (beats["beat_type"] == "N").mean() > 0.96
    assert summary["s_beats"] + summary["v_beats"] <= 1
    assert summary["heart_rate_bpm"] == pytest.approx(RATE_BPM, abs=1)
    assert summary["max_heart_rate_bpm"] == pytest.approx(186, abs=3)
    assert warned(running, "heart rate and HRV use every timed beat")


def test_strides_add_little_to_the_variability(running):
    assert running.summary["hrv_reliable"]
    assert running.summary["rmssd_ms"] == pytest.approx(RMSSD_MS, abs=1)


def test_a_lead_that_can_be_timed_outvotes_leads_of_noise():
    leads = np.column_stack([GARBAGE, GARBAGE[::-1], RUNNING])[round(40 * FS) : round(70 * FS)]
    beats = analyze_leads(leads, FS).beats
    found_s, alone = beats["r_peak_s"].to_numpy(), analyze(leads[:, 2], FS).beats
    assert np.abs(40 + found_s[:, None] - R_S).min(axis=1).max() < 0.01
    assert beats["timed"].sum() >= alone["timed"].sum() > 65


@pytest.mark.parametrize("fs", [FS, FS / 4])
def test_strides_alone_are_steady_but_give_no_timed_beat(fs):
    result = analyze(strides(60 * FS)[:: round(FS / fs)], fs)
    assert not result.beats["timed"].any()
    assert result.summary["heart_rate_bpm"] is None


def test_a_rate_from_the_calm_part_alone_comes_with_a_warning():
    result = analyze(np.where((TIME_S > 40) & (TIME_S < 130), GARBAGE, EXERCISE), FS)
    assert result.summary["heart_rate_bpm"] < RATE_BPM - 20
    assert warned(result, "The heart rate is that of the")


def test_a_short_unread_time_cannot_change_the_rate_and_gets_no_such_warning():
    result = analyze(np.where(abs(TIME_S - 50) < 1, GARBAGE, EXERCISE), FS)
    assert warned(result, "unreadable")
    assert not warned(result, "The heart rate is that of the")


def test_the_highest_rate_does_not_join_intervals_across_lost_time():
    rr_ms = [*[900] * 30, *[400] * 4, 9000, *[400] * 4, *[900] * 30]
    highest_bpm = analyze_intervals(rr_ms).summary["max_heart_rate_bpm"]
    assert highest_bpm == pytest.approx(60_000 / 650, abs=0.1)


def test_a_beat_that_noise_hides_does_not_lower_the_rate():
    signal, r_s = play(*at_rates([0, 40], [130, 130]))
    signal[round((r_s[40] - 0.15) * FS) : round((r_s[40] + 0.3) * FS)] = 0
    result = analyze(signal + strides(len(signal), 0.4), FS)
    assert result.summary["min_heart_rate_bpm"] > 125
    assert not (result.beats["rr_ms"] > 700).any()


def test_a_missed_beat_begins_no_run():
    passages = at_rates([0, 50], [140, 140])
    passages[50] = (USUAL, 2 * passages[50][1], 1)
    assert set(analyze(play(*passages)[0], FS).beats["beat_type"]) == {"N"}


@pytest.mark.parametrize("mains_hz", [49.6, 50.4, 60.3])
def test_hum_beside_the_mains_frequency_is_no_noise(mains_hz):
    ecg = synthesize(20, 500)
    hum = 0.5 * np.sin(2 * np.pi * mains_hz / ecg.fs * np.arange(len(ecg.signal)))
    assert set(analyze(ecg.signal + hum, ecg.fs).beats["quality"][1:-1]) == {"good"}


@pytest.mark.parametrize("rate_bpm", [130, 150, 170, 220])
def test_a_straps_steady_fast_intervals_are_normal(rate_bpm):
    rr_ms = [1000 * rr_s for _, rr_s, _ in at_rates([0, 120], [rate_bpm] * 2)]
    summary = analyze_intervals(rr_ms).summary
    assert (summary["q_beats"], summary["hrv_reliable"]) == (0, True)


def test_a_newborns_rate_is_normal():
    summary = analyze(synthesize(30, 500, heart_rate_bpm=200).signal, 500).summary
    assert (summary["n_beats"], summary["hrv_reliable"]) == (summary["beats"], True)


def test_a_run_that_begins_and_ends_at_once_is_supraventricular():
    rest = at_rates([0, 20], [72, 72])
    types = analyze(play(*rest, (USUAL, 0.38, 40), *rest)[0], FS).beats["beat_type"]
    assert "".join(types) == "N" * len(rest) + "S" * 40 + "N" * len(rest)


def test_beats_from_a_release_without_the_timed_column_still_give_their_windows():
    made = analyze(EXERCISE, FS)
    stored = Analysis(made.beats.drop(columns="timed"), made.waves, made.summary, made.ecg)
    assert stored.hrv(30).equals(made.hrv(30))
