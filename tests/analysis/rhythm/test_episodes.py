"""A pause needs evidence, and every figure follows the table of episodes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatline import Analysis, Ecg, analyze, detect_beats
from beatline.analysis.arguments import METHODS
from tests.support.hearts import FS, USUAL, Beat, play
from tests.support.marks import analysis_of, marks_of

PAUSED, R_S = play((USUAL, 0.9, 20), (USUAL, 7, 1), (USUAL, 0.9, 20), noise=0.01)
FROM_S, TO_S = R_S[19:21]
TIME_S = np.arange(len(PAUSED)) / FS
INSIDE = np.clip(np.minimum(TIME_S - FROM_S - 0.5, TO_S - 0.3 - TIME_S) / 0.1, 0, 1)


def kinds_at(result, time_s):
    episodes = result.episodes
    return list(episodes["kind"][(episodes["start_s"] < time_s) & (time_s < episodes["end_s"])])


def waves_every(period_s, sigma_s):
    return np.exp(-0.5 * (((TIME_S - FROM_S) % period_s - period_s / 2) / sigma_s) ** 2)


@pytest.mark.parametrize(
    "signal",
    [
        pytest.param(PAUSED, id="quiet"),
        pytest.param(PAUSED + 0.15 * INSIDE * waves_every(0.8, 0.022), id="P waves"),
        pytest.param(PAUSED + 0.3 * np.sin(1.6 * TIME_S), id="wander"),
        pytest.param(PAUSED + 0.4 * np.sin(100 * np.pi * TIME_S), id="mains"),
        pytest.param(np.rint(15 * PAUSED), id="coarse"),
        pytest.param(np.rint(45 * PAUSED + 0.4 * np.sin(TIME_S)), id="coarse and restless"),
    ],
)
def test_a_live_quiet_stretch_is_a_pause(signal):
    result = analyze(signal, FS)
    [(kind, *span_s)] = result.episodes.to_numpy()
    assert (kind, span_s) == ("pause", pytest.approx([FROM_S, TO_S], abs=0.01))
    [pause] = result.summary["pauses"]
    assert pause == pytest.approx({"start_s": FROM_S, "duration_s": 7}, abs=0.01)
    others = [text for text in result.summary["warnings"] if "steps so coarse" not in text]
    assert (result.summary["missing_s"], others) == (0, [])
    assert result.summary["usable_share"] == pytest.approx(1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fs", [64, 500])
def test_every_method_and_rate_finds_the_pause(method, fs):
    signal, _ = play((USUAL, 0.9, 10), (USUAL, 3.2, 1), (USUAL, 0.9, 10), fs=fs)
    [pause] = analyze(signal, fs, method).summary["pauses"]
    assert pause["duration_s"] == pytest.approx(3.2, abs=0.03)


@pytest.mark.parametrize(
    "signal",
    [
        pytest.param(
            PAUSED + 0.7 * INSIDE * np.sin(30 * TIME_S + np.sin(2 * TIME_S)), id="coarse waves"
        ),
        pytest.param(
            PAUSED + 0.13 * INSIDE * np.sin(35 * TIME_S + np.sin(3 * TIME_S)), id="fine waves"
        ),
        pytest.param(PAUSED + 4 * INSIDE * np.exp(-abs(TIME_S - FROM_S) / 2), id="recovery"),
        pytest.param(np.where(INSIDE > 0, 0.01 * (TIME_S - FROM_S), PAUSED), id="straight line"),
    ],
)
def test_anything_else_is_unreadable_and_gives_no_interval(signal):
    result = analyze(signal, FS)
    summary = result.summary
    assert [kinds_at(result, FROM_S + after_s) for after_s in (1, 3.5, 6)] == [["unreadable"]] * 3
    assert summary["pauses"] == []
    assert summary["heart_rate_bpm"] == pytest.approx(60 / 0.9, abs=1)
    assert not (result.beats["rr_ms"] > 2000).any()
    assert summary["usable_share"] < 0.87
    assert any("unreadable" in warning for warning in summary["warnings"])


def test_a_run_of_missed_beats_is_no_pause(monkeypatch):
    signal, true_s = play((USUAL, 0.9, 12), (Beat(170), 0.45, 20), (USUAL, 0.9, 12))
    narrow = np.rint(FS * np.delete(true_s, slice(12, 32))).astype(int)
    monkeypatch.setattr(
        "beatline.analysis.parabola.method.find_r_waves",
        lambda marked: 2 * narrow[2 * narrow < len(marked)],
    )
    result = analyze(signal, FS, "parabola")
    assert list(result.episodes["kind"]) == ["unreadable"]


def test_clear_beats_that_only_one_method_sees_are_timed(monkeypatch):
    signal, true_s = play((USUAL, 0.9, 36))
    found = np.rint(FS * np.delete(true_s, slice(12, 24))).astype(int)
    scored = found, np.full(len(found), 96)
    monkeypatch.setattr("beatline.analysis.marks.lead.scored_beats", lambda *_: scored)
    result = analyze(signal, FS)
    assert set(result.beats["quality"][14:22]) == {"unconfirmed"}
    assert result.beats["timed"].all()
    assert result.episodes.empty


def test_a_run_of_unconfirmed_beats_that_score_badly_is_unreadable():
    signal, true_s = play((USUAL, 0.9, 36))
    marked = marks_of(Ecg(signal, FS, "mV"))
    marked.rows.loc[12:23, ["confirmed", "time_score"]] = False, 0.25
    assert kinds_at(analysis_of(marked), true_s[18]) == ["unreadable"]


def test_a_slow_rhythm_has_no_pauses():
    result = analyze(play((USUAL, 2.2, 15))[0], FS)
    assert list(result.episodes["kind"]) == ["slow_rate"]
    assert result.summary["heart_rate_bpm"] == pytest.approx(60 / 2.2, abs=0.1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fill", ["zeros", "held", "masked"])
def test_a_dropout_is_missing_time_and_does_not_lower_the_heart_rate(method, fill):
    signal = np.ma.array(3 + play((USUAL, 1.0, 50))[0])
    signal[5000:8000] = {"zeros": 0, "held": signal[5000], "masked": np.ma.masked}[fill]
    result = analyze(signal, FS, method)
    [(kind, *span_s)] = result.episodes.to_numpy()
    assert (kind, span_s) == ("no_signal", pytest.approx([20, 32], abs=0.01))
    assert result.summary["missing_s"] == pytest.approx(12, abs=0.01)
    assert result.summary["heart_rate_bpm"] == pytest.approx(60, abs=0.1)


def test_the_detector_finds_nothing_under_a_mask():
    signal, true_s = play((USUAL, 1.0, 20))
    masked = np.ma.masked_where(abs(np.arange(len(signal)) / FS - 10) < 3, signal)
    assert detect_beats(masked, FS) / FS == pytest.approx(true_s[abs(true_s - 10) > 3], abs=0.005)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(PAUSED)), st.integers(1, 2000), st.sampled_from([np.nan, 0, 1])
        ),
        max_size=4,
    )
)
def test_episodes_never_overlap_and_the_summary_follows_them(faults):
    signal = PAUSED.copy()
    for start, length, size in faults:
        part = signal[start : start + length]
        part[:] = size * np.random.default_rng(start).normal(size=len(part))
    result = analyze(signal, FS)
    episodes, summary = result.episodes, result.summary
    edges_s = [0, *episodes[["start_s", "end_s"]].to_numpy().ravel(), len(signal) / FS]
    assert (np.diff(edges_s) >= 0).all()
    total_s = (episodes["end_s"] - episodes["start_s"]).groupby(episodes["kind"]).sum()
    assert summary["missing_s"] == pytest.approx(total_s.get("no_signal", 0), abs=0.001)
    assert len(summary["pauses"]) == (episodes["kind"] == "pause").sum()
    lost_s = total_s.get("no_signal", 0) + total_s.get("unreadable", 0)
    assert summary["usable_share"] <= 1.001 - lost_s / summary["duration_s"]


def test_an_analysis_can_still_be_made_without_episodes():
    made = analyze(PAUSED, FS)
    plain = Analysis(made.beats, made.waves, made.summary, made.ecg)
    assert plain.episodes.empty
    assert list(plain.episodes) == list(made.episodes) == ["kind", "start_s", "end_s"]
