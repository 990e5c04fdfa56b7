"""Inputs that invite a confident wrong answer, from the command line to the result files."""

import json

import pandas as pd
import pytest

import beatline
from tests.support.command import run_beatline
from tests.support.expected_beats import wrong_beats_s

HEARTS = {  # each file, and the kinds of its episodes
    "wide_beats": [],
    "wide_ectopics": [],
    "wide_tachycardia": ["ventricular_run"],
    "peaked_t": [],
    "r_equals_s": [],
    "dropout_zeros": ["no_signal"],
    "dropout_held": ["no_signal"],
    "undulation": ["unreadable"],
    "true_pause": ["pause"],
}


@pytest.fixture(scope="module")
def traps(data):
    expected = json.loads((data / "traps" / "expected.json").read_text())
    hearts = {name: trap for name, trap in expected.items() if trap["group"] == "hearts"}
    assert set(hearts) == {f"{stem}.csv" for stem in HEARTS}
    return hearts


@pytest.fixture(scope="module")
def out(data, traps, tmp_path_factory):
    out = tmp_path_factory.mktemp("traps")
    run_beatline("analyze", *(data / "traps" / name for name in traps), "-o", out, "--no-report")
    return out


@pytest.mark.parametrize("stem", HEARTS)
def test_a_recording_gets_its_beats_figures_and_episodes(data, traps, out, stem):
    trap = traps[f"{stem}.csv"]
    summary = json.loads((out / stem / "summary.json").read_text())
    for name, (least, most) in trap["summary"].items():
        assert least <= (len(summary[name]) if name == "pauses" else summary[name]) <= most, name
    assert wrong_beats_s(trap, pd.read_csv(out / stem / "beats.csv")["r_peak_s"]) == []
    assert list(pd.read_csv(out / stem / "episodes.csv")["kind"]) == HEARTS[stem]
    told = [warning for warning in summary["warnings"] if not warning.startswith("HRV")]
    assert bool(told) == (HEARTS[stem] in (["no_signal"], ["unreadable"]))
    if trap["board"]:
        ecg = beatline.read(data / "traps" / f"{stem}.csv")
        assert wrong_beats_s(trap, beatline.detect_beats(ecg.signal, ecg.fs) / ecg.fs) == []


def test_a_chest_straps_intervals_get_their_figures_and_a_report(data, tmp_path):
    trap = json.loads((data / "traps" / "expected.json").read_text())["rr_list.txt"]
    run_beatline("analyze", data / "traps" / "rr_list.txt", "-o", tmp_path)
    summary = json.loads((tmp_path / "rr_list" / "summary.json").read_text())
    for name, (least, most) in trap["summary"].items():
        assert least <= summary[name] <= most, name
    assert "RR intervals" in (tmp_path / "rr_list" / "report.html").read_text(encoding="utf-8")
