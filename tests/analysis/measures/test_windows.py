import numpy as np
import pandas as pd
import pytest

from beatline import InputError, analyze_intervals
from beatline.analysis.measures.windows import hrv_by_notes
from beatline.ecg import Note


def sway_ms(rr_ms, size_ms, duration_s):
    return rr_ms + size_ms * np.sin(np.arange(1000 * duration_s // rr_ms) * 2 * np.pi / 5)


@pytest.fixture(scope="module")
def result():
    """Five minutes of rest, then 400 s of work."""
    return analyze_intervals(np.append(sway_ms(1000, 50, 300), sway_ms(800, 10, 400)))


def test_each_window_gets_its_own_figures(result):
    table = result.hrv()
    assert table[["start_s", "end_s"]].to_numpy().ravel() == pytest.approx(
        [0, 300, 300, 600, 600, 700]
    )
    assert table["beats"].sum() == len(result.beats)
    assert table["heart_rate_bpm"].to_numpy() == pytest.approx([60, 75, 75], abs=0.1)
    assert table["sdnn_ms"].to_numpy() == pytest.approx(np.array([50, 10, 10]) / 2**0.5, rel=0.02)
    assert table["vlf_ms2"].notna().tolist() == [True, True, False]
    assert table["hrv_reliable"].all()


def test_one_span_over_all_of_it_gives_the_summary(result):
    [row] = result.hrv(spans=[(0, 9999)]).to_dict("records")
    for name in row.keys() & result.summary.keys():
        expected = np.nan if result.summary[name] is None else result.summary[name]
        assert row[name] == pytest.approx(expected, abs=0.001, nan_ok=True), name
    assert row["rmssd_ms"] == pytest.approx(result.summary["rmssd_ms"], abs=0.001)


def test_each_note_starts_a_window(result):
    table = hrv_by_notes(result, [Note(310, "work"), Note(20, "rest"), Note(20, "lying")])
    assert table[["start_s", "note"]].to_numpy().tolist() == [[20, "lying; rest"], [310, "work"]]
    assert table["heart_rate_bpm"].round().tolist() == [60, 75]
    with pytest.raises(InputError, match="no notes"):
        hrv_by_notes(result, [])


def test_no_spans_give_an_empty_table_with_all_columns(result):
    assert result.hrv(spans=[]).empty
    assert list(result.hrv(spans=[])) == list(result.hrv())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window_s": 0}, "positive"),
        ({"window_s": "300"}, "positive"),
        ({"window_s": 1e-5}, "Lengthen"),
        ({"spans": [(0, 10, 20)]}, "pairs"),
        ({"spans": [(800, 900)]}, "holds none"),
        ({"spans": [(50, 20)]}, "holds none"),
    ],
)
def test_a_bad_window_is_named(result, options, cause):
    with pytest.raises(InputError, match=cause):
        result.hrv(**options)


def test_windows_overlap_by_their_step_and_are_all_whole(result):
    table = result.hrv(120, step_s=60)
    assert table["start_s"].tolist() == list(range(0, 541, 60))
    assert (table["end_s"] - table["start_s"] == 120).all()
    assert table["heart_rate_bpm"][3:6].tolist() == pytest.approx([60, 67.5, 75], abs=0.2)


def test_a_rest_of_a_moment_joins_the_last_window(result):
    assert result.hrv(349.95)["end_s"].tolist() == pytest.approx([349.95, 700])


def test_no_figure_is_the_noise_of_arithmetic():
    for rr_ms in (np.full(700, 857.1), sway_ms(833, 30, 600)):
        values = analyze_intervals(rr_ms).hrv(130).select_dtypes("number").abs()
        assert not ((values > 0) & (values < 1e-4)).any(axis=None)


def test_a_table_of_events_gives_a_row_for_each_block(result):
    events = pd.DataFrame(
        {"onset": [0, 150, 310, 800], "duration": [300, 0, 600, 60], "trial_type": [*"abcd"]}
    )
    table = result.hrv(spans=events)
    assert table["note"].tolist() == [*"acd"]
    assert table.drop(columns="note")[:1].equals(result.hrv(spans=[(0, 300)]))
    assert table["hrv_left_out_share"].tolist() == pytest.approx([0, 0.35, 1], abs=0.01)
    assert table["hrv_reliable"].tolist() == [True, False, False]
    assert result.hrv(100, spans=events[:1])["end_s"].tolist() == [100, 200, 300]


def test_a_row_without_an_onset_is_not_dropped_in_silence(result):
    with pytest.warns(UserWarning, match="no onset, first row 1"):
        assert len(result.hrv(spans={"onset": [0, None], "duration": [60, 60]})) == 1
