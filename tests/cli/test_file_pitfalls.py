"""Files of straps, wristbands and studies that invite a wrong answer, from the command line."""

import json

import pytest

from tests.support.command import run_beatline
from tests.support.expected_figures import wrong_figures

WITHOUT_OPTIONS = [
    *("rr_dropout.txt", "IBI.csv", "watch.hrm", "biofeedback.csv", "peak_times.csv"),
    *("rr_minus_one.txt", "strap_late_packets.csv", "strap_jitter.csv", "misnamed.csv"),
    *("sub-01_task-rest_physio.tsv.gz", "cut_short.wav"),
]


@pytest.fixture(scope="module")
def pitfalls(data):
    expected = json.loads((data / "pitfalls" / "expected.json").read_text())
    names = {name for name, each in expected.items() if each["group"] == "files"}
    assert names == {*WITHOUT_OPTIONS, "rr_bare.txt", "trigger_only.csv"}
    return expected


@pytest.fixture(scope="module")
def summaries(data, pitfalls, tmp_path_factory):
    out, folder = tmp_path_factory.mktemp("pitfalls"), data / "pitfalls"
    options = ("-o", out, "--no-report", "--jobs", 1)
    run_beatline("analyze", *(folder / name for name in WITHOUT_OPTIONS), *options)
    run_beatline("analyze", folder / "rr_bare.txt", *pitfalls["rr_bare.txt"]["args"], *options)
    found = [json.loads(path.read_text()) for path in out.glob("*/summary.json")]
    return {summary["source"]: summary for summary in found}


@pytest.mark.parametrize("name", [*WITHOUT_OPTIONS, "rr_bare.txt"])
def test_each_gets_its_figures(pitfalls, summaries, name):
    assert wrong_figures(pitfalls[name], summaries[name]) == {}


def test_a_stimulators_pulses_get_no_heart_rate(data, pitfalls, tmp_path):
    done = run_beatline("analyze", data / "pitfalls" / "trigger_only.csv", "-o", tmp_path, status=2)
    assert pitfalls["trigger_only.csv"]["error_names"] in done.stderr
