"""Lists of RR intervals go through the same two last stages as signals."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatline import InputError, analyze, analyze_intervals
from beatline.analysis.marks.marking import MarkingSettings
from beatline.analysis.pipeline import run_pipeline
from beatline.ecg import IntervalList
from beatline.synthetic import synthesize

RR_MS = 850 + 30 * np.sin(np.arange(300) * 1.3)
RMSSD_MS = np.sqrt(np.mean(np.diff(RR_MS) ** 2))


def test_the_intervals_of_a_signal_give_its_figures():
    marked = analyze(synthesize(150).signal, 250)
    listed = analyze_intervals(marked.beats["rr_ms"][1:])
    for name in ("heart_rate_bpm", "rmssd_ms", "sd2_ms", "lf_ms2", "hrv_reliable"):
        assert listed.summary[name] == pytest.approx(marked.summary[name]), name
    assert listed.summary.keys() == marked.summary.keys()
    assert listed.waves.empty
    with pytest.raises(InputError, match="no signal"):
        listed.plot()


def test_missed_and_doubled_beats_are_repaired_with_a_warning():
    missed, twice_missed = RR_MS[50:52].sum(), RR_MS[120:123].sum()
    doubled = [300, RR_MS[200] - 300]
    result = analyze_intervals(
        [*RR_MS[:50], missed, *RR_MS[52:120], twice_missed, *RR_MS[123:200], *doubled, *RR_MS[201:]]
    )
    assert len(result.beats) == len(RR_MS) + 1
    assert result.beats["r_peak_s"][1:].to_numpy() == pytest.approx(RR_MS.cumsum() / 1000, abs=0.04)
    assert np.flatnonzero(result.beats["quality"] == "inserted").tolist() == [51, 121, 122]
    assert np.flatnonzero(result.beats["nn_ms"].isna()).tolist() == [0, 51, 52, 121, 122, 123]
    assert result.summary["rmssd_ms"] == pytest.approx(RMSSD_MS, rel=0.01)
    assert "put in: 3. Doubled beats taken out: 1." in result.summary["warnings"][0]


def test_an_early_beat_is_left_out_but_not_repaired():
    rr_ms = RR_MS.copy()
    rr_ms[100:102] += [-280, 280]
    result = analyze_intervals(rr_ms)
    assert "".join(result.beats["beat_type"][100:104]) == "NQNN"
    assert result.summary["rmssd_ms"] == pytest.approx(RMSSD_MS, rel=0.01)
    assert result.summary["warnings"] == []


def test_a_long_interval_is_unreadable_as_there_is_no_evidence_of_a_pause():
    result = analyze_intervals([*RR_MS, 9000, *RR_MS])
    assert list(result.episodes["kind"]) == ["unreadable"]
    assert result.summary["heart_rate_bpm"] == pytest.approx(60_000 / 850, abs=0.1)


@pytest.mark.parametrize("pattern_ms", [[550, 1150], [850, 550, 1150], [850, 850, 520, 1180]])
def test_early_beats_in_a_repeating_pattern_are_not_irregular(pattern_ms):
    rr_ms = np.resize(pattern_ms, 300) + RR_MS - 850
    assert analyze_intervals(rr_ms).summary["irregular_share"] == 0


def test_random_intervals_are_irregular():
    summary = analyze_intervals(700 * np.exp(np.random.default_rng(0).normal(0, 0.2, 300))).summary
    assert summary["irregular_share"] > 0.95
    assert (summary["rmssd_ms"], summary["hrv_reliable"]) == (None, False)


@pytest.mark.parametrize(
    ("rr_ms", "cause"),
    [
        ([], "at least one"),
        ([[800, 810]], "1-D"),
        ([800, 0], "Interval 2"),
        ([np.nan], "Interval 1"),
        (["a"], "numbers"),
        ([0.8, 0.81], "in ms"),
    ],
)
def test_bad_intervals_are_named(rr_ms, cause):
    with pytest.raises(InputError, match=cause):
        analyze_intervals(rr_ms)


@given(st.lists(st.floats(100, 4000) | st.sampled_from([400, 800, 1600]), min_size=1, max_size=80))
def test_any_list_gives_ordered_beats_and_plain_json(rr_ms):
    result = analyze_intervals(rr_ms)
    json.dumps(result.summary, allow_nan=False)
    assert (np.diff(result.beats["r_peak_s"]) > 0).all()
    assert result.hrv(20)["beats"].sum() == len(result.beats)


def test_a_gap_moves_later_beats_and_no_difference_crosses_it():
    rr_ms, gaps_s = np.r_[RR_MS - 200, RR_MS + 150], np.r_[np.zeros(300), 120, np.zeros(299)]
    result = run_pipeline([IntervalList(rr_ms, gaps_s=gaps_s)], MarkingSettings())
    assert result.summary["missing_s"] == pytest.approx(120)
    assert result.summary["duration_s"] == pytest.approx(rr_ms.sum() / 1000 + 120)
    assert result.beats["rr_ms"].dropna().to_numpy() == pytest.approx(rr_ms)
    assert result.summary["rmssd_ms"] == pytest.approx(RMSSD_MS, rel=0.01)
    assert result.hrv(spans=[(320, 600)])["heart_rate_bpm"][0] == pytest.approx(60, abs=0.1)


def test_long_intervals_that_are_common_are_not_repaired():
    rr_ms = np.resize([730, 740, 720, 735, 1470, 725, 730, 740, 720, 735, 2300], 330)
    result = analyze_intervals(rr_ms)
    assert len(result.beats) == 331
    assert result.summary["heart_rate_bpm"] == pytest.approx(60_000 / rr_ms.mean(), abs=0.01)
    assert "nearer 82 bpm" in result.summary["warnings"][0]
    assert "pause" not in set(result.episodes["kind"])


def test_what_a_list_cannot_show_is_empty_and_no_advice_needs_a_signal():
    summary = analyze_intervals([*RR_MS[:40], 60_000, *RR_MS[:20]]).summary
    assert [summary[key] for key in ("s_beats", "v_beats", "p_waves_without_qrs")] == [None] * 3
    assert "list has no beats" in summary["warnings"][0]
    assert not re.search("trace|electrode|signal", " ".join(summary["warnings"]))
