import errno

import numpy as np
import pandas as pd
import pytest

import beatline
from beatline.analysis.leads.combination import combine
from beatline.formats.corrections import read_corrections
from beatline.view.review import corrections_file, partial_analysis
from beatline.view.review.content import Content
from beatline.view.review.corrections_file import Conflict, CorrectionsFile
from tests.support.hearts import FS, USUAL, WIDE, play
from tests.support.marks import marks_of, marks_of_intervals
from tests.support.review import (
    MISSED,
    R_S,
    SIGNAL,
    WIDE_ROWS,
    edit,
    faulty_marks,
    open_session,
    results,
    rows_in,
)


def test_the_worst_suspect_is_the_missed_beat_until_it_is_added(session):
    worst, *others = session.results.suspects
    assert worst.from_s == pytest.approx(R_S[MISSED], abs=0.02)
    at_s = np.array([suspect.from_s for suspect in others])
    assert all(abs(at_s - r_s).min() < 1 for r_s in R_S[WIDE_ROWS])
    assert edit(session, "add", time_s=R_S[MISSED] + 0.06, snap_s=0.08)["time"] == pytest.approx(
        R_S[MISSED], abs=0.003
    )
    edit(session, "type", family=session.results.families[1].key, value="V")
    assert not any("beat" in suspect.reason.split() for suspect in results(session).suspects)


def test_families_separate_shapes_and_early_beats_and_one_edit_types_them_all(file):
    passage = [(USUAL, 0.9, 6), (WIDE, 0.55, 1), (USUAL, 1.25, 1)]
    signal, r_s = play(*passage * 5, (USUAL, 0.9, 5), (USUAL, 0.6, 1), (USUAL, 0.95, 5))
    with open_session(marks_of(beatline.Ecg(signal, FS, "mV")), file) as session:
        _, ectopic, early = session.results.families
        assert (ectopic.beats.tolist(), early.beats.tolist()) == ([6, 14, 22, 30, 38], [45])
        edit(session, "type", family=ectopic.key, value="S")
        edit(session, "type", family=ectopic.key, value="Q")
        assert [row.time_s for row in read_corrections(file)] == pytest.approx(
            r_s[6:39:8], abs=0.01
        )
        assert results(session).analysis.beats["beat_type"][ectopic.beats].tolist() == ["Q"] * 5
        assert results(session).families[1].key == ectopic.key


def test_undo_and_redo_restore_the_file_and_a_new_edit_ends_redo(session, file):
    r_s = session.state.r_s
    contents = []
    for action, cells in [
        ("type", {"time_s": r_s[3], "value": "V"}),
        ("delete", {"time_s": r_s[5], "end_s": r_s[7]}),
        ("type", {"time_s": r_s[3], "value": "S"}),
        ("exclude", {"time_s": 20, "end_s": 30}),
        ("include", {"time_s": 22, "end_s": 24}),
    ]:
        edit(session, action, **cells)
        contents.append(file.read_bytes())
    assert rows_in(file)[-2:] == [("exclude", 20, 22, ""), ("exclude", 24, 30, "")]
    for content in contents[-2::-1]:
        edit(session, "undo")
        assert file.read_bytes() == content
    for content in contents[1:3]:
        edit(session, "redo")
        assert file.read_bytes() == content
    edit(session, "accept", time_s=r_s[1])
    with pytest.raises(beatline.InputError, match="nothing to redo"):
        edit(session, "redo")


def test_several_edits_of_one_mark_leave_one_row_and_a_reset_leaves_none(session, file):
    r_s, before = round(session.state.r_s[3], 4), session.results.analysis.beats
    edit(session, "move", time_s=r_s, end_s=r_s + 0.1)
    edit(session, "move", time_s=r_s + 0.1, end_s=r_s + 0.25)
    assert rows_in(file) == [("move", r_s, round(r_s + 0.25, 4), "")]
    for off_s in (0.5, 0.55):
        edit(session, "wave", time_s=r_s + 0.35, end_s=r_s + off_s, value="T")
    assert len(rows_in(file)) == 2
    edit(session, "reset", time_s=r_s + 0.25)
    assert rows_in(file) == []
    pd.testing.assert_frame_equal(results(session).analysis.beats, before)


def test_an_edit_that_does_not_fit_or_cannot_be_saved_changes_nothing(session, file, monkeypatch):
    with pytest.raises(beatline.InputError, match="one beat on another"):
        edit(session, "move", time_s=R_S[3], end_s=R_S[4])
    with pytest.raises(beatline.InputError, match="a beat there already"):
        edit(session, "add", time_s=R_S[3] + 0.05)
    assert not file.exists()
    edit(session, "exclude", time_s=1, end_s=2)

    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(corrections_file, "replace_file", fail)
    with pytest.raises(OSError, match="No space"):
        edit(session, "exclude", time_s=5, end_s=6)
    assert [row[:4] for row in session.state.rows] == rows_in(file) == [("exclude", 1, 2, "")]
    assert list(file.parent.iterdir()) == [file]


def test_two_reviews_of_one_file_keep_each_others_edits(session, file):
    with open_session(faulty_marks(), file) as other:
        edit(other, "exclude", time_s=1, end_s=2)
    with pytest.raises(Conflict):
        session.corrections_file.save(())
    with pytest.raises(Conflict):
        edit(session, "exclude", time_s=5, end_s=6)
    edit(session, "exclude", time_s=5, end_s=6)
    assert [row[1] for row in rows_in(file)] == [1, 5]


def test_a_spreadsheets_file_is_reloaded_and_kept_and_a_broken_one_is_left_alone(session, file):
    saved = "action;time_s;end_s;value;why\nexclude;1,5;3;;Größe\ndelete;4,1;;;\n".encode("cp1252")
    file.write_bytes(saved + b"remove;7;;;\n")
    with pytest.raises(beatline.InputError, match="Line 4"):
        edit(session, "exclude", time_s=5, end_s=6)
    file.write_bytes(saved)
    file.chmod(0o600)
    session.follow_the_file()
    assert "line 3 (delete at 4.100 s) fits no beat" in results(session).suspects[0].reason
    assert "rest.corrections.edited.csv" in edit(session, "exclude", time_s=5, end_s=6)["message"]
    assert file.with_suffix(".edited.csv").read_bytes() == saved
    assert [row[0] for row in rows_in(file)] == ["exclude", "delete", "exclude"]
    assert {path.stat().st_mode & 0o777 for path in file.parent.iterdir()} == {0o600}


@pytest.mark.parametrize("leads", [1, 2])
def test_the_strip_does_not_wait_for_the_whole_recording(file, monkeypatch, leads):
    monkeypatch.setattr(partial_analysis, "_MARGIN_S", 16)
    marked = faulty_marks()
    if leads == 2:
        marked = combine([marks_of(beatline.Ecg(gain * SIGNAL, FS, "mV")) for gain in (1, -0.6)])
    with open_session(marked, file) as session:
        edit(session, "delete", time_s=R_S[41] - 0.1, end_s=R_S[41] + 0.1)
        early = session.analysis_around(session.state, R_S[35], R_S[46]).beats.set_index("r_peak_s")
        whole = results(session).analysis.beats.set_index("r_peak_s")
    assert len(early) < len(whole)
    pd.testing.assert_frame_equal(early[R_S[35] : R_S[46]], whole[R_S[35] : R_S[46]])


def test_a_beat_that_only_one_method_saw_comes_before_all_else(file):
    marked = faulty_marks()
    rows = marked.rows.copy()
    rows.loc[8, "confirmed"] = False
    marked = marked._replace(rows=rows)
    with open_session(marked, file) as session:
        worst_s = [suspect.from_s for suspect in session.results.suspects[:2]]
    assert worst_s == pytest.approx(R_S[[8, MISSED]], abs=0.02)


def test_a_place_where_nothing_can_be_saved_is_refused_at_the_start(tmp_path):
    for path in (tmp_path, tmp_path / "absent/c.csv"):
        with pytest.raises(beatline.InputError, match="--corrections"):
            CorrectionsFile(path, "")


def test_a_long_recording_has_the_figures_around_an_edit_before_those_of_the_whole(file):
    rr_ms = 800 + 30 * np.sin(np.arange(4000))
    with open_session(marks_of_intervals(rr_ms), file) as session:
        content = Content(session, "")
        before = content.marks(1590, 1610)["nearby"]
        edit(session, "exclude", time_s=1500, end_s=1550)
        edit(session, "delete", time_s=1600, end_s=1600.8)
        at_once = content.marks(1590, 1610)["nearby"]
        row = results(session).analysis.hrv(spans=[(1450, 1750)]).iloc[0]
    assert before != at_once
    assert at_once == (
        f"24:10 to 29:10: {row.heart_rate_bpm:.1f} bpm · SDNN {row.sdnn_ms:.1f} ms · "
        f"RMSSD {row.rmssd_ms:.1f} ms"
    )
