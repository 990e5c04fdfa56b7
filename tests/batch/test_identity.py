"""Results belong to a recording's content, and the pooled tables to the results that are valid."""

import os
import shutil
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

import beatline
from beatline.batch.options import Options
from beatline.batch.run import analyze_files
from beatline.ecg import Note
from beatline.formats import fingerprints
from beatline.formats.fingerprints import fingerprint_of
from beatline.formats.writers.writing import export
from tests.support.batches import rates, remarks, run, skipped, statuses


def pooled(out):
    return pd.read_csv(out / "hrv.csv")["folder"].tolist()


def test_the_next_card_neither_passes_for_the_last_nor_destroys_it(save_ecg, out, tmp_path):
    card = tmp_path / "card"
    run([save_ecg("card/ECG00001.csv", 60).parent], out)
    (out / "ECG00001/mine.txt").write_text("mine")
    first = (out / "ECG00001/beats.csv").read_bytes()
    batch = run([save_ecg("card/ECG00001.csv", 80).parent], out)
    assert "ECG00001-earlier" in remarks(batch)
    assert rates(out) == {"ECG00001": 80, "ECG00001-earlier": 60}
    assert (out / "ECG00001-earlier/beats.csv").read_bytes() == first
    assert (out / "ECG00001/mine.txt").exists()

    shutil.rmtree(card)
    run([save_ecg("other.csv", 100)], out)
    assert statuses(out) == {"ECG00001": "done", "ECG00001-earlier": "earlier", "other": "done"}
    assert skipped(run([save_ecg("ann.csv", 60).rename(tmp_path / "ECG00001.csv")], out))
    assert sorted(rates(out).values()) == [60, 80, 100]
    assert set(statuses(out).values()) == {"done"}


def test_a_file_with_the_same_size_dates_and_inode_is_told_by_its_blocks(tmp_path, monkeypatch):
    file = tmp_path / "ECG00001.beat"
    file.write_bytes(bytes(1_000_000))
    state, first = file.stat(), fingerprint_of(file)
    file.write_bytes(bytes(4096) + b"\1" * 995_904)
    monkeypatch.setattr(type(file), "stat", lambda *_, **__: state)  # as FAT gives it
    assert fingerprint_of(file, {first.stamp: first}).recording != first.recording


def test_a_rerun_reads_no_input_whole_even_after_its_folder_is_renamed(
    save_ecg, out, tmp_path, monkeypatch
):
    save_ecg("in/a.csv", 60), save_ecg("in/b.csv", 80)
    run([tmp_path / "in"], out)
    monkeypatch.setattr(fingerprints, "_read_whole", None)
    assert skipped(run([(tmp_path / "in").rename(tmp_path / "two  spaces")], out)) == [
        "a.csv",
        "b.csv",
    ]
    for name in ("summary.csv", "hrv.csv"):
        assert pd.read_csv(out / name)["file"].tolist() == [
            str(tmp_path / "two  spaces" / each) for each in ("a.csv", "b.csv")
        ]


def test_a_new_note_renews_the_results_in_place(save_ecg, out, tmp_path):
    ecg = beatline.read(save_ecg("a.csv"))
    for folder, text in (("in", "rest"), ("other", "walk")):
        export(replace(ecg, notes=(Note(1, text),)), tmp_path / folder / "r.hea")
    run([tmp_path / "in"], out)
    shutil.copy(tmp_path / "other/r.note", tmp_path / "in")
    (outcome,) = run([tmp_path / "in"], out).outcomes
    assert (outcome.summary["notes"][0]["text"], list(rates(out))) == ("walk", ["r"])


def test_files_that_swap_names_take_their_results_along(save_ecg, out, tmp_path):
    a, b = save_ecg("in/a.csv", 60), save_ecg("in/b.csv", 80)
    run([a.parent], out)
    a.rename(tmp_path / "t"), b.rename(a), (tmp_path / "t").rename(b)
    run([a.parent], out)
    assert rates(out) == {"a": 80, "b": 60}


def test_a_copy_has_results_of_its_own_until_the_original_goes(save_ecg, out, tmp_path):
    run([save_ecg("x/a.csv"), save_ecg("y/b.csv")], out)
    assert statuses(out) == {"a": "done", "b": "done"}
    shutil.rmtree(tmp_path / "x")
    run([tmp_path / "y/b.csv"], out)
    assert (statuses(out), pooled(out)) == ({"a": "earlier", "b": "done"}, ["b"])


@pytest.mark.parametrize("bpm", [60, 70])
def test_the_leads_of_an_earlier_run_leave_the_pool(save_ecg, out, bpm):
    run([save_ecg("a.csv", leads=("I", "II"))], out, lead="all")
    run([save_ecg("a.csv", bpm, leads=("I", "II"))], out)
    assert sorted(statuses(out).values()) == ["done", "earlier", "earlier", "earlier"]
    assert pooled(out) == ["a"]


@pytest.mark.parametrize("spoil", [os.unlink, lambda path: path.write_text("")])
def test_an_input_that_failed_stays_out_of_the_pool_until_it_is_back(save_ecg, out, spoil):
    a, b = save_ecg("a.csv", 60), save_ecg("b.csv", 80)
    run([a, b], out)
    spoil(a)
    run([a], out)
    assert pooled(out) == ["b"]
    run([b], out)
    assert statuses(out) == {"a": "earlier", "b": "done"}
    assert skipped(run([save_ecg("a.csv", 60)], out)) == ["a.csv"]
    assert pooled(out) == ["a", "b"]


def test_an_input_that_changed_or_left_the_folder_searched_leaves_the_pool(save_ecg, out):
    a, b, c = (save_ecg(f"in/{name}.csv", 60 + 10 * n) for n, name in enumerate("abc"))
    run([a.parent], out)
    save_ecg("in/a.csv", 100), b.unlink()
    run([c], out)
    assert pooled(out) == ["b", "c"]  # b may be on a card that was taken out
    run([a.parent], out)
    assert pooled(out) == ["a", "c"]


def test_a_new_member_leaves_the_rest_of_an_archive_done(save_ecg, out, tmp_path):
    for names in ("ab", "bc"):
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for name in names:
                archive.write(save_ecg(f"{name}.csv", ord(name)), f"{name}.csv")
        batch = run([tmp_path / "all.zip"], out)
    assert (skipped(batch), pooled(out)) == (["b.csv"], ["b", "c"])


def test_a_file_that_is_replaced_while_it_is_analysed_is_done_again(save_ecg, out):
    file = save_ecg("a.csv", 60)
    options = Options(method="parabola", report=False)
    batch = analyze_files([file], out, options, progress=lambda _: save_ecg("a.csv", 80))
    assert "changed while" in remarks(batch)
    run([file], out)
    assert rates(out)["a"] == 80
