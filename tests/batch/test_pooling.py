"""The pooled tables beside a user's files, and the folders that the search meets."""

import errno
from pathlib import Path

import pandas as pd
import pytest

from beatline.batch.outcome import describe_failure
from beatline.formats.atomic import staging_folder
from tests.support.batches import rates, remarks, run, statuses
from tests.support.command import run_beatline


@pytest.fixture
def study(save_ecg, out):
    folder = save_ecg("in/a.csv", 60).parent
    save_ecg("in/b.csv", 80)
    run([folder], out)
    return folder


def test_a_table_that_was_saved_by_a_spreadsheet_stays_and_the_new_one_is_named(study, out):
    saved = (out / "hrv.csv").read_bytes().replace(b"\n", b"\r\n")
    (out / "hrv.csv").write_bytes(saved)
    done = run_beatline("analyze", study, "-o", out, "--method", "parabola", "--no-report")
    assert "hrv.csv is not as Beatline wrote it" in done.stdout
    assert "hrv-2.csv" in done.stdout
    assert (out / "hrv.csv").read_bytes() == saved
    (out / "hrv.csv").unlink()
    assert not run([study], out).remarks
    assert [path.name for path in out.glob("hrv*")] == ["hrv.csv"]


def test_no_windows_are_left_from_results_that_are_no_longer_valid(study, out):
    for file in study.iterdir():
        file.write_text("")
    run([study], out)
    assert not (out / "hrv.csv").exists()


def test_an_edited_result_that_the_pool_lacks_is_named(study, out):
    (out / "a/hrv.csv").write_text("mine")
    assert str(out / "a/hrv.csv") in remarks(run([study / "b.csv"], out))


@pytest.mark.parametrize("name", ["summary.csv", "a/beats.csv"])
def test_a_file_that_excel_holds_open_gets_advice_and_is_ours_afterwards(
    study, out, monkeypatch, name
):
    plain = Path.replace

    def as_on_windows(staged, path):
        if path == out / name:
            raise PermissionError(errno.EACCES, "Access is denied", str(staged))
        return plain(staged, path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        try:
            (failed,) = [each for each in run([study], out, units="uV").outcomes if each.error]
            message = describe_failure(failed)
        except PermissionError as error:
            message = f"{error.filename}: {error.strerror}"
    assert f"{out / name}: It cannot be replaced. If a program such as Excel" in message
    assert not remarks(run([study], out, units="uV"))
    assert statuses(out) == {"a": "done", "b": "done"}


def test_staging_is_as_open_as_any_folder_and_is_cleared_away_only_when_abandoned(tmp_path):
    (abandoned := tmp_path / ".beatline-k_3x9abc").mkdir()
    (plain := tmp_path / "plain").mkdir()
    with staging_folder(tmp_path) as first, staging_folder(tmp_path):
        assert first.stat().st_mode == plain.stat().st_mode
        assert not abandoned.exists()
    assert list(tmp_path.iterdir()) == [plain]


def test_linked_folders_are_searched_once_and_a_broken_link_fails(save_ecg, out, tmp_path):
    study = save_ecg("in/a.csv", 60).parent
    save_ecg("elsewhere/b.csv", 80), save_ecg("outside.csv", 100)
    for name, target in {"x": "elsewhere", "y": "elsewhere", "up": "", "z": "absent"}.items():
        (study / name).symlink_to(tmp_path / target)
    (failed,) = [each.file for each in run([study], out).outcomes if each.error]
    assert (failed, rates(out)) == (study / "z", {"a": 60, "b": 80})


def test_a_folder_that_cannot_be_read_fails_aloud(study, out, monkeypatch):
    plain = Path.iterdir

    def refuse(folder):  # permissions would not stop root
        if folder.parent == study:
            raise PermissionError(errno.EACCES, "Permission denied")
        return plain(folder)

    for name in ("locked", "System Volume Information"):
        (study / name).mkdir()
    monkeypatch.setattr(Path, "iterdir", refuse)
    (error,) = pd.read_csv(run([study], out).overview)["error"].dropna()
    assert error.startswith(f"{study / 'locked'}: The folder cannot be read (Permission denied)")
