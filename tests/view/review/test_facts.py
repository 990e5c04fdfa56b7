"""Each row that the page writes is a fact about one beat of one lead."""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beatline
from beatline.analysis.correction.correcting import correct
from beatline.corrections import parse_correction
from beatline.formats.corrections import read_corrections
from beatline.view.review.editor import Editor
from tests.support.hearts import FS, USUAL, play
from tests.support.marks import marks_of, marks_of_intervals
from tests.support.review import RECORDING, edit, faulty_marks, open_session, results, rows_in

WAVES = st.sampled_from(["P", "QRS", "T"])
SHIFTS_S = st.sampled_from([-0.3, -0.12, -0.04, -0.012, 0.012, 0.04, 0.12, 0.3])
DEEDS = st.tuples(
    st.sampled_from(
        ["add", "delete", "move", "type", "accept", "wave", "wave", "draw", "no_wave", "reset"]
    ),
    st.integers(2, 4),
    SHIFTS_S,
    WAVES,
    st.sampled_from("NSV"),
)


def cells_for(session, action, index, shift_s, wave, beat_type):
    """As the page would ask for it."""
    beat = session.state.corrected.marked.rows.iloc[index]
    r_s, name = beat["r_peak_s"], wave.lower()
    on_s, off_s = beat[f"{name}_on_s"], beat[f"{name}_off_s"]
    at_s = r_s + shift_s
    return {
        "add": {"action": "add", "time_s": at_s},
        "move": {"action": "move", "time_s": r_s, "end_s": at_s},
        "wave": {"action": "wave", "time_s": on_s, "end_s": off_s + shift_s, "value": wave},
        "draw": {"action": "wave", "time_s": at_s, "end_s": at_s + 0.1, "value": wave},
        "no_wave": {"action": "no_wave", "time_s": (on_s + off_s) / 2, "value": wave},
    }.get(action, {"action": action, "time_s": r_s, "value": beat_type})  # fmt: skip


def assert_alike(one, other):
    for table in ("rows", "lone_p"):
        marks = (
            getattr(each.marked, table).filter(regex="_(peak|on|off)_s$") for each in (one, other)
        )
        np.testing.assert_allclose(*marks, atol=2e-4)
    assert one.overrides.types.tolist() == other.overrides.types.tolist()


@settings(max_examples=60)
@given(st.lists(DEEDS, min_size=2, max_size=10), st.randoms(use_true_random=False))
def test_after_any_edits_the_order_of_the_rows_is_free_and_undo_leads_back(deeds, shuffler):
    marked = faulty_marks()
    with (
        tempfile.TemporaryDirectory() as folder,
        open_session(marked, Path(folder, "c.csv")) as own,
    ):
        file, contents = own.corrections_file.path, []
        for deed in deeds:
            with suppress(beatline.InputError):
                before = file.read_text().splitlines()[1:] if file.exists() else []
                cells, rows = cells_for(own, *deed), own.state.rows
                edit(own, **cells)
                contents.append(sorted(before))
                if cells["action"] not in ("reset", "accept"):  # it does what its own row says
                    plain = correct(marked, [*rows, parse_correction(cells)])
                    assert own.state.r_s == pytest.approx(plain.marked.rows["r_peak_s"], abs=2e-4)
                    assert (
                        own.state.corrected.overrides.types.tolist()
                        == plain.overrides.types.tolist()
                    )
        rows = read_corrections(file) if contents else []
        assert not own.state.corrected.misfits
        assert Editor(marked, "II", RECORDING).restated(own.state.rows) == own.state.rows
        shuffler.shuffle(rows)
        assert_alike(correct(marked, rows), own.state.corrected)
        for content in reversed(contents):
            edit(own, "undo")
            assert sorted(file.read_text().splitlines()[1:]) == content


def test_a_history_from_an_earlier_release_keeps_its_meaning_and_loses_its_dead_rows(file):
    marked = faulty_marks()
    r_s, t_on_s = (marked.rows[name].round(4).tolist() for name in ("r_peak_s", "t_on_s"))
    file.write_text(
        "action,time_s,end_s,value\n"
        f"wave,{t_on_s[2] + 0.02},{r_s[2] + 0.45},T\ntype,{r_s[3]},,V\naccept,{r_s[6]},,\n"
        f"wave,{t_on_s[2]},{r_s[2] + 0.40},T\nmove,{r_s[3]},{r_s[3] + 0.2},\n"
        f"wave,{t_on_s[4]},{r_s[4] + 0.40},T\ndelete,{r_s[4]},,\nadd,20.15,,\ndelete,20.15,,\n"
    )
    with open_session(marked, file) as session:
        before = session.results.analysis.beats
        edit(session, "exclude", time_s=0, end_s=0.05)
        pd.testing.assert_frame_equal(results(session).analysis.beats, before, atol=1e-6)
    left = [f"{row[0]} {row[3]}".strip() for row in rows_in(file)]
    assert left == ["type V", "accept N", "wave T", "move", "delete", "exclude"]


def test_a_reset_is_of_one_beat_and_of_all_of_it(session, file):
    beat = session.results.analysis.beats.iloc[3]
    r_s = beat["r_peak_s"]
    edit(session, "move", time_s=session.state.r_s[4], end_s=r_s + 0.7)
    edit(session, "delete", time_s=r_s + 0.7)
    edit(session, "exclude", time_s=r_s - 0.5, end_s=r_s - 0.1)
    others = rows_in(file)
    edit(session, "no_wave", time_s=beat["t_peak_s"], value="T")
    edit(session, "wave", time_s=beat["p_on_s"] - 0.1, end_s=beat["p_off_s"], value="P")
    edit(session, "type", time_s=r_s, value="V")
    edit(session, "reset", time_s=r_s)
    assert rows_in(file) == others
    with pytest.raises(beatline.InputError, match="change nothing"):
        edit(session, "reset", time_s=r_s)
    edit(session, "reset", time_s=others[0][1] + 0.05)  # at the deleted beat's cross
    assert rows_in(file) == others[1:]


def test_an_accepted_beat_keeps_its_type_when_its_neighbours_change(file):
    signal, _ = play((USUAL, 0.9, 15), (USUAL, 0.55, 1), (USUAL, 0.95, 15))
    with open_session(marks_of(beatline.Ecg(signal, FS, "mV")), file) as session:
        (early,) = np.flatnonzero(session.results.analysis.beats["beat_type"] == "S")
        at_s, before_s = session.state.r_s[[early, early - 1]]
        edit(session, "delete", time_s=before_s)
        assert results(session).analysis.beats["beat_type"][early - 1] != "S"
        edit(session, "undo")
        edit(session, "accept", time_s=at_s)
        edit(session, "delete", time_s=before_s)
        beat = results(session).analysis.beats.iloc[early - 1]
    assert (beat["beat_type"], beat["corrected"]) == ("S", "accepted")


def test_another_leads_review_shares_the_beats_and_leaves_the_bounds_alone(session, file):
    plain = session.results.analysis.beats
    r_s, beat = session.state.r_s, plain.iloc[3]
    edit(session, "wave", time_s=beat["qrs_on_s"] - 0.02, end_s=beat["qrs_off_s"], value="QRS")
    edit(session, "move", time_s=r_s[3], end_s=r_s[3] + 0.008)
    edit(session, "type", time_s=r_s[3] + 0.008, value="S")
    edit(session, "delete", time_s=r_s[8])
    with open_session(faulty_marks(), file, lead="V1") as other:
        analysis = other.results.analysis
        own = analysis.beats.iloc[3]
        assert own[["r_peak_s", "qrs_ms"]].equals(beat[["r_peak_s", "qrs_ms"]])
        assert (own["corrected"], len(analysis.beats)) == ("type", len(plain) - 1)
        assert "another lead (II)" in analysis.summary["warnings"][0]
        edit(other, "reset", time_s=r_s[3])
        assert [row[0] for row in rows_in(file)] == ["wave", "move", "delete"]
        edit(other, "delete", time_s=r_s[3])
        assert [row[0] for row in rows_in(file)] == ["delete", "delete"]


def test_undo_takes_back_only_the_tabs_own_edit(session, file):
    r_s = session.state.r_s
    edit(session, "delete", time_s=r_s[1], tab="one")
    edit(session, "type", time_s=r_s[2], value="V", tab="one")
    edit(session, "type", time_s=r_s[2], value="S", tab="two")
    with pytest.raises(beatline.InputError, match="Another tab has changed"):
        edit(session, "undo", tab="one")
    edit(session, "undo", tab="one")
    assert [row[3] for row in rows_in(file)] == ["S"]


def test_a_warning_names_the_line_that_a_row_has_now(file):
    file.write_text("# mine\naction,time_s,end_s,value\ntype,1.2,,V\ntype,1.2,,S\ndelete,4.1,,\n")
    with open_session(marks_of_intervals([600] * 6 + [1000] * 30), file) as session:
        assert "line 5 (delete" in session.results.analysis.summary["warnings"][0]
        edit(session, "exclude", time_s=20, end_s=21)
        assert "line 3 (delete" in results(session).analysis.summary["warnings"][0]
    assert file.read_text().splitlines()[2].startswith("delete,4.1")


def test_lifting_an_irregular_episode_gives_its_time_back_to_hrv(file):
    rr_ms = np.random.default_rng(0).normal(800, np.repeat([15, 150, 15], 100))
    with open_session(marks_of_intervals(rr_ms), file) as session:
        ((from_s, to_s),) = session.results.analysis.episodes[["start_s", "end_s"]].to_numpy()
        edit(session, "regular", time_s=from_s, end_s=to_s)
        edit(session, "type", time_s=from_s, end_s=to_s, value="N")
        edit(session, "irregular", time_s=10, end_s=20)
        analysis = results(session).analysis
    assert analysis.episodes.to_numpy().tolist() == [["irregular", 10, 20]]
    counts = analysis.beats.set_index("r_peak_s")["nn_ms"].notna()
    assert (counts[10:20].mean(), counts[from_s + 1 : to_s].mean() > 0.9) == (0, True)
