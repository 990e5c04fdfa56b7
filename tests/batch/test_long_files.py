"""A file gives the same bytes whether it is held whole on one core, or in pieces on several."""

import numpy as np
import pandas as pd
import pytest

from beatline import analyze, analyze_intervals, detect_beats, long_signals, read
from beatline.analysis.marks import tiles
from beatline.analysis.signal import neighbours
from beatline.analysis.signal.conditioning import without_mains
from beatline.batch.names import RESULT_FILES
from beatline.batch.options import Options
from beatline.batch.run import analyze_files
from beatline.ecg import Ecg
from beatline.formats.writers.writing import export
from beatline.synthetic import synthesize
from beatline.threads import using_threads

FS = 250


@pytest.fixture(scope="module")
def ecg():
    signal = synthesize(200, FS).signal.round(3)
    signal[9990:10_400], signal[19_000:21_000] = np.nan, signal[19_000]
    return Ecg(signal, FS, "mV", lead="II")


@pytest.fixture
def in_small_pieces(monkeypatch):
    def switch():
        monkeypatch.setattr(long_signals, "_MOST_BYTES_IN_MEMORY", 50_000)
        monkeypatch.setattr(long_signals.blocks, "__defaults__", (10_000,))

    monkeypatch.setattr(tiles, "LENGTH", 3 * tiles.GRID)
    return switch


def contents(folder, names):
    return {name: (folder / name).read_bytes() for name in names}


@pytest.mark.parametrize("suffix", ["edf", "hea", "csv"])
def test_results_are_equal(ecg, suffix, in_small_pieces, tmp_path):
    file, options = tmp_path / f"long.{suffix}", Options()
    export(ecg, file)
    analyze_files([file], tmp_path / "whole", options, jobs=1)
    in_small_pieces()
    [outcome] = analyze_files([file], tmp_path / "pieces", options, jobs=3).outcomes
    assert outcome.summary["missing_s"] > 9
    assert contents(outcome.folder, RESULT_FILES) == contents(tmp_path / "whole/long", RESULT_FILES)


@pytest.mark.parametrize("suffix", ["bdf", "hea", "csv"])
def test_exports_are_equal(ecg, suffix, in_small_pieces, tmp_path):
    export(ecg, source := tmp_path / "source.csv")
    written, _ = export(read(source), tmp_path / f"whole/long.{suffix}")
    in_small_pieces()
    with long_signals.on_disk(), using_threads(3):
        export(read(source), tmp_path / f"pieces/long.{suffix}")
    names = [path.name for path in written]
    assert contents(tmp_path / "pieces", names) == contents(tmp_path / "whole", names)


def test_the_detector_goes_on_from_block_to_block(ecg, in_small_pieces):
    drifting = ecg.signal + np.linspace(0, 90, len(ecg.signal))
    whole = detect_beats(drifting, 360)
    in_small_pieces()
    assert len(whole) > 150
    assert np.array_equal(detect_beats(drifting, 360), whole)


def test_mains_is_removed_alike_in_blocks(ecg, in_small_pieces):
    whole = without_mains(ecg.signal, FS)
    in_small_pieces()
    np.testing.assert_allclose(without_mains(ecg.signal, FS), whole, atol=1e-7)


def test_a_lists_types_do_not_depend_on_where_the_beats_are_cut(monkeypatch):
    rng = np.random.default_rng(0)
    rr_ms = rng.normal(800, np.repeat([20, 150, 20], 500)) - 250 * (rng.random(1500) < 0.05)
    whole = analyze_intervals(rr_ms)
    assert 0.2 < whole.summary["irregular_share"] < 0.5
    monkeypatch.setattr(neighbours, "_BEATS_AT_ONCE", 200)
    pd.testing.assert_frame_equal(analyze_intervals(rr_ms).beats, whole.beats)


def test_each_beat_of_a_signal_gets_its_type_in_pieces_too(ecg, monkeypatch):
    whole = analyze(ecg.signal, FS).beats
    monkeypatch.setattr(neighbours, "_BEATS_AT_ONCE", 50)
    pd.testing.assert_frame_equal(analyze(ecg.signal, FS).beats, whole)
