"""A real cluster gives the results of a local run, even if one of its two workers is killed."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from beatline.batch.options import Options
from beatline.batch.run import analyze_files
from beatline.training.extraction import Collection, extract
from beatline.training.own_records import own_examples
from tests.support.cluster import loopback_cluster
from tests.support.command import run_beatline

pytestmark = pytest.mark.slow


@pytest.fixture
def files(save_ecg):
    return [save_ecg(f"in/{bpm}.csv", bpm) for bpm in range(50, 110, 10)]


def with_a_worker_killed(work, folder):
    with ThreadPoolExecutor(1) as background, loopback_cluster(folder) as cluster:
        running = background.submit(work, cluster.address)
        cluster.kill_a_busy_worker(lambda: not running.done())
        return running.result(timeout=240)


def test_a_batch(files, tmp_path):
    (tmp_path / "in" / "bad.csv").write_text("")

    def work(address):
        options = ("-o", "cluster", "--no-report", "--scheduler", address)
        return run_beatline("analyze", "../in", *options, status=2, cwd=tmp_path / "client")

    (tmp_path / "client").mkdir()  # not the workers' folder, so relative paths would not do
    assert "6 analysed, 0 skipped, 1 failed" in with_a_worker_killed(work, tmp_path).stdout
    analyze_files(files, tmp_path / "local", Options(report=False), jobs=1)
    for file in files:
        for name in ("beats.csv", "waves.csv", "episodes.csv", "summary.json"):
            local = tmp_path / "local" / file.stem / name
            assert (tmp_path / "client/cluster" / file.stem / name).read_text() == local.read_text()


def test_feature_extraction(files, tmp_path):
    for file in files:
        file.with_suffix(".regions.csv").write_text("wave,on_s,off_s\nQRS,0.45,0.55\nT,8,8.2\n")
    read = partial(own_examples, marks_suffix="regions.csv", lead=None, fs=None)
    collection = Collection("own", read, files)
    pieces = with_a_worker_killed(lambda at: extract(collection, "fsst", scheduler=at), tmp_path)
    assert len(pieces) >= len(files)
    for piece, local in zip(pieces, extract(collection, "fsst"), strict=True):
        np.testing.assert_array_equal(piece.features, local.features)
        np.testing.assert_array_equal(piece.labels, local.labels)
