"""Awkward files and files from real devices, from the command line to beats.csv."""

import json

import pandas as pd
import pytest

from tests.support.command import run_beatline
from tests.support.expected_beats import wrong_beats_s


@pytest.fixture(scope="module")
def expected(data):
    return json.loads((data / "cases" / "expected.json").read_text())


@pytest.fixture(scope="module")
def out(data, expected, tmp_path_factory):
    """One run for each set of options, on all cores."""
    out = tmp_path_factory.mktemp("cases")
    runs = {(): [data / "devices"]}
    for name, case in expected.items():
        if "beats_s" in case:
            runs.setdefault(tuple(case["args"]), []).append(data / "cases" / name)
    for options, files in runs.items():
        run_beatline("analyze", *files, *options, "-o", out, "--no-report")
    return out


def results(out, stem):
    return pd.read_csv(out / stem / "beats.csv"), json.loads(
        (out / stem / "summary.json").read_text()
    )


def test_no_beat_is_missed_or_invented(out, expected):
    wrong_s = {}
    for name, case in expected.items():
        if "beats_s" in case:
            beats, _ = results(out, name.rpartition(".")[0])
            if name == "noise_only.csv":
                beats = beats[beats["quality"] == "good"]
            wrong_s[name] = wrong_beats_s(case, beats["r_peak_s"])
    assert len(wrong_s) == 23
    assert {name: times_s for name, times_s in wrong_s.items() if times_s} == {}


def test_a_flat_line_gets_a_warning(out):
    assert results(out, "flat")[1]["warnings"]


def test_a_file_without_a_rate_names_the_option(data, expected, tmp_path):
    done = run_beatline("analyze", data / "cases" / "no_rate.txt", "-o", tmp_path, status=2)
    assert expected["no_rate.txt"]["error_names"] in done.stderr


@pytest.mark.parametrize(
    ("stem", "fs", "units", "beat_count"),
    [
        ("arduino_ehealth", 256.3, "counts", 14),
        ("cinc2017", 300, "mV", 39),
        ("opensignals_bitalino", 1000, "counts", 29),
        ("opensignals_plux", 200, "counts", 11),
    ],
)
def test_device_files(out, stem, fs, units, beat_count):
    """The files have no labels: the counts are those that the plotted signals show."""
    beats, summary = results(out, stem)
    assert (summary["fs_hz"], summary["units"]) == (pytest.approx(fs, rel=1e-3), units)
    assert len(beats) == pytest.approx(beat_count, abs=1)
    assert f"r_amplitude_{units.lower()}" in beats


def test_the_slow_logger_is_told_what_its_rate_cannot_give(out):
    beats, summary = results(out, "ad8232_slow_logger")
    assert any("Hz" in warning for warning in summary["warnings"])
    assert beats[["p_on_s", "qt_ms"]].isna().all(axis=None)
