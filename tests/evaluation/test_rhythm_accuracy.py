"""Pauses, RR intervals and the order of waves in real records."""

import numpy as np
import pytest

import beatline
from beatline.evaluation.beats import read_leads, read_reference_beats
from beatline.evaluation.databases import database_records
from beatline.evaluation.episodes import score_pauses


def test_ventricular_fibrillation_and_missed_beats_are_no_pauses(data):
    scores = [score_pauses(record) for record in database_records(data, "cudb")]
    assert sum(score.false for score in scores) <= 1
    assert sum(score.found for score in scores) >= 15


def test_true_pauses_are_found(data):
    score = score_pauses(data / "mitdb/232")
    assert (score.annotated, score.false) == (116, 0)
    assert score.found >= 108


def test_equal_r_and_s_do_not_inflate_the_variability(data):
    def rmssd_ms(r_s):
        changes_ms = 1000 * np.diff(r_s, 2)
        return np.sqrt(np.mean(changes_ms[abs(changes_ms) < 150] ** 2))  # without early beats

    leads, fs = read_leads(data / "mitdb/117")
    true_ms = rmssd_ms(read_reference_beats(data / "mitdb/117").times_s)
    assert rmssd_ms(beatline.detect_beats(leads[0], fs) / fs) <= 1.03 * true_ms
    assert beatline.analyze(leads[0], fs).summary["rmssd_ms"] == pytest.approx(true_ms, rel=0.1)


@pytest.mark.parametrize("record", ["mitdb/109", "mitdb/207", "ludb/109"])
def test_each_wave_ends_before_the_next_begins(data, record):
    leads, fs = read_leads(data / record)
    result = beatline.analyze(leads[0], fs)
    bounds = [f"{wave}_{end}_s" for wave in ("p", "qrs", "t") for end in ("on", "off")]
    for times_s in (result.beats[bounds].to_numpy(), result.waves[["on_s", "off_s"]].to_numpy()):
        assert np.diff(times_s[np.isfinite(times_s)]).min() >= 0
