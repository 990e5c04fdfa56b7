"""A study's events, from the tables to the pooled rows, through reruns."""

import gzip
import json
import shutil

import edfio
import numpy as np
import pandas as pd
import pytest

from beatline.batch.options import parse_around, parse_bands
from beatline.errors import InputError
from beatline.synthetic import synthesize
from tests.support.batches import remarks, run, skipped, statuses

BLOCKS = "onset,duration,trial_type\n0,100,rest\n100,75,NA\n"


@pytest.fixture
def study(tmp_path):
    """Two people, at 60 bpm for 100 s and then at 80."""
    (folder := tmp_path / "study").mkdir()
    for seed, name in enumerate(("ann", "bob")):
        rr_ms = np.repeat([1000, 750], 100) + 15 * np.sin(1.4 * np.arange(200) + seed)
        np.savetxt(folder / f"{name}.txt", rr_ms, "%.0f", header="RR (ms)", comments="")
        (folder / f"{name}_events.csv").write_text(BLOCKS)
    return folder


def rows(out):
    table = pd.read_csv(out / "hrv.csv", keep_default_na=False)
    return [
        (row.participant, row.note, round(float(row.heart_rate_bpm))) for row in table.itertuples()
    ]


def test_each_participant_and_block_gets_a_row_which_follows_its_table(study, out):
    run([study], out, events="beside")
    ann = [("ann", "rest", 60), ("ann", "NA", 80)]
    assert rows(out) == [*ann, ("bob", "rest", 60), ("bob", "NA", 80)]

    study = study.rename(study.with_name("renamed"))
    (study / "bob_events.csv").write_text("onset,duration,trial_type\n110,60,=late\n")
    assert skipped(run([study], out, events="beside")) == ["ann.txt"]
    assert rows(out) == [*ann, ("bob", "'=late", 80)]

    (study / "bob_events.csv").unlink()
    batch = run([study], out, events="beside")
    assert "No events table lies beside it" in batch.outcomes[1].summary["warnings"][-1]
    assert rows(out) == [*ann, ("bob", "", 69)]

    (study / "bob_events.csv").write_text(BLOCKS)
    assert skipped(run([study], out, events="beside")) == ["ann.txt"]
    assert len(rows(out)) == 4


@pytest.mark.parametrize("content", [None, "onset,duration\n5,50\n", "damaged"])
def test_rows_leave_the_pool_when_their_table_changes_even_if_not_run_again(study, out, content):
    run([study], out, events="beside")
    table = study / "bob_events.csv"
    table.write_text(content) if content else table.unlink()
    run([study / "ann.txt"], out, events="beside")
    assert statuses(out) == {"ann": "done", "bob": "earlier"}
    assert {name for name, _, _ in rows(out)} == {"ann"}
    assert "1 list of RR" in (out / "methods.txt").read_text()


def test_one_table_serves_the_study_and_an_edit_renews_only_whom_it_concerns(study, out):
    table = study / "timing.csv"
    table.write_text("subject,start,end,phase\nANN,0,90,rest\nBob,0,90,rest\n")
    assert not any(each.error for each in run([study], out, events=str(table)).outcomes)
    table.write_text("subject,start,end,phase\nANN,0,90,rest\nANN,110,170,run\nBob,0,90,rest\n")
    assert skipped(run([study], out, events=str(table))) == ["bob.txt"]
    assert rows(out) == [("ANN", "rest", 60), ("ANN", "run", 80), ("Bob", "rest", 60)]


def test_brief_events_give_a_table_and_a_plot_that_go_when_they_do(study, out):
    for table in study.glob("*_events.csv"):
        table.write_text(BLOCKS + "50,0,$\\frac{音$\n98,0.5,shock\n")
    run([study], out, events="beside", around=(1.0, 6.0))
    last = pd.read_csv(out / "around.csv").query("relative_time_s == 6 and note == 'shock'")
    assert last["change_bpm"].tolist() == pytest.approx([20, 20], abs=2.5)
    assert len(rows(out)) == 4
    assert "from 1 s before its onset to 6 s after" in (out / "methods.txt").read_text()
    assert len(list(out.rglob("around.png"))) == 3
    assert len(skipped(run([study], out, events="beside", around=(1.0, 6.0)))) == 2
    run([study], out)
    assert not list(out.rglob("around*"))


def test_the_methods_are_those_of_the_run(study, out):
    (study / "ann.corrections.csv").write_text("action,time_s,end_s,value\nexclude,20,55,\n")
    options = {"events": "beside", "bands": {"hf": (0.15, 0.5)}, "corrections": "beside"}
    run([study], out, **options)
    text, table = (out / "methods.txt").read_text(), pd.read_csv(out / "hrv.csv")
    share = np.average(table["hrv_left_out_share"], weights=table["end_s"] - table["start_s"])
    assert share > 35 / 350
    for words in (
        "2 lists of RR intervals",
        "each block (rest and NA)",
        f"{100 * share:.1f} % was left out",
        "unreliable in 1 of 4 blocks",
        "HF 0.15 to 0.5 Hz",
        "applied to 1 recording",
        "time excluded: 35 s",
    ):
        assert words in text
    assert "No manual corrections" in (out / "bob/methods.txt").read_text()

    (out / "methods.txt").write_text("Mine")
    assert "methods-2.txt" in remarks(run([study / "bob.txt"], out, window=60.0, step=30.0))
    first, second = (out / "methods-2.txt").read_text().split("\n\n")
    assert first.startswith("[ann]")
    assert "windows of 60 s, one every 30 s" in second


def test_bids_onsets_count_from_the_run_and_not_from_the_first_sample(tmp_path, out):
    (folder := tmp_path / "bids/sub-07/beh").mkdir(parents=True)
    with gzip.open(folder / "sub-07_task-a_physio.tsv.gz", "wt") as file:
        np.savetxt(file, np.append(synthesize(12).signal, synthesize(16, heart_rate_bpm=90).signal))
    described = {"SamplingFrequency": 250, "StartTime": -13, "Columns": ["ecg"]}
    (tmp_path / "bids/task-a_physio.json").write_text(json.dumps(described))
    (tmp_path / "bids/task-a_events.tsv").write_text("onset\tduration\ttrial_type\n0\t14\tgo\n")
    run([tmp_path / "bids"], out, events="beside")
    assert rows(out) == [("sub-07", "go", pytest.approx(90, abs=1))]


@pytest.mark.parametrize("others", [[], ["sub-08"]])
def test_a_zipped_study_finds_its_tables_and_their_zero(tmp_path, out, others):
    for name in ["sub-07", *others]:
        (folder := tmp_path / "bids" / name).mkdir(parents=True)
        np.savetxt(folder / f"{name}_task-a_physio.tsv", synthesize(16).signal)
        (folder / f"{name}_task-a_events.tsv").write_text(f"onset\tduration\tname\n4\t11\t{name}")
    described = {"SamplingFrequency": 250, "StartTime": 3, "Columns": ["ecg"]}
    (tmp_path / "bids/task-a_physio.json").write_text(json.dumps(described))
    archive = shutil.make_archive(tmp_path / "all", "zip", tmp_path, "bids")
    batch = run([tmp_path / archive], out, events="beside")
    assert [each.summary["events"] for each in batch.outcomes] == [
        [{"onset_s": 1, "duration_s": 11, "label": name}] for name in ["sub-07", *others]
    ]


def test_a_pattern_may_yield_the_tables_and_a_recording_may_be_named_like_one(study, out):
    (study / "bob.txt").rename(study / "rr_with_events.txt")
    (study / "ann_events.csv").write_text("t,code\n" + "".join(f"{t},1\n" for t in range(150)))
    batch = run([study / "*"], out, events="beside")
    assert [(each.file.name, each.error) for each in batch.outcomes] == [
        ("ann.txt", None),
        ("rr_with_events.txt", None),
    ]


def test_participants_in_folders_are_named_so_and_a_slip_in_a_label_is_told(study, out):
    for name, label in (("a", "rest"), ("b", "Rest"), ("c", "rest")):
        (folder := study / "people" / name).mkdir(parents=True)
        shutil.copy(study / "ann.txt", folder / "rr.txt")
        (folder / "rr_events.csv").write_text(f"onset,duration,label,file\n0,99,{label},1\n9,0,x,2")
    batch = run([study / "people"], out, events="beside")
    assert rows(out) == [("a", "rest", 60), ("b", "Rest", 60), ("c", "rest", 60)]
    assert "Most have a block 'rest', but not b." in remarks(batch)


def test_one_unreliable_block_is_named(study, out):
    (study / "ann.corrections.csv").write_text("action,time_s,end_s,value\nexclude,120,140,\n")
    (outcome,) = run([study / "ann.txt"], out, events="beside", corrections="beside").outcomes
    assert "not reliable in 1 of 2 rows of hrv.csv (NA)" in outcome.summary["warnings"][-1]


@pytest.mark.parametrize("events", ["notes", "beside"])
def test_annotations_keep_their_durations(tmp_path, out, events):
    marks = [edfio.EdfAnnotation(1, 12, "rest"), edfio.EdfAnnotation(5, None, "cough")]
    signal = edfio.EdfSignal(synthesize(20).signal, 250, label="ECG")
    edfio.Edf([signal], annotations=marks).write(tmp_path / "a.edf")
    run([tmp_path / "a.edf"], out, events=events)
    assert pd.read_csv(out / "a/hrv.csv").iloc[:, :3].to_numpy().tolist() == [[1, 13, "rest"]]
    assert set(pd.read_csv(out / "a/around.csv")["note"]) == {"cough"}


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("onset,duration\n5000,60000\n", "1 of 1 events lie outside"),
        ("onset,duration\n100,300\n", "lacks 225 s of the 300 s"),
        ("id,onset,duration\n1,0,60\n2,3,60\n", "name each in a column `participant`"),
        ("onset,duration\n", "No events were found in ann_events.csv"),
    ],
)
def test_a_table_that_does_not_fit_gets_a_warning(study, out, table, warning):
    (study / "ann_events.csv").write_text(table)
    (outcome,) = run([study / "ann.txt"], out, events="beside").outcomes
    assert warning in " ".join(outcome.summary["warnings"])


def test_options_are_read_or_refused(study, out):
    assert parse_bands(["lf=.04-0.2, HF=0.2-1"]) == {"lf": (0.04, 0.2), "hf": (0.2, 1)}
    assert parse_around("-1.5,6") == (1.5, 6)
    with pytest.raises(InputError, match="no band"):
        parse_bands(["0.2"])
    with pytest.raises(InputError, match="no such events table"):
        run([study], out, events="absent.csv")
    assert not out.exists()
