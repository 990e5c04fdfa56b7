import numpy as np
import pytest

from beatline import analyze_intervals
from beatline.board_quality import BoardQuality, QualitySummary
from beatline.ecg import Ecg
from beatline.view.report import wording
from beatline.view.report.page import render_report


@pytest.mark.parametrize(
    ("fs", "text"),
    [(250, "250 Hz"), (256.34, "256.3 Hz"), (10_000, "10000 Hz"), (44_100, "44100 Hz")],
)
def test_a_sample_rate_is_written_without_an_exponent(fs, text):
    assert text in wording.facts(Ecg(np.zeros(9), fs, "mV"), {"species": "human", "duration_s": 1})


@pytest.mark.parametrize(("share", "percent"), [(0.29, "29"), (0.58, "58"), (0.999, "99")])
def test_the_boards_usable_share_is_rounded_down_only_if_it_is_no_whole_percentage(share, percent):
    quality = QualitySummary(share, BoardQuality(True, 0.01, 50, None, 9.0))
    assert wording.board_figures(quality)[0] == wording.Readout("Judged usable", percent, "%")


def test_a_list_counts_no_inserted_beat_as_found_and_shows_nothing_that_it_cannot():
    result = analyze_intervals([800, 820] * 20 + [1620] + [800, 820] * 20)
    counts = {figure.name: figure.value for figure in wording.counts(result.summary)}
    assert (counts["Found"], counts["Inserted"]) == ("82", "1")
    assert counts["Pauses"] == counts["V, ventricular"] == "–"
    assert "against the trace" not in render_report(result, "list")
