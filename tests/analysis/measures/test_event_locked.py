"""The evenly sampled rate, and the rate around events."""

import numpy as np
import pandas as pd
import pytest

from beatline import InputError, analyze, analyze_intervals
from beatline.synthetic import synthesize


@pytest.fixture(scope="module")
def with_a_gap():
    ecg = synthesize(40, heart_rate_bpm=60)
    ecg.signal[20 * 250 : 23 * 250] = np.nan
    return ecg, analyze(ecg.signal, ecg.fs)


def test_the_rate_follows_a_sine_without_delay():
    r_s = [0.0]
    while r_s[-1] < 120:
        r_s.append(r_s[-1] + 60 / (75 + 5 * np.sin(0.5 * (r_s[-1] + 0.4))))
    rate = analyze_intervals(1000 * np.diff(r_s)).rate(fs=10)[10:-10]
    assert np.diff(rate["time_s"]) == pytest.approx(0.1)
    expected = 75 + 5 * np.sin(0.5 * rate["time_s"].to_numpy())
    assert rate["heart_rate_bpm"].to_numpy() == pytest.approx(expected, abs=0.15)
    assert not rate["interpolated"].any()


def test_an_early_beat_is_bridged_and_marked():
    rr_ms = 1000 + 20 * np.sin(np.arange(60))
    rr_ms[30:32] = 600, 1400
    result = analyze_intervals(rr_ms)
    rate = result.rate().set_index("time_s")
    assert rate["heart_rate_bpm"].dropna().between(58, 62).all()
    assert rate["interpolated"][30.0:32.0].all()
    assert not rate["interpolated"][:28.0].any()
    around = result.around([29, 31], 1, 3)
    assert around["interpolated"].tolist() == [
        *rate["interpolated"][28.0:32.0],
        *rate["interpolated"][30.0:34.0],
    ]
    assert around.groupby("event")["cardiac_phase"].first().isna().tolist() == [False, True]


def test_a_gap_stays_empty(with_a_gap):
    _, result = with_a_gap
    rate = result.rate().set_index("time_s")["heart_rate_bpm"]
    assert rate[20.0:23.0].isna().all()
    assert rate[1.0:18.0].notna().all()
    assert result.around([23.2, 99], 2, 4)["change_bpm"].isna().all()


def test_the_change_is_from_the_time_before_the_event():
    result = analyze_intervals(
        np.append(np.full(30, 1000.0), np.linspace(990, 800, 20)) + 8 * (-1) ** np.arange(50)
    )
    table = result.around(pd.DataFrame({"onset": [30.0], "trial_type": ["shock"]}), 4, 10)
    assert table["relative_time_s"].tolist() == np.arange(-4, 10.1, 0.25).tolist()
    assert table["baseline_bpm"][0] == pytest.approx(60, abs=0.1)
    assert table["change_bpm"].iloc[-1] == pytest.approx(60_000 / 890 - 60, abs=0.7)
    assert set(table["note"]) == {"shock"}


def test_the_phase_is_the_share_of_the_interval_that_has_passed(with_a_gap):
    ecg, result = with_a_gap
    r_s = ecg.peak_s["R"]
    onsets_s = r_s[[5, 9]] + np.array([0.2, 0.75]) * np.diff(r_s)[[5, 9]]
    table = result.around(onsets_s, 0, 0)
    assert table["cardiac_phase"].tolist() == pytest.approx([0.2, 0.75], abs=0.005)
    assert table["cycle_part"].tolist() == ["systole", "diastole"]


def test_no_events_or_no_beats_give_the_same_columns(with_a_gap):
    columns = list(with_a_gap[1].around(5, 1, 1))
    assert list(with_a_gap[1].around([], 1, 1)) == columns
    assert list(analyze(np.zeros(2500), 250).around([5], 1, 1)) == columns


def test_a_bad_argument_is_named(with_a_gap):
    with pytest.raises(InputError, match="neither of them negative"):
        with_a_gap[1].around([5], -2, 4)
    with pytest.raises(InputError, match="positive number, in Hz"):
        with_a_gap[1].rate(0)
    with pytest.raises(InputError, match="several participants"):
        with_a_gap[1].around({"subject": ["a", "b"], "onset": [1, 2]}, 2, 4)
