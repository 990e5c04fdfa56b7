"""Exports, read back by Beatline and by libraries that did not write them."""

from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

import beatline
from beatline.ecg import Ecg, Note, Trace
from beatline.formats.writers import writing
from beatline.synthetic import synthesize
from tests.support.command import run_beatline
from tests.support.hearts import with_a_ventricular_run
from tests.support.needs import need_module

SUFFIXES = [".edf", ".bdf", ".hea", ".csv"]
TRUTH = synthesize(10.3, 250)
GAPS = np.r_[0:5, 1000:1100, 1500, 2570:2575]
COUNTS = np.round(TRUTH.signal * 900)
COUNTS[GAPS] = np.nan
NOTES = (Note(0.004, "=cmd|' /C calc'!A0"), Note(6.2, 'Müde, "sehr"'))
START = datetime(2024, 5, 6, 7, 8, 9, 250_000)
RECORDING = Ecg(COUNTS / 5461.333333333333, 250.0, "mV", lead="II", start_time=START, notes=NOTES)

SIGNALS = {
    "recording": RECORDING,
    "board counts": Ecg(COUNTS + 8192, 500.0, "counts"),
    "database": Ecg(COUNTS / 200, 360.0, "mV"),
    "decimals on a large offset": Ecg((COUNTS + 300_000) / 1000, 499.31, "mV"),
    "drifting clock": Ecg(COUNTS / 1716, 250.0031, "mV"),
    "all of 16 bits": Ecg(np.r_[np.arange(0.0, 65_536, 257), 1, np.nan], 1000.0, "counts"),
    "flat": Ecg(np.zeros(777), 128.0, "mV"),
}


def exported(ecg, path):
    _, warnings = writing.export(ecg, path)
    return beatline.read(path), warnings


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", SIGNALS)
def test_samples_and_gaps_survive_bit_for_bit(tmp_path, name, suffix):
    ecg = SIGNALS[name]
    back, warnings = exported(ecg, tmp_path / f"a{suffix}")
    np.testing.assert_array_equal(back.signal, ecg.signal)
    assert (back.fs, back.units, warnings) == (pytest.approx(ecg.fs, rel=1e-7), ecg.units, [])


@pytest.mark.parametrize("suffix", SUFFIXES[:3])
def test_notes_lead_and_start_survive(tmp_path, suffix):
    back, _ = exported(RECORDING, tmp_path / f"a{suffix}")
    assert (back.lead, back.start_time) == ("II", START)
    assert [(round(note.time_s, 6), note.text) for note in sorted(back.notes)] == list(NOTES)


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
@pytest.mark.parametrize("name", SIGNALS)
def test_pyedflib_and_edfio_see_the_same_samples_and_gaps(tmp_path, name, suffix):
    ecg, path = SIGNALS[name], tmp_path / f"a{suffix}"
    writing.export(ecg, path)
    with need_module("pyedflib").EdfReader(str(path)) as file:
        signal, fs = file.readSignal(0), file.getSampleFrequency(0)
        annotations = list(zip(*file.readAnnotations(), strict=True))
    other = (edfio.read_edf if suffix == ".edf" else edfio.read_bdf)(path)
    np.testing.assert_allclose(other.signals[0].data, signal, atol=1e-9)
    for onset_s, duration_s, text in annotations:
        if text.startswith("BAD_"):
            signal[round(onset_s * fs) : round((onset_s + duration_s) * fs)] = np.nan
    assert fs == pytest.approx(ecg.fs, rel=1e-7)
    np.testing.assert_allclose(signal[: len(ecg.signal)], ecg.signal, rtol=0, atol=1e-9)
    assert np.isnan(signal[len(ecg.signal) :]).all()
    assert {note.text for note in ecg.notes} <= {text for _, _, text in annotations}


def test_any_adc_at_any_rate_makes_a_valid_and_exact_edf(tmp_path_factory):
    @given(
        st.floats(0.5, 20_000), st.integers(-9999, 9999), st.floats(100, 2000), st.integers(9, 2575)
    )
    def check(gain, offset, fs, length):
        ecg = Ecg((COUNTS[:length] + offset) / gain, fs, "mV")
        path = tmp_path_factory.mktemp("edf") / "a.edf"
        back, _ = exported(ecg, path)
        np.testing.assert_allclose(back.signal, ecg.signal, rtol=1e-12)
        with need_module("pyedflib").EdfReader(str(path)) as file:
            assert np.nanmax(np.abs(file.readSignal(0)[:length] - ecg.signal)) < 0.01 / gain
            assert file.getSampleFrequency(0) == pytest.approx(fs, rel=1e-6)

    check()


def test_a_range_with_no_step_at_zero_is_kept(tmp_path):
    ecg = replace(RECORDING, signal=(COUNTS + 0.5) / 6553.5)
    for suffix in SUFFIXES:
        back, warnings = exported(ecg, tmp_path / f"a{suffix}")
        np.testing.assert_allclose(back.signal, ecg.signal, rtol=0, atol=1e-14)
        assert not warnings


def test_rounding_that_cannot_be_avoided_is_stated(tmp_path):
    ecg = Ecg(np.round(TRUTH.signal, 6), 250.0, "mV")
    back, (warning,) = exported(ecg, tmp_path / "a.edf")
    error = np.abs(back.signal - ecg.signal).max()
    assert error < 2e-5
    assert f"{error:.2g} mV" in warning
    for suffix in SUFFIXES[1:]:
        np.testing.assert_array_equal(exported(ecg, tmp_path / f"a{suffix}")[0].signal, ecg.signal)


def test_wfdb_reads_the_record_with_its_beats_and_waves(tmp_path):
    signal = np.round(TRUTH.signal, 3)
    signal[-20:] = np.nan
    writing.export(Ecg(signal, 250.0, "mV"), tmp_path / "a.hea")
    record = str(tmp_path / "a")
    np.testing.assert_array_equal(wfdb.rdrecord(record).p_signal[:, 0], signal)
    np.testing.assert_allclose(wfdb.rdann(record, "qrs").sample / 250, TRUTH.peak_s["R"], atol=0.01)
    waves = wfdb.rdann(record, "wave")
    assert "".join(waves.symbol) == "(p)(N)(t)" * len(TRUTH.peak_s["R"])
    assert waves.num[:18].tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2] * 2
    np.testing.assert_allclose(waves.sample[7::9] / 250, TRUTH.peak_s["T"], atol=0.02)


def test_a_csv_has_empty_gaps_and_notes_that_stay_text(tmp_path):
    writing.export(RECORDING, tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert np.flatnonzero(table["ecg_mv"].isna()).tolist() == GAPS.tolist()
    assert table["note"].dropna().to_dict() == {1: f"'{NOTES[0].text}", 1550: NOTES[1].text}


@pytest.mark.parametrize(("present", "asked"), [("a.edf", "a.edf"), ("a.dat", "a.hea")])
def test_an_existing_file_is_never_overwritten(tmp_path, present, asked):
    (tmp_path / present).write_text("mine")
    with pytest.raises(beatline.InputError, match=f"{present} exists"):
        writing.export(RECORDING, tmp_path / asked)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_interrupted_export_leaves_nothing(tmp_path):
    def interrupt(share_done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        writing.export(RECORDING, tmp_path / "a.csv", interrupt)
    assert not list(tmp_path.iterdir())


def test_the_command(tmp_path):
    np.save(tmp_path / "a.npy", COUNTS)
    options = ("export", tmp_path / "a.npy", "--fs", "250", "--units", "uV", "-o")
    assert "2,575 samples" in run_beatline(*options, tmp_path / "new" / "a.edf").stdout
    np.testing.assert_array_equal(beatline.read(tmp_path / "new" / "a.edf").signal, COUNTS / 1000)
    assert ".edf, .bdf, .hea or .csv" in run_beatline(*options, tmp_path / "a.wav", status=2).stderr


def test_types_and_episodes_are_annotated_and_do_not_come_back_as_notes(tmp_path):
    signal, r_s = with_a_ventricular_run()
    ecg = Ecg(signal.round(3), 250, "mV")
    for name in ("run.hea", "run.edf"):
        assert exported(ecg, tmp_path / name)[0].notes == ()
    assert "".join(wfdb.rdann(str(tmp_path / "run"), "qrs").symbol) == "N" * 10 + "VVVV" + "N" * 11
    episodes = wfdb.rdann(str(tmp_path / "run"), "episode")
    assert (episodes.symbol, episodes.aux_note) == (["(", ")"], ["ventricular_run"] * 2)
    assert episodes.sample / 250 == pytest.approx(r_s[[10, 13]], abs=0.01)
    found = [
        each for each in edfio.read_edf(tmp_path / "run.edf").annotations if "Beatline" in each.text
    ]
    assert [each.onset for each in found if "V beat" in each.text] == pytest.approx(
        r_s[10:14], abs=0.01
    )
    [run] = [each for each in found if "ventricular_run" in each.text]
    assert run.duration == pytest.approx(1.5, abs=0.01)


def with_further_channels():
    breath = np.round(400 * np.sin(np.arange(len(COUNTS)) / 200))
    breath[[*range(1000, 1100), 2000]] = np.nan
    traces = (
        Trace("Atemgürtel am Brustkorb", breath, "counts"),
        Trace("Atemgürtel am Brustbein", breath / 8, "µV"),
        Trace("=dead", np.full(len(COUNTS), np.nan), "°"),
    )
    return replace(RECORDING, traces=traces)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_further_channels_survive_each_with_its_own_gaps(tmp_path, suffix):
    ecg, path = with_further_channels(), tmp_path / f"a{suffix}"
    back, warnings = exported(ecg, path)

    np.testing.assert_array_equal(back.signal, ecg.signal)
    assert (warnings, len(back.notes) in (0, len(NOTES))) == ([], True)
    if suffix == ".csv":
        table = pd.read_csv(path)
        assert table.columns[4] == "'=dead (°)"
        others = table.iloc[:, 2:5].to_numpy()
    elif suffix == ".hea":
        record = wfdb.rdrecord(path.with_suffix(""))
        assert (record.units, len(set(record.sig_name))) == (["mV", "counts", "uV", "counts"], 4)
        others = record.p_signal[:, 1:]
    else:
        np.testing.assert_array_equal(beatline.read(path, 1).signal, ecg.traces[0].signal)
        signals = (edfio.read_edf if suffix == ".edf" else edfio.read_bdf)(path).signals[1:]
        others = np.column_stack([signal.data[: len(COUNTS)] for signal in signals])
        others[np.isnan([trace.signal for trace in ecg.traces]).T] = np.nan
    np.testing.assert_allclose(others.T, [trace.signal for trace in ecg.traces], atol=1e-9)
