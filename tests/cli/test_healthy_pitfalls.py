"""Healthy hearts that invite a wrong answer, from the command line to the summary."""

import json
from pathlib import Path

import pytest

from tests.support.command import run_beatline
from tests.support.expected_figures import wrong_figures

NAMES = [
    "exercise.csv",
    "running.csv",
    "sudden_run.csv",
    "child_breathing.csv",
    "steady_flutter.csv",
    "rr_exercise.txt",
]


@pytest.fixture(scope="module")
def pitfalls(data):
    expected = json.loads((data / "pitfalls" / "expected.json").read_text())
    assert {name for name, each in expected.items() if each["group"] == "healthy"} == set(NAMES)
    return expected


@pytest.fixture(scope="module")
def out(data, tmp_path_factory):
    out = tmp_path_factory.mktemp("pitfalls")
    run_beatline("analyze", *(data / "pitfalls" / name for name in NAMES), "-o", out, "--no-report")
    return out


@pytest.mark.parametrize("name", NAMES)
def test_each_gets_its_figures(pitfalls, out, name):
    summary = json.loads((out / Path(name).stem / "summary.json").read_text())
    assert wrong_figures(pitfalls[name], summary) == {}


def test_the_runner_has_the_variability_of_the_same_heart_without_noise(out):
    clean, noisy = (
        json.loads((out / stem / "summary.json").read_text())["rmssd_ms"]
        for stem in ("exercise", "running")
    )
    assert noisy == pytest.approx(clean, abs=1)
