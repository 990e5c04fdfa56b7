"""Lists of RR intervals, and samples that are written just like them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
import wfdb

import beatline
from beatline.synthetic import synthesize
from tests.support.files import read_intervals

START = datetime(2024, 3, 1, 7, 30)
RANDOM = np.random.default_rng(0)
RR_MS = np.round(820 + 40 * np.sin(np.arange(300) * 1.1) + RANDOM.normal(0, 10, 300))
RR_MS[[50, 51, 170]] = 520, 1110, 1650  # an early beat and a missed one
TIMES_S = (np.cumsum(RR_MS) - RR_MS[0]) / 1000


def lines(pattern, heading=""):
    rows = [
        pattern.format(n=n, ms=int(ms), s=ms / 1000, at_s=at_s, t=START + timedelta(seconds=at_s))
        for n, (ms, at_s) in enumerate(zip(RR_MS, TIMES_S, strict=True))
    ]
    return "\n".join([heading, *rows]).lstrip() + "\n"


LISTS = {
    "bare ms": lines("{ms}"),
    "bare s": lines("{s}"),
    "decimal commas": lines("{s}", "RR (s)").replace(".", ","),
    "headed": lines("{ms}", "RR [ms]"),
    "with a comma after each line": lines("{ms},", "rr_ms,"),
    "numbered": lines("{n},{ms}", "beat no,IBI"),
    "times and no heading": lines("{at_s:.3f}\t{s}"),
    "phone": lines("{t:%Y-%m-%dT%H:%M:%S.%f};{ms}", "Phone timestamp;RR-interval [ms]"),
    "with the rate": lines("{at_s:.0f},73,{ms}", "time,hr,rr"),
}


@pytest.mark.parametrize("form", LISTS)
def test_a_list_is_read_as_it_is_and_is_no_signal(tmp_path, form):
    path = tmp_path / "rr.txt"
    path.write_text(LISTS[form])
    intervals = read_intervals(path)
    np.testing.assert_allclose(intervals.rr_ms, RR_MS)
    assert intervals.start_time == (START if form == "phone" else None)
    with pytest.raises(beatline.InputError, match="RR intervals and no signal"):
        beatline.read(path)


def test_a_given_rate_makes_samples_of_bare_numbers(tmp_path):
    (tmp_path / "a.txt").write_text(LISTS["bare ms"])
    assert "--fs" in read_intervals(tmp_path / "a.txt").assumptions[0]
    np.testing.assert_array_equal(beatline.read(tmp_path / "a.txt", fs=250).signal, RR_MS)


@pytest.mark.parametrize("fs", [60, 250, 1000])
@pytest.mark.parametrize("duration_s", [3, 12])
@pytest.mark.parametrize("trouble", [{}, {"noise_mv": 0.08}, {"mains_mv": 0.2}], ids=str)
def test_counts_are_never_taken_for_intervals(tmp_path, fs, duration_s, trouble):
    mv = synthesize(max(duration_s, 500 / fs), fs, **trouble).signal
    for samples in (np.round(512 + 200 * mv), np.round(800 + 200 * mv), np.round(1.5 + mv, 3)):
        np.savetxt(tmp_path / "a.txt", samples, "%g")
        assert read_intervals(tmp_path / "a.txt") is None


def test_noise_and_an_interval_printed_beside_each_sample_are_no_list(tmp_path):
    counts = np.round(np.random.default_rng(1).normal(800, 20, 2000))
    np.savetxt(tmp_path / "noise.txt", counts, "%g")
    beside = np.c_[counts, np.repeat(RR_MS[:10], 200)]
    np.savetxt(tmp_path / "beside.txt", beside, "%g", ",", header="value,ibi", comments="")
    assert [read_intervals(path) for path in tmp_path.iterdir()] == [None, None]


def test_of_the_reference_files_only_the_list_is_one(data):
    folders = ("traps", "cases", "devices", "formats")
    paths = [path for folder in folders for path in (data / folder).iterdir()]
    assert [path.name for path in paths if read_intervals(path)] == ["rr_list.txt"]


def test_a_real_rhythm_needs_no_heading(data, tmp_path):
    beats = wfdb.rdann(str(data / "mitdb" / "101"), "atr").sample[1:301]
    np.savetxt(tmp_path / "rr.txt", np.diff(beats) / 0.36, "%.0f")
    assert len(read_intervals(tmp_path / "rr.txt").rr_ms) == 299
