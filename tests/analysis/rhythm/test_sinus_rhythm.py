"""HRV and PR need a sinus rhythm, and the output says where there is none."""

import numpy as np
import pytest

from beatline import Ecg, analyze, analyze_intervals
from tests.support.hearts import FS, USUAL, WIDE, at_rates, play
from tests.support.marks import analysis_of, marks_of

WITHOUT_P = USUAL._replace(has_p=False)


def flutter(count):
    signal, _ = play((WITHOUT_P, 0.42, count))
    phase = 2 * np.pi / 0.21 * np.arange(len(signal)) / FS
    return signal + 0.12 * (np.sin(phase) + 0.4 * np.sin(2 * phase))


@pytest.mark.parametrize(
    "signal",
    [flutter(100), play((WITHOUT_P, 1.2, 30))[0], play((WIDE, 0.857, 40))[0]],
    ids=["flutter", "junctional", "wide and metronomic"],
)
def test_a_steady_rhythm_without_p_waves_has_a_rate_but_no_hrv_or_pr(signal):
    result = analyze(signal, FS)
    summary = result.summary
    assert summary["heart_rate_bpm"] == pytest.approx(
        60_000 / result.beats["rr_ms"].mean(), abs=0.01
    )
    assert (summary["hrv_reliable"], summary["rmssd_ms"], summary["pr_ms"]) == (False, None, None)
    assert any("P waves of a sinus rhythm" in warning for warning in summary["warnings"])


def test_a_rhythm_of_paced_beats_still_gets_its_qrs_width():
    marked = marks_of(Ecg(play((WIDE, 0.857, 20))[0], FS, "mV"))
    paced = analysis_of(marked, *(("type", r_s, None, "Q") for r_s in marked.rows["r_peak_s"]))
    assert paced.summary["qrs_ms"] == pytest.approx(paced.beats["qrs_ms"].median(), abs=0.01)


def test_only_the_windows_in_sinus_rhythm_are_reliable():
    sinus, _ = play(*at_rates([0, 79], [70, 70]))
    windows = analyze(np.append(sinus, flutter(190)), FS).hrv(spans=[(0, 60), (100, 160)])
    assert list(windows["hrv_reliable"]) == [True, False]


def test_a_list_as_even_as_a_pacemakers_gives_no_hrv():
    paced_ms = np.random.default_rng(0).choice([856, 857, 858], 200)
    summary = analyze_intervals(paced_ms).summary
    assert not summary["hrv_reliable"]
    assert any("pacemaker" in warning for warning in summary["warnings"])
