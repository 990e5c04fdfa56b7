import numpy as np
import pandas as pd
import pytest

from beatline.analysis.measures.variability import variability
from beatline.analysis.rhythm import intervals


def beats_with(rr_ms):
    rr_ms = pd.Series([np.nan, *rr_ms])
    return pd.DataFrame(
        {
            "r_peak_s": rr_ms.fillna(0).cumsum() / 1000,
            "rr_ms": rr_ms,
            "quality": "good",
            "premature": intervals.premature(rr_ms),
        }
    )


def swaying_rr_ms(duration_s):
    """An LF sine of 40 ms and an HF sine of 20 ms, whose powers are 800 and 200 ms²."""
    time_s = 0.8 * np.arange(int(duration_s / 0.8))
    return 800 + 40 * np.sin(2 * np.pi * 0.1 * time_s) + 20 * np.sin(2 * np.pi * 0.25 * time_s)


def test_the_time_domain_figures_follow_their_definitions():
    rr_ms = [800, 860, 820, 760, 790, 800, 850]
    found = variability(beats_with(rr_ms))
    assert found["sdnn_ms"] == pytest.approx(np.std(rr_ms, ddof=1))
    assert found["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)))
    assert found["pnn50_percent"] == pytest.approx(100 * 2 / 6)


@pytest.mark.parametrize("duration_s", [150, 1000])
def test_band_powers_are_those_of_the_sines(duration_s):
    found = variability(beats_with(swaying_rr_ms(duration_s)))
    assert [found["lf_ms2"], found["hf_ms2"], found["lf_hf"]] == pytest.approx(
        [800, 200, 4], rel=0.06
    )


def test_a_short_signal_has_no_band_powers():
    assert np.isnan(variability(beats_with(swaying_rr_ms(100)))["lf_hf"])


def test_premature_bad_and_missed_beats_do_not_count_in_hrv():
    rr_ms = np.full(60, 800.0)
    rr_ms[10:12] = 500, 1100
    rr_ms[30:32] = 700, 900
    rr_ms[45] = 1600
    beats = beats_with(rr_ms)
    beats.loc[31, "quality"] = "noisy"
    assert np.flatnonzero(beats["premature"]).tolist() == [11]
    found = variability(beats)
    assert found["sdnn_ms"] == found["rmssd_ms"] == 0


def test_every_second_beat_of_a_bigeminy_is_premature():
    assert beats_with([550, 1050] * 10)["premature"].tolist() == [False] + [True, False] * 10
