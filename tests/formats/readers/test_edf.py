"""Files that edfio and pyedflib wrote, some then altered to have the faults of real files."""

from datetime import datetime

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beatline
from beatline.ecg import Note
from beatline.formats.readers import edf as edf_reader
from tests.support.needs import need_module

UV = np.random.default_rng(0).integers(-2000, 2000, 1250).astype(float)
RECORD_COUNT, RECORD_DURATION = slice(236, 244), slice(244, 252)


def edf_bytes(annotations=None):
    signals = [
        edfio.EdfSignal(UV[:500], 100, label="C3-A2", physical_dimension="uV"),
        edfio.EdfSignal(
            UV, 250, label="EKG", physical_dimension="uV", physical_range=(-32768, 32767)
        ),
    ]
    return edfio.Edf(signals, annotations=annotations).to_bytes()


def with_field(content, field, text):
    return (
        content[: field.start]
        + text.ljust(field.stop - field.start).encode()
        + content[field.stop :]
    )


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.edf"):
        (tmp_path / name).write_bytes(content)
        return beatline.read(tmp_path / name)

    return read


@pytest.mark.parametrize(
    ("kind", "bits"),
    [("EDF", 16), ("EDFPLUS", 16), ("BDF", 24), ("BDFPLUS", 24)],
)
def test_every_kind_reads_as_pyedflib_reads_it(tmp_path, monkeypatch, kind, bits):
    pyedflib = need_module("pyedflib")
    highlevel = pyedflib.highlevel
    monkeypatch.setattr(edf_reader, "BLOCK_SAMPLES", 600)
    path, start = str(tmp_path / f"a.{kind[:3].lower()}"), datetime(2021, 2, 3, 4, 5, 6)
    headers = highlevel.make_signal_headers(
        ["EEG Fz", "ECG II"], "uV", 250, -2100, 3333, -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    )
    file_type = getattr(pyedflib, f"FILETYPE_{kind}")
    highlevel.write_edf(path, [-UV, UV], headers, {"startdate": start}, file_type=file_type)
    ecg = beatline.read(path)
    assert (ecg.fs, ecg.units, ecg.lead, ecg.start_time) == (250, "mV", "ECG II", start)
    np.testing.assert_allclose(ecg.signal, highlevel.read_edf(path)[0][1] / 1000, atol=1e-12)


def test_the_ecg_is_found_at_its_own_rate_under_any_file_name(read):
    ecg = read(edf_bytes([edfio.EdfAnnotation(1.5, None, "Müde")]), "night.rec")
    assert (ecg.fs, ecg.notes) == (250, (Note(1.5, "Müde"),))
    np.testing.assert_array_equal(ecg.signal, UV / 1000)


def test_discontinuous_records_lie_where_their_times_say(read):
    content = edf_bytes([]).replace(b"EDF+C", b"EDF+D")
    content = content.replace(b"+4\x14\x14", b"+8\x14\x14").replace(b"+3\x14\x14", b"+7\x14\x14")
    expected = np.concatenate([UV[:750], np.full(1000, np.nan), UV[750:]]) / 1000
    np.testing.assert_array_equal(read(content).signal, expected)
    with pytest.raises(beatline.InputError, match="overlap"):
        read(content.replace(b"+8\x14\x14", b"+1\x14\x14"))


def test_a_lax_header_is_read(read):
    content = with_field(edf_bytes(), RECORD_DURATION, "1,000").replace(b"uV  ", b"\xb5V\0\0")
    np.testing.assert_array_equal(read(content).signal, UV / 1000)


def test_filler_at_the_bottom_of_the_range_is_a_gap(read):
    ecg = read(edf_bytes()[:-200] + b"\x00\x80" * 100)
    assert np.flatnonzero(np.isnan(ecg.signal)).tolist() == list(range(1150, 1250))
    assert "filler" in ecg.assumptions[-1]


def test_an_unfinished_recording_gives_its_whole_records(read):
    ecg = read(with_field(edf_bytes(), RECORD_COUNT, "-1")[:-10])
    np.testing.assert_array_equal(ecg.signal, UV[:1000] / 1000)
    assert "never closed" in ecg.assumptions[-1]


@pytest.mark.parametrize(
    ("bend", "named"),
    [
        (lambda content: content[:-10], "truncated: it holds 4 of 5"),
        (lambda content: content[:400], "truncated"),
        (lambda content: b"time,ecg\n" * 99, "no EDF"),
        (lambda content: with_field(content, RECORD_COUNT, "99999999"), "limit"),
        (lambda content: with_field(content, slice(252, 256), "9999"), "limit"),
        (lambda content: with_field(content, RECORD_DURATION, "0"), "record duration"),
        (lambda content: content.replace(b"EKG", b"EEG").replace(b"C3-A2", b"EMG 1"), "no ECG"),
    ],
)
def test_refusals_name_the_cause(read, bend, named):
    with pytest.raises(beatline.InputError, match=named):
        read(bend(edf_bytes()))


def test_a_damaged_header_gives_samples_or_a_message_but_no_crash(read):
    content = edf_bytes([]).replace(b"EDF+C", b"EDF+D")
    numbers = st.sampled_from(["", "0", "-1", "1e99", "0.000001", "99999999", "x", "1.5"])
    starts = st.sampled_from([236, 244, 252, *range(568, 664, 8), *range(904, 928, 8)])

    @given(starts, numbers)
    def check(start, text):
        try:
            ecg = read(with_field(content, slice(start, start + 8), text))
        except beatline.InputError:
            return
        assert np.isfinite(ecg.signal).any()

    check()
