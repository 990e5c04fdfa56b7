"""Tables of events as people and programs write them, and whose they are."""

from dataclasses import replace
from datetime import UTC, datetime, time
from pathlib import Path

import pandas as pd
import pytest

from beatline import InputError, analyze_intervals
from beatline.ecg import Caveat, Event
from beatline.formats.events.beside import table_beside
from beatline.formats.events.participants import own_rows
from beatline.formats.events.placing import Timebase, place_events
from beatline.formats.events.table import read_table

BLOCKS = [Event(30, 90, "rest"), Event(150, 120, "stress")]
AT_TWO = Timebase(600, 100, datetime(2025, 3, 4, 14, tzinfo=UTC))


@pytest.fixture
def table_of(tmp_path):
    def read(text, encoding="utf-8"):
        (path := tmp_path / "events.csv").write_text(text, encoding)
        return read_table(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\tvalue\ttrial_type\tsample\n30\t90\t1\trest\t7\n150\t120\t2\tstress\t8\n",
        "Study 3\n\nPhase;Start (s);End (s)\nrest;30,0;120,0\n;;\nstress;150,0;270,0\n",
        "block,condition,onset_ms,duration_ms\n1,rest,30000,90000\n2,stress,150000,120000",
        "Beginn [min];Dauer [min];Was\n0,5;1,5;rest\n2,5;2;stress\n",
        "start_sample,end_sample,label\n3000,12000,rest\n15000,27000,stress\n",
        "onset duration label\n30 90 rest\n# a break\n150   120 stress\n",
        '"onset,duration,label"\n"30,90,rest"\n"150,120,stress"\n',
        "start (mm:ss),length,task\n0:30,1:30,rest\n2:30,2:00,stress\n",
        "from,to,activity\n14:00:30,14:02:00,rest\n14:02:30,14:04:30,stress\n",
        "start,duration,name\n2025-03-04T15:00:30+01:00,90,rest\n2025-03-04 14:02:30Z,120,stress\n",
        "start,duration,name\n04/03/2025 14:00:30,90,rest\n04/03/2025 2:02:30 PM,120,stress\n",
        "timestamp,duration,event\n1741096830,90,rest\n1741096950,120,stress\n",
        "time,marker\n30,rest_start\n120,rest_end\n150,stress\n270,End of stress\n",
    ],
)
def test_every_spelling_gives_the_same_blocks(table_of, text):
    events, remarks = place_events(table_of(text), AT_TWO)
    assert events == BLOCKS
    assert not any(isinstance(remark, Caveat) for remark in remarks)


def test_a_workbook_is_read_from_the_sheet_that_has_the_events(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "events.xlsx") as book:
        pd.DataFrame({"age": [31]}).to_excel(book, sheet_name="people")
        pd.DataFrame(BLOCKS).to_excel(book, sheet_name="blocks")
    assert place_events(read_table(path), AT_TWO)[0] == BLOCKS


def test_a_diary_runs_past_midnight(table_of):
    night = Timebase(9 * 3600, 250, datetime(2025, 3, 4, 22))
    table = table_of("time,end,note\n23:30,0:15,reading\n6:45,,alarm\n", "utf-16")
    assert place_events(table, night)[0] == [(5400, 2700, "reading"), (31500, 0, "alarm")]


def test_a_holter_record_without_a_date_takes_times_of_day(table_of):
    result = analyze_intervals([800, 820] * 100)
    ecg = replace(result.ecg, undated_start=time(23, 59))
    timebase = Timebase.of(replace(result, ecg=ecg))
    assert place_events(table_of("time,note\n00:00:30,up\n"), timebase)[0] == [(90, 0, "up")]
    with pytest.raises(InputError, match="no date"):
        place_events(table_of("time\n2025-03-04 00:00:30\n"), timebase)


def test_what_bids_leaves_open_is_not_invented(table_of):
    table = table_of("onset\tduration\ttrial_type\n-1.5\tn/a\tn/a\nn/a\t1\tlost\n12.345\t0\t01\n")
    events, (remark,) = place_events(table, AT_TWO)
    assert events == [(-1.5, 0, "event"), (12.345, 0, "01")]
    assert "no onset, first line 3" in remark


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("30,90,rest\n", "no column of onsets"),
        ("onset,label\n30,a\nsoon,b\n", "line 3, the onset 'soon'"),
        ("onset,label\n30 s,a\n40 s,b\n2 min,c\n", "line 4, the onset '2 min'"),
        ("onset,label\n30,5,a\n", "Line 2 has 3 cells"),
        ('onset,label\n1,"a\n2,b\n', "quotation marks"),
        ("start,end\n30,20\n", "line 2, the event ends before"),
        ("onset,Onset (s)\n1,2\n", "Both 'onset' and"),
        ("onset;label\n10;a\n300;b\n600;c\n1.200;d\n", "1.200 may have"),
        ("start,end\n45730.583681,45730.585417\n", "day numbers"),
        ("onset\n2025-03-04 14:00:30\n", "does not say when it began"),
    ],
)
def test_a_fault_is_named(table_of, text, cause):
    with pytest.raises(InputError, match=cause):
        place_events(table_of(text), Timebase(600))


@pytest.mark.parametrize(
    ("names", "path", "own"),
    [
        (["P1", "P10"], "/s/p01_ecg.csv", "P1"),
        (["P1", "P10"], "/s/p10.edf", "P10"),
        (["ann", "anna"], "/s/2025-03-04 Anna.edf", "anna"),
        (["1", "2"], "/s/sub-02/ses-1/beh/sub-02_ses-1_physio.tsv.gz", "2"),
        (["1", "2"], "/s/Person 9/p02/rec_1.hea", "2"),
        (["1", "2"], "/s/1/rec_2.hea", None),
        (["ann", "bob"], "/s/bob/ecg.csv", "bob"),
        (["a/x.csv", "b/x.csv"], "/s/b/x.csv", "b/x.csv"),
        (["ann", "bob"], "/s/eve.csv", None),
    ],
)
def test_a_studys_table_gives_each_recording_its_rows(table_of, names, path, own):
    rows = "".join(f"{name},5,{name}\n" for name in names)
    table = own_rows(table_of(f"subject,onset,label\n{rows},9,all\n"), Path(path))
    assert [row.label for row in table.rows] == [own, "all"][not own :]
    assert bool(table.remarks) == (not own)


def test_sessions_are_told_apart(table_of):
    table = table_of("participant_id,session,onset\nsub-01,1,5\nsub-01,2,6\nsub-02,2,7\n")
    assert [row.onset for row in own_rows(table, Path("/s/sub-01_ses-2_eeg.edf")).rows] == [6]


@pytest.mark.parametrize(
    ("recording", "tables"),
    [
        ("p1.edf", ["p1.events.csv", "events.csv", "p10_events.csv"]),
        ("p1_ecg.csv.gz", ["P1_Events.xlsx", "~$p1_events.xlsx"]),
        ("p1/ecg.csv", ["p1/events.tsv", "events.tsv"]),
        ("rec_2.csv", [None, "rec_events.csv"]),
        (
            "sub-1/beh/sub-1_task-a_recording-ecg_physio.tsv.gz",
            ["sub-1/beh/sub-1_task-a_events.tsv", "task-a_events.tsv"],
        ),
        (
            "sub-1/eeg/sub-1_task-a_eeg.edf",
            ["task-a_events.tsv", "sub-1/eeg/sub-1_task-a_run-2_events.tsv", "task-b_events.tsv"],
        ),
    ],
)
def test_the_table_beside_is_the_first_of_these(tmp_path, recording, tables):
    for name in filter(None, [recording, *tables]):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert table_beside(tmp_path / recording) == (tables[0] and tmp_path / tables[0])


def test_two_tables_of_one_name_are_not_chosen_between(tmp_path):
    (tmp_path / "a_events.csv").touch(), (tmp_path / "a_events.xlsx").touch()
    with pytest.raises(InputError, match="Both"):
        table_beside(tmp_path / "a.edf")
