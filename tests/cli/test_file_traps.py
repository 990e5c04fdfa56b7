"""Awkward and real files of many formats, from the command line to the result files."""

import json

import pandas as pd
import pytest

from tests.formats import made_files as made
from tests.support.command import run_beatline
from tests.support.expected_beats import wrong_beats_s
from tests.support.expected_figures import wrong_figures
from tests.support.files import list_leads

TRAPS = [
    *("stalling_logger.csv", "garbled_row.csv", "long_form.csv", "header_block.txt"),
    *("iso_date.hea", "month_name.hea", "year_only.hea", "in_folder.hea"),
    *("labchart.mat", "eeg_with_ekg.edf", "packed.csv.gz", "archive.zip", "workbook.xlsx"),
    "lab.xdf",
]
REAL = {  # the number of ECG leads, the rate, the unit, and the range of a figure
    "biopac.acq": (1, 1000, "mV", "beats", 9, 9),
    "resting.dcm": (12, 1000, "mV", "beats", 10, 10),
    "aecg.xml": (12, 500, "mV", "beats", 12, 12),
    "holter.ecg": (3, 128, "mV", "heart_rate_bpm", 61, 65),
    "opensignals.h5": (1, 1000, "counts", "beats", 28, 28),
    "shirt.wav": (1, 256, "counts", "beats", 154, 160),
    "spikerbox.wav": (1, 10_000, "counts", "beats", 79, 79),
}


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture(scope="module")
def traps(data):
    expected = json.loads((data / "traps" / "expected.json").read_text())
    files = {name: trap for name, trap in expected.items() if trap["group"] == "files"}
    assert set(files) == {*TRAPS, "eeg_only.edf"}
    return files


@pytest.fixture(scope="module")
def out(data, tmp_path_factory):
    """No file needs an option."""
    out = tmp_path_factory.mktemp("files")
    inputs = [data / "formats", *(data / "traps" / name for name in TRAPS)]
    run_beatline("analyze", *inputs, "-o", out, "--no-report", "--jobs", 1)
    return out


@pytest.mark.parametrize("name", TRAPS)
def test_a_trap_gets_its_figures_and_beats(traps, out, name):
    trap, folder = traps[name], out / name.rpartition(".")[0]
    summary = summary_in(folder)
    assert wrong_figures(trap, summary) == {}
    if trap.get("beats_s"):
        assert wrong_beats_s(trap, pd.read_csv(folder / "beats.csv")["r_peak_s"]) == []


def test_an_eeg_gets_no_heart_rate(data, traps, tmp_path):
    done = run_beatline("analyze", data / "traps" / "eeg_only.edf", "-o", tmp_path, status=2)
    assert traps["eeg_only.edf"]["error_names"] in done.stderr


@pytest.mark.parametrize("name", REAL)
def test_a_file_that_a_device_wrote(data, out, name):
    lead_count, fs, units, figure, least, most = REAL[name]
    summary = summary_in(out / name.rpartition(".")[0])
    assert len(list_leads(data / "formats" / name)) == lead_count
    assert (summary["fs_hz"], summary["units"]) == (fs, units)
    assert least <= summary[figure] <= most


def test_a_health_export_is_a_folder_whose_owner_stays_unnamed(tmp_path):
    members = {f"export/electrocardiograms/ecg_{n}.csv": made.apple_watch() for n in (1, 2)}
    members["export/export.xml"] = f"<HealthData><Me born='{made.BORN}'/></HealthData>"
    command = ("analyze", made.write_zip(tmp_path / "export.zip", members), "--jobs", 1)
    said = run_beatline(*command, "-o", tmp_path / "out").stdout
    table = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert table[["folder", "status"]].to_numpy().tolist() == [["ecg_1", "done"], ["ecg_2", "done"]]
    said += "".join(path.read_text() for path in (tmp_path / "out").rglob("*.*"))
    assert made.NAME not in said
    assert f", {made.BORN}" not in said

    beats = tmp_path / "out" / "ecg_1" / "beats.csv"
    before = beats.read_bytes()
    made.write_zip(command[1], members | {next(iter(members)): made.apple_watch()[:-3000]})
    run_beatline(*command, "-o", tmp_path / "out", "--no-report")
    assert beats.read_bytes() != before
