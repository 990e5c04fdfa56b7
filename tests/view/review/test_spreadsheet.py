"""The corrections file in a spreadsheet, while the page goes on."""

import shutil
import subprocess

import pandas as pd
import pytest

import beatline
from tests.support.needs import need_program
from tests.support.review import edit, faulty_marks, open_session, results, rows_in


def through_libreoffice(file, suffix, folder):
    profile = f"-env:UserInstallation={(folder.parent / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", folder, file]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return folder / f"{file.stem}.{suffix.partition(':')[0]}"


@pytest.mark.slow
@pytest.mark.parametrize("export", ["csv", "csv:Text - txt - csv (StarCalc):59,34,1,1,,0,true"])
def test_a_round_trip_through_libreoffice_loses_nothing(session, file, tmp_path_factory, export):
    need_program("soffice")
    folder = tmp_path_factory.getbasetemp() / "office"
    r_s, beat = session.state.r_s, session.results.analysis.beats.iloc[5]
    edit(session, "move", time_s=r_s[2], end_s=r_s[2] + 0.0123)
    edit(session, "wave", time_s=beat["t_on_s"], end_s=beat["t_off_s"] + 0.04, value="T")
    edit(session, "accept", time_s=r_s[7])
    workbook = through_libreoffice(file, "ods", folder)
    first = session.state.rows
    edit(session, "delete", time_s=r_s[9])
    edit(session, "type", time_s=r_s[11], value="V")
    edit(session, "exclude", time_s=30, end_s=31.5)
    all_six, beats = rows_in(file), results(session).analysis.beats

    shutil.copy(through_libreoffice(workbook, export, folder), file)
    session.follow_the_file()
    assert [row[:6] for row in session.state.rows] == [row[:6] for row in first]
    assert "without 3 of the changes" in session.notice
    assert rows_in(file.with_suffix(".former.csv")) == all_six
    edit(session, "restore")
    assert (rows_in(file), session.notice) == (all_six, "")
    pd.testing.assert_frame_equal(results(session).analysis.beats, beats)


def test_what_the_page_took_out_and_a_stale_save_brought_back_is_named_too(session, file):
    edit(session, "delete", time_s=session.state.r_s[3])
    stale = file.read_bytes()
    edit(session, "undo")
    file.write_bytes(stale)
    session.follow_the_file()
    assert "without 1 of the changes" in session.notice
    edit(session, "restore")
    assert rows_in(file) == []


def test_a_save_that_only_adds_or_was_read_halfway_needs_no_word(session, file):
    edit(session, "exclude", time_s=1, end_s=2)
    longer = file.read_text() + "exclude,5,6,\n"
    file.write_text(longer)
    session.follow_the_file()
    assert list(file.parent.iterdir()) == [file]
    edit(session, "exclude", time_s=7, end_s=8)
    whole = file.read_bytes()
    for content in (b"", whole):
        file.write_bytes(content)
        session.follow_the_file()
    assert session.notice == ""


def test_edits_are_kept_if_the_save_is_broken_or_comes_with_no_page_open(file):
    with open_session(faulty_marks(), file) as session:
        edit(session, "exclude", time_s=1, end_s=2)
        file.write_text("action,time_s\nremove,1\n")
    assert rows_in(session.corrections_file.overwritten.copy) == [("exclude", 1, 2, "")]


def test_edits_are_kept_for_a_spreadsheet_that_may_save_after_the_review(session, file):
    file.with_name(f".~lock.{file.name}#").touch()
    assert (
        "A spreadsheet has the file open" in edit(session, "exclude", time_s=1, end_s=2)["message"]
    )
    edit(session, "exclude", time_s=3, end_s=4)
    (copy,) = file.parent.glob("*former*")
    assert rows_in(copy) == rows_in(file)


def test_another_recordings_file_is_refused(file):
    file.write_text(f"action,time_s,recording\ndelete,1,{'b' * 16}\n")
    with pytest.raises(beatline.InputError, match="Line 2 was made for another recording"):
        open_session(faulty_marks(), file)
