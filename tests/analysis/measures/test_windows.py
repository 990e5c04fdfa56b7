import numpy as np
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
