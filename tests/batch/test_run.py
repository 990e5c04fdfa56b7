import json
from dataclasses import replace

import pandas as pd
import pytest

import beatline
from beatline.analysis.marks import marking
from beatline.batch.inputs import find_inputs
from beatline.batch.names import lead_folders
from beatline.batch.options import Options
from beatline.batch.receipts import RECEIPT_NAME
from beatline.batch.run import analyze_files
from beatline.ecg import Note
from beatline.formats.writers.writing import export
from tests.support.batches import rates, run, skipped


def test_one_file_gets_one_folder(save_ecg, out):
    run([save_ecg("a.csv")], out, units="mV", fs=250.5)
    assert [path.name for path in out.iterdir()] == ["a"]
    names = sorted(path.name for path in (out / "a").iterdir())
    assert names == [
        RECEIPT_NAME,
        "beats.csv",
        "episodes.csv",
        "hrv.csv",
        "methods.txt",
        "summary.json",
        "waves.csv",
    ]
    summary = json.loads((out / "a" / "summary.json").read_text())
    assert (summary["source"], summary["beats"]) == ("a.csv", len(pd.read_csv(out / "a/beats.csv")))
    assert summary["assumptions"] == ["--fs 250.5 overrides the file's own 250 Hz."]


def test_inputs_with_one_stem_stay_apart(save_ecg, out):
    files = [save_ecg("x/a.csv", 60), save_ecg("y/a.csv", 80), save_ecg("y/A.txt", 100)]
    run(files, out)
    assert rates(out) == {"a-x": 60, "a-csv": 80, "A-txt": 100}


def test_inputs_with_one_stem_keep_their_folders_across_runs(save_ecg, out):
    first, second = save_ecg("x/a.csv", 60), save_ecg("y/a.csv", 80)
    run([first], out)
    run([second], out)
    assert len(skipped(run([second, first], out))) == 2
    assert rates(out) == {"a": 60, "a-y": 80}
    assert pd.read_csv(out / "summary.csv")["folder"].tolist() == ["a", "a-y"]


def test_inputs_with_one_stem_stay_apart_when_two_runs_overlap(save_ecg, out):
    first, second = save_ecg("x/a.csv", 60), save_ecg("y/a.csv", 80)
    options = Options(method="parabola", report=False)
    analyze_files([second], out, options, progress=lambda share_done: run([first], out))
    assert rates(out) == {"a": 60, "a-y": 80}


def test_a_rerun_does_only_what_has_changed(save_ecg, out, tmp_path):
    for name in "abc":
        save_ecg(f"in/{name}.csv")
    folder = [tmp_path / "in"]
    run(folder, out)
    save_ecg("in/a.csv", 80)
    (out / "b" / "waves.csv").unlink()
    assert skipped(run(folder, out)) == ["c.csv"]
    assert rates(out) == {"a": 80, "a-earlier": 60, "b": 60, "c": 60}
    assert skipped(run(folder, out, units="uV")) == []


def test_a_changed_signal_file_makes_its_record_out_of_date(save_ecg, out, tmp_path):
    export(beatline.read(save_ecg("a.csv")), tmp_path / "r.hea")
    run([tmp_path / "r.hea"], out)
    assert skipped(run([tmp_path / "r.dat"], out)) == ["r.hea"]
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes() + bytes(2))
    assert skipped(run([tmp_path / "r"], out)) == []


def test_a_report_is_added_when_asked_for_and_never_left_stale(save_ecg, out):
    run([save_ecg("a.csv")], out)
    run([out.parent / "a.csv"], out, report=True)
    assert skipped(run([out.parent / "a.csv"], out)) == ["a.csv"]
    assert (out / "a" / "report.html").exists()
    run([save_ecg("a.csv", 80)], out)
    assert not (out / "a" / "report.html").exists()


def test_a_users_files_are_never_lost(save_ecg, out):
    files = [save_ecg("in/a.csv"), save_ecg("in/b.csv"), save_ecg("in/c.csv")]
    for name in ("summary.csv", "a/beats.csv", "b/notes.txt", "c"):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text("mine")
    run(files, out)
    (out / "b" / "beats.csv").write_text("mine")
    batch = run(files, out)
    mine = [path for path in out.rglob("*") if path.is_file() and path.read_bytes() == b"mine"]
    assert {path.relative_to(out).as_posix() for path in mine} == {
        "summary.csv", "a/beats.csv", "b/notes.txt", "c", "b/beats.edited.csv",
    }  # fmt: skip
    assert (batch.overview.name, set(rates(out))) == ("summary-2.csv", {"a-in", "b", "c-in"})


def test_a_bad_file_does_not_stop_the_rest(save_ecg, out, tmp_path):
    save_ecg("in/a.csv").write_text("")
    save_ecg("in/=b.csv")
    table = pd.read_csv(run([tmp_path / "in"], out).overview)
    assert table["status"].tolist() == ["done", "failed"]
    assert (table["folder"][0], "empty" in table["error"][1]) == ("'=b", True)
    assert not (out / "a").exists()


def test_results_of_a_file_that_now_fails_are_marked_as_earlier(save_ecg, out, tmp_path):
    path = save_ecg("in/a.csv")
    run([path.parent], out)
    path.write_text("")
    assert pd.read_csv(run([path.parent], out).overview)["status"].tolist() == ["earlier", "failed"]


def test_all_leads_get_a_folder_each_inside_the_output(save_ecg, out):
    path = save_ecg("a.csv", leads=("II", "../../ECG", "resp"))
    table = pd.read_csv(run([path], out, lead="all").overview)
    assert rates(out) == {"a/II": 60, "a/_.._ECG": 80, "a/combined": 60}
    assert table["lead"].tolist() == ["II", "../../ECG", "combined"]
    assert "Left out" in table["warnings"][2]  # the two leads have different heart rates


def test_with_all_leads_each_is_marked_once(save_ecg, out, monkeypatch):
    marked, mark_lead = [], marking.mark_lead
    monkeypatch.setattr(
        marking, "mark_lead", lambda ecg, *rest: marked.append(ecg.lead) or mark_lead(ecg, *rest)
    )
    run([save_ecg("a.csv", leads=("I", "II"))], out, lead="all")
    assert (marked, len(rates(out))) == (["I", "II"], 3)


def test_a_lead_named_combined_keeps_its_folder():
    folders = lead_folders({0: "Combined", 1: "II"})
    assert list(folders.values()) == ["Combined", "II", "combined-2"]
    assert list(lead_folders({0: "II"})) == [0]


def test_results_inside_the_input_folder_are_not_taken_for_input(save_ecg, tmp_path):
    files = [save_ecg("a.csv"), save_ecg("deep/b.txt")]
    export(beatline.read(files[0]), tmp_path / "r.hea")
    for name in ("README.txt", ".hidden.csv", "photo.png"):
        (tmp_path / name).write_text("no ECG")
    run([tmp_path], tmp_path)
    assert find_inputs([tmp_path, tmp_path / "r.*"]) == [files[0], tmp_path / "r.hea", files[1]]


@pytest.mark.parametrize("options", [{"method": "magic"}, {"model": "absent.onnx"}, {"fs": -1}])
def test_a_wrong_option_is_refused_once_and_writes_nothing(save_ecg, out, options):
    with pytest.raises(beatline.InputError):
        run([save_ecg("a.csv"), save_ecg("b.csv")], out, **{"method": "fused"} | options)
    assert not out.exists()


def test_the_windows_of_all_files_form_one_long_table(save_ecg, out, tmp_path):
    (tmp_path / "strap.txt").write_text("RR [ms]\n" + "750\n760\n740\n" * 4)
    out.mkdir()
    (out / "hrv.csv").write_text("mine")
    run([save_ecg("a.csv", 60), tmp_path / "strap.txt"], out, window=5.0)
    table = pd.read_csv(out / "hrv-2.csv")
    assert table[["folder", "start_s"]].to_numpy().tolist() == [
        ["a", 0],
        ["a", 5],
        ["strap", 0],
        ["strap", 5],
    ]
    assert table["heart_rate_bpm"].round(-1).tolist() == [60, 60, 80, 80]
    assert (out / "hrv.csv").read_text() == "mine"
    summary = pd.read_csv(out / "summary.csv")
    assert summary["irregular_share"].eq(0).all()
    assert summary["v_beats"].fillna(-1).tolist() == [0, -1]  # a list cannot show them
    assert skipped(run([tmp_path / "a.csv"], out, window=5.0)) == ["a.csv"]
    assert skipped(run([tmp_path / "a.csv"], out, window=2.0)) == []


def test_windows_by_notes_keep_their_text_as_text(save_ecg, out, tmp_path):
    notes = (Note(1, "=rest"), Note(6, "007"))
    export(replace(beatline.read(save_ecg("plain.csv")), notes=notes), tmp_path / "noted.edf")
    _, plain = run([tmp_path / "noted.edf", tmp_path / "plain.csv"], out, window="notes").outcomes
    assert pd.read_csv(out / "hrv.csv", dtype=str)["note"].tolist() == ["'=rest", "007"]
    assert "no notes" in str(plain.error)


def test_the_combined_result_can_be_had_alone(save_ecg, out, tmp_path):
    (tmp_path / "strap.txt").write_text("RR [ms]\n" + "750\n760\n740\n" * 4)
    files = [save_ecg("a.csv", leads=("I", "II")), save_ecg("one.csv"), tmp_path / "strap.txt"]
    batch = run(files, out, lead="combined")
    assert [each.summary["lead"] for each in batch.outcomes] == ["combined", "ecg", ""]
    assert set(rates(out)) == {"a", "one", "strap"}
