import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

import beatline
from beatline.corrections import ACTIONS, OF_STRETCHES
from beatline.synthetic import synthesize
from tests.support.hearts import with_a_ventricular_run
from tests.support.marks import analysis_of, marks_of

ECG = synthesize(60, 250)
R_S = ECG.peak_s["R"]


@pytest.fixture(scope="module")
def marked():
    return marks_of(beatline.Ecg(ECG.signal, 250, "mV"))


@pytest.fixture(scope="module")
def plain(marked):
    return analysis_of(marked)


def having_missed(marked, *beats):
    rows = marked.rows.drop(list(beats)).reset_index(drop=True)
    return marked._replace(rows=rows)


def changes(analysis):
    return {row: words for row, words in enumerate(analysis.beats["corrected"]) if words}


def test_an_added_beat_restores_the_figures(marked, plain):
    missed = having_missed(marked, 20)
    assert analysis_of(missed).summary["heart_rate_bpm"] < plain.summary["heart_rate_bpm"] - 0.5
    mended = analysis_of(missed, ("add", plain.beats["r_peak_s"][20]))
    for figure in ("beats", "good_beats", "heart_rate_bpm", "rmssd_ms", "sdnn_ms"):
        assert mended.summary[figure] == plain.summary[figure]
    assert changes(mended) == {20: "added"}
    assert mended.beats["r_amplitude_mv"][20] == pytest.approx(1.15, abs=0.08)
    assert mended.beats.loc[20, ["pr_ms", "qrs_ms", "qt_ms"]].isna().all()


def test_an_added_beat_gets_the_type_of_its_shape_unless_one_is_given():
    signal, r_s = with_a_ventricular_run()
    missed = having_missed(marks_of(beatline.Ecg(signal, 250, "mV")), 11)
    assert analysis_of(missed, ("add", r_s[11])).beats["beat_type"][11] == "V"
    assert analysis_of(missed, ("add", r_s[11], None, "s")).beats["beat_type"][11] == "S"


def test_an_added_beat_takes_the_lone_p_wave_before_it(marked, plain):
    missed = having_missed(marked, 20)
    missed = missed._replace(lone_p=marked.rows[20:21])
    assert analysis_of(missed).summary["p_waves_without_qrs"] == 1
    mended = analysis_of(missed, ("add", R_S[20]))
    assert mended.summary["p_waves_without_qrs"] == 0
    assert mended.beats["p_on_s"][20] == plain.beats["p_on_s"][20]


def test_beats_can_be_added_where_the_program_found_none(marked):
    mended = analysis_of(having_missed(marked, *range(len(R_S))), *(("add", at) for at in R_S))
    assert mended.summary["good_beats"] == len(R_S)
    assert mended.summary["rr_ms"] == pytest.approx(1000 * np.median(np.diff(R_S)), abs=0.01)


def test_corrections_do_no_harm_where_a_better_model_is_already_right(marked, plain):
    rows = ("add", R_S[20] + 0.02), ("move", R_S[30] + 0.3, R_S[30]), ("delete", R_S[40] + 0.4)
    result = analysis_of(marked, *rows)
    assert result.beats["r_peak_s"].to_numpy() == pytest.approx(R_S, abs=0.003)
    assert changes(result) == {20: "accepted", 30: "moved"}
    (warning,) = result.summary["warnings"]
    assert f"row 2 (delete at {R_S[40] + 0.4:.3f} s) fits no beat" in warning


def test_a_beat_deleted_and_added_again_stays_when_a_model_misses_the_original(marked):
    result = analysis_of(having_missed(marked, 20), ("delete", R_S[20] + 0.05), ("add", R_S[20]))
    assert changes(result) == {20: "added"}


def test_a_deleted_beat_goes_with_its_waves_and_is_listed(marked, plain):
    result = analysis_of(marked, *[("delete", R_S[20] + 0.1)] * 2)
    assert len(result.waves) == len(plain.waves) - 3
    assert result.summary["deleted_beats"] == [{"r_peak_s": pytest.approx(R_S[20], abs=0.003)}]
    assert result.beats["rr_ms"][20] == pytest.approx(1000 * (R_S[21] - R_S[19]), abs=3)
    assert np.isnan(result.beats["nn_ms"][20])
    assert not result.summary["warnings"]


def test_a_moved_beat_keeps_its_waves_only_within_its_qrs(marked, plain):
    rows = ("move", R_S[20], R_S[20] + 0.01), ("move", R_S[30], R_S[30] + 0.13)
    beats = analysis_of(marked, *rows).beats
    assert beats["r_peak_s"][[20, 30]].tolist() == [row[2] for row in rows]
    assert beats["qt_ms"][20] == plain.beats["qt_ms"][20]
    assert beats["r_amplitude_mv"][20] < 0.8 * plain.beats["r_amplitude_mv"][20]
    assert beats.loc[30, ["qrs_on_s", "p_peak_s", "t_peak_s"]].isna().all()


@pytest.mark.parametrize("shift_s", [-0.03, 0.03])
def test_rows_may_be_sorted_by_time(marked, shift_s):
    rows = [("delete", R_S[20]), ("add", R_S[20] + shift_s), ("add", R_S[30] + 0.4)]
    rows.append(("type", R_S[30] + 0.39, None, "V"))
    result = analysis_of(marked, *sorted(rows, key=lambda row: row[1]))
    pd.testing.assert_frame_equal(result.beats, analysis_of(marked, *rows).beats)
    assert changes(result) == {20: "moved", 31: "added type"}


def test_types_reach_the_intervals_the_counts_and_the_episodes(marked):
    result = analysis_of(marked, *(("type", at, None, "V") for at in R_S[20:23]))
    assert result.summary["v_beats"] == result.summary["corrected_beats"] == 3
    assert result.beats["nn_ms"][19:25].isna().tolist() == [False, *[True] * 4, False]
    assert result.episodes["kind"].tolist() == ["ventricular_run"]


def test_only_accepting_makes_a_noisy_beat_count(marked):
    rows = marked.rows.copy()
    rows.loc[20, "noise"] = 1
    noisy = marked._replace(rows=rows)
    assert analysis_of(noisy, ("type", R_S[20], None, "N")).beats["quality"][20] == "noisy"
    result = analysis_of(noisy, ("accept", R_S[20]))
    assert (result.beats["quality"][20], len(result.episodes)) == ("good", 0)


def test_excluded_time_gives_no_figure_and_is_no_pause(marked, plain):
    result = analysis_of(marked, ("exclude", 20, 24), ("exclude", 23, 25), ("exclude", 59, 99))
    assert result.episodes.to_numpy().tolist() == [["excluded", 20, 25], ["excluded", 59, 60]]
    is_out = ((R_S > 20) & (R_S < 25)) | (R_S > 59)
    nn_ms = 1000 * np.diff(plain.beats["r_peak_s"].mask(is_out))
    assert result.summary["beats"] == np.sum(~is_out)
    assert result.summary["rmssd_ms"] == round(np.sqrt(np.nanmean(np.diff(nn_ms) ** 2)), 3)
    assert result.summary["heart_rate_bpm"] == round(60_000 / np.nanmean(nn_ms), 3)
    assert (result.summary["excluded_s"], result.summary["usable_share"]) == (6, 0.9)
    assert not result.waves["peak_s"].between(20.5, 24.5).any()
    assert analysis_of(marked, ("exclude", 0, 60)).summary["heart_rate_bpm"] is None


def test_bounds_give_the_intervals_and_other_waves_give_way(marked, plain):
    r_s = R_S[20]
    rows = [("wave", r_s - 0.22, r_s - 0.1, "P"), ("wave", r_s + 0.15, r_s + 0.42, "T")]
    result = analysis_of(marked, *rows, ("wave", r_s - 0.12, r_s + 0.06, "QRS"))
    beat = result.beats.loc[20]
    assert beat[["pr_ms", "qrs_ms", "qt_ms"]].tolist() == pytest.approx([100, 180, 540])
    assert beat["p_off_s"] == beat["qrs_on_s"]
    assert changes(result) == {20: "waves"}
    pd.testing.assert_frame_equal(result.beats.drop(20), plain.beats.drop(20))


def test_a_wave_can_be_removed_and_marked_again(marked, plain):
    gone = ("no_wave", ECG.peak_s["T"][20], None, "T")
    assert analysis_of(marked, gone).beats.loc[20, ["qt_ms", "t_amplitude_mv"]].isna().all()
    beat = analysis_of(
        marked, gone, ("wave", ECG.on_s["T"][20], ECG.off_s["T"][20], "T")
    ).beats.loc[20]
    assert beat["t_peak_s"] == pytest.approx(ECG.peak_s["T"][20], abs=0.008)
    assert beat["t_amplitude_mv"] == pytest.approx(plain.beats["t_amplitude_mv"][20], abs=0.01)


def test_a_p_wave_far_from_any_qrs_stands_alone(marked):
    rows = [("delete", R_S[20]), ("wave", ECG.on_s["P"][20], ECG.off_s["P"][20], "P")]
    alone = analysis_of(marked, *rows).waves.query("beat.isna()")
    assert alone["peak_s"].tolist() == pytest.approx([ECG.peak_s["P"][20]], abs=0.008)
    rows.append(("no_wave", ECG.peak_s["P"][20], None, "P"))
    assert analysis_of(marked, *rows).summary["p_waves_without_qrs"] == 0


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (("type", R_S[9] + 0.3, None, "V"), "fits no beat"),
        (("add", 61), "outside the recording"),
        (("exclude", 70, 80), "outside the recording"),
        (("move", R_S[9], R_S[10] + 0.05), "one beat on another"),
        (("wave", R_S[9] + 0.1, R_S[9] + 0.2, "QRS"), "must hold one R peak"),
        (("wave", R_S[9] - 0.1, R_S[9] + 0.2, "T"), "must not hold an R peak"),
        (("no_wave", R_S[9] + 0.05, None, "T"), "fits no T wave"),
    ],
)
def test_a_row_that_does_not_fit_is_named_and_changes_nothing(marked, plain, row, reason):
    result = analysis_of(marked, row)
    (warning,) = result.summary["warnings"]
    assert f"at {row[1]:.3f} s" in warning
    assert reason in warning
    pd.testing.assert_frame_equal(result.beats, plain.beats)


def test_an_animals_corrections_are_in_true_seconds():
    rows = [("delete", R_S[20] / 4), ("add", R_S[20] / 4 + 0.1), ("exclude", 10, 11)]
    result = beatline.analyze(ECG.signal, 1000, species="rat", corrections=rows)
    assert result.summary["deleted_beats"][0]["r_peak_s"] == pytest.approx(R_S[20] / 4, abs=0.002)
    assert result.beats["r_peak_s"][20] == pytest.approx(rows[1][1])
    assert result.episodes.query("kind == 'excluded'").iloc[0, 1:].tolist() == [10, 11]


def test_lists_of_intervals_and_slow_signals_take_corrections_as_a_table():
    table = pd.DataFrame({"action": ["type", "add"], "time_s": [8, 12.4], "value": ["V", np.nan]})
    beats = beatline.analyze_intervals([800] * 40, corrections=table).beats
    assert (beats["beat_type"][10], beats["quality"][16]) == ("V", "inserted")
    rows = [("add", R_S[3] + 0.4), ("wave", R_S[5] - 0.05, R_S[5] + 0.05, "QRS")]
    slow = beatline.analyze(ECG.signal[::4], 62.5, corrections=rows)
    assert changes(slow) == {4: "added"}
    assert "waves can be marked" in slow.summary["warnings"][0]


@st.composite
def any_row(draw):
    action = draw(st.sampled_from(ACTIONS))
    time_s = draw(st.sampled_from([0, *R_S[:2], R_S[-1], 60])) + draw(st.integers(-10, 10)) / 30
    values = {"type": "NSVQ", "wave": ["P", "QRS", "T"], "no_wave": "PT"}.get(action, [""])
    end_s = time_s + draw(st.sampled_from([0.01, 0.07, 0.3]))
    has_end = action in ("move", "wave", *OF_STRETCHES)
    return action, time_s, end_s if has_end else None, draw(st.sampled_from(values))


@settings(max_examples=100)
@given(rows=st.lists(any_row(), min_size=4, max_size=25))
def test_any_corrections_leave_the_marks_in_order(marked, rows):
    before = marked.rows.copy()
    result = analysis_of(marked, *rows)
    assert (np.diff(result.beats["r_peak_s"]) > 0.09).all()
    times_s = result.waves[["on_s", "peak_s", "off_s"]].to_numpy().ravel()
    assert (np.diff(times_s[np.isfinite(times_s)]) >= 0).all()
    assert result.waves["height_mv"].notna().all()
    assert marked.rows.equals(before)


def test_with_the_right_types_the_sinus_intervals_among_runs_of_early_beats_count(data):
    ecg, reference = (
        beatline.read(data / "mitdb/232.hea"),
        wfdb.rdann(str(data / "mitdb/232"), "atr"),
    )
    rows = [
        ("type", sample / ecg.fs, None, "S" if symbol == "A" else "N")
        for sample, symbol in zip(reference.sample, reference.symbol, strict=True)
        if symbol in "ARj"
    ]
    beats = beatline.analyze(ecg.signal, ecg.fs, corrections=rows).beats
    is_normal = beats["beat_type"] == "N"
    assert beats["nn_ms"][is_normal & is_normal.shift(fill_value=False)].notna().mean() > 0.95


def test_a_missed_beat_stays_out_of_hrv_when_a_person_calls_all_beats_normal():
    rr_ms = [800] * 20 + [1320] + [800] * 20
    rows = [("type", at_s, None, "N") for at_s in np.cumsum(rr_ms) / 1000]
    assert beatline.analyze_intervals(rr_ms, corrections=rows).beats["nn_ms"].max() < 801
