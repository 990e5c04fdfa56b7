"""Fails if accuracy on the test splits drops from the figures in docs/accuracy.md."""

from dataclasses import replace

import pytest

from beatline.analysis.lstm.network import HOP
from beatline.evaluation import waves
from beatline.evaluation.databases import database_records
from beatline.evaluation.flutter import p_waves_in_flutter
from beatline.evaluation.samples import confusion_percent, mean_wave_recall_percent


@pytest.fixture(scope="module")
def ludb(data):
    return waves.compare(waves.reference_leads(data, "ludb"), waves.delineator())


@pytest.fixture(scope="module")
def ludb_scores(ludb):
    return waves.score_waves(ludb)


@pytest.fixture(scope="module")
def qtdb_scores(data):
    leads = map(from_the_first_mark, waves.reference_leads(data, "qtdb"))
    return waves.score_waves(waves.compare(list(leads), waves.delineator()))


def from_the_first_mark(lead):
    """QTDB's first ten minutes are unmarked. Cutting on the network's grid changes no mark."""
    skipped = 39 * HOP
    marks = lead.marks.copy()
    marks[["on_s", "peak_s", "off_s"]] -= skipped / lead.fs
    return replace(lead, signal=lead.signal[skipped:], marks=marks)


@pytest.mark.parametrize(
    ("mark", "least_f1_percent", "most_sd_ms"),
    [
        ("P on", 98.7, 15.5),
        ("P off", 98.7, 13.6),
        ("QRS on", 99.5, 8.8),
        ("QRS off", 99.7, 9.8),
        ("T off", 99.35, 21.7),
    ],
)
def test_ludb_bounds(ludb_scores, mark, least_f1_percent, most_sd_ms):
    score = ludb_scores[mark]
    assert score.f1_percent >= least_f1_percent
    assert score.sd_ms <= most_sd_ms
    assert abs(score.mean_ms) <= 5


def test_ludb_peaks(ludb_scores):
    assert ludb_scores["P peak"].within_10_ms_percent >= 90.4
    assert ludb_scores["T peak"].within_10_ms_percent >= 91.2


def test_ludb_peaks_by_parabola_alone(ludb):
    leads = [pair.lead for pair in ludb]
    scores = waves.score_waves(waves.compare(leads, waves.delineator("parabola")))
    for mark, least_found, least_close in (("P peak", 95.5, 87.5), ("T peak", 98, 88.5)):
        assert scores[mark].sensitivity_percent >= least_found
        assert scores[mark].within_10_ms_percent >= least_close


@pytest.mark.parametrize(("interval", "most_sd_ms"), [("PR", 13.6), ("QRS", 10.7), ("QT", 17.8)])
def test_ludb_median_intervals(ludb, interval, most_sd_ms):
    score = waves.score_intervals(ludb)[interval]
    assert abs(score.mean_ms) <= 5
    assert score.sd_ms <= most_sd_ms


def test_ludb_fibrillation_gets_no_p_waves(ludb):
    fibrillating = [pair for pair in ludb if "Atrial fibrillation" in pair.lead.diagnoses]
    assert len(fibrillating) == 12
    assert waves.score_waves(fibrillating)["P peak"].invented == 0


@pytest.mark.parametrize(
    ("mark", "least_found_percent", "most_sd_ms"),
    [("P on", 98.5, 15.4), ("QRS on", 99.8, 12.1), ("QRS off", 99.8, 17.3), ("T off", 98.5, 20.0)],
)
def test_qtdb_bounds(qtdb_scores, mark, least_found_percent, most_sd_ms):
    score = qtdb_scores[mark]
    assert score.sensitivity_percent >= least_found_percent
    assert score.sd_ms <= most_sd_ms
    assert abs(score.mean_ms) <= 10


def test_flutter_gets_few_p_waves(data):
    counts = p_waves_in_flutter(database_records(data, "chapman", "test"))
    with_p, beats = map(sum, zip(*counts.values(), strict=True))
    assert len(counts) == 12
    assert with_p <= 0.1 * beats


def test_the_fsst_network_recalls_the_automatic_labels(data):
    confusion = confusion_percent(database_records(data, "qtdb", "test"), "fsst", duration_s=30)
    assert mean_wave_recall_percent(confusion) >= 85
