import numpy as np
import pytest

from beatline.synthetic import synthesize
from tests.support.command import run_beatline


def test_a_folder_with_a_bad_file_and_a_rerun(tmp_path):
    np.savetxt(tmp_path / "good.txt", synthesize(10).signal)
    (tmp_path / "bad.edf").write_text("not an ECG")
    command = ("analyze", ".", "--fs", "250")

    done = run_beatline(*command, status=2, cwd=tmp_path)
    assert "good.txt: 11 beats" in done.stdout
    assert "Assumed: The file gives no unit" in done.stdout
    assert "1 analysed, 0 skipped, 1 failed" in done.stdout
    assert done.stderr.count("Error:") == done.stderr.count("bad.edf: It is no EDF") == 1
    assert (tmp_path / "beatline-out" / "good" / "report.html").exists()

    (tmp_path / "bad.edf").unlink()
    assert "0 analysed, 1 skipped, 0 failed" in run_beatline(*command, cwd=tmp_path).stdout


def test_one_bad_file_gives_one_message_and_no_output(tmp_path):
    done = run_beatline("analyze", "absent.csv", status=2, cwd=tmp_path)
    assert done.stderr == "Error: absent.csv: There is no such file. Check the path.\n"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--window", "0", "neither a number"),
        ("--window", "soon", "notes"),
        ("--species", "cat", "mouse"),
    ],
)
def test_a_bad_window_or_species_is_named(tmp_path, option, value, cause):
    assert (
        cause in run_beatline("analyze", tmp_path, option, value, "-o", tmp_path, status=2).stderr
    )
