"""What widens the error of an interval, and when there is none."""

import shutil
from importlib.resources import files

import numpy as np
import pytest

from beatline import analyze, analyze_intervals
from beatline.analysis.measures import intervals
from beatline.synthetic import NORMAL_BEAT, synthesize

ERRORS = ["pr_error_ms", "qrs_error_ms", "qt_error_ms"]


def summary_of(duration_s=20, change=lambda signal: signal, **options):
    return analyze(change(synthesize(duration_s, **options).signal), 250).summary


def with_height(wave, share):
    return {
        **NORMAL_BEAT,
        wave: NORMAL_BEAT[wave]._replace(height_mv=share * NORMAL_BEAT[wave].height_mv),
    }


@pytest.fixture(scope="module")
def plain():
    return summary_of()


def test_a_plain_ecg_has_narrow_errors_and_no_warning(plain):
    assert all(5 < plain[name] < 20 for name in ERRORS)
    assert plain["warnings"] == []


@pytest.mark.parametrize(
    ("name", "options"),
    [
        pytest.param("qt_error_ms", {"waves": with_height("T", 0.15)}, id="flat T"),
        pytest.param("pr_error_ms", {"waves": with_height("P", 0.3)}, id="faint P"),
        pytest.param("qt_error_ms", {"duration_s": 2.6}, id="few beats"),
        pytest.param("qt_error_ms", {"change": lambda mv: np.round(5 * mv) / 5}, id="steps"),
        pytest.param("qt_error_ms", {"noise_mv": 0.08}, id="noise"),
    ],
)
def test_trouble_widens_the_error(plain, name, options):
    assert summary_of(**options)[name] > 1.1 * plain[name]


def test_past_a_useful_width_the_figure_is_withheld_with_the_cause(monkeypatch):
    monkeypatch.setitem(intervals._WIDE_MS, "qt", (2, 4))
    monkeypatch.setitem(intervals._WIDE_MS, "pr", (2, 400))
    summary = summary_of(waves=with_height("T", 0.15))
    assert [summary[name] for name in ("qt_ms", "qtc_ms", "qt_error_ms")] == [None] * 3
    about_pr, about_qt = summary["warnings"]
    assert about_pr.startswith(f"PR may be off by {summary['pr_error_ms']:.0f} ms")
    assert about_qt.startswith("QT is withheld")


def test_what_is_not_calibrated_has_no_error(tmp_path):
    shutil.copy(files("beatline.analysis.lstm") / "models/default.onnx", tmp_path / "mine.onnx")
    signal = synthesize(10).signal
    for analysis in (
        analyze(signal, 250, model=tmp_path / "mine.onnx"),
        analyze(signal, 500, species="dog"),
        analyze(signal, 250, "parabola"),
        analyze_intervals([800] * 20),
    ):
        assert [analysis.summary[name] for name in ERRORS] == [None] * 3


def test_an_impossible_interval_is_warned_of():
    signal = synthesize(10).signal
    onsets_s = analyze(signal, 250).beats["qrs_on_s"].dropna()
    rows = [("wave", on_s - 0.029, on_s - 0.002, "P") for on_s in onsets_s]
    summary = analyze(signal, 250, corrections=rows).summary
    assert "A PR of 29 ms is hardly possible" in " ".join(summary["warnings"])
    assert summary["pr_error_ms"] is None


def test_a_strip_is_not_warned_of_for_its_hrv():
    summary = summary_of(4)
    assert (summary["hrv_reliable"], summary["warnings"]) == (False, [])


def test_coarse_steps_are_named():
    (warning, *_) = summary_of(change=lambda mv: np.round(10 * mv) / 10)["warnings"]
    assert "a QRS spans 14" in warning
