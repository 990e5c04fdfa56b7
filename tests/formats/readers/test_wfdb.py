from datetime import datetime

import numpy as np
import pytest
import wfdb

import beatline
from beatline.formats.readers import wfdb as wfdb_reader

DIGITAL = np.random.default_rng(0).integers(-100, 100, (1001, 3))


def write(folder, name="rec", digital=DIGITAL, names=("Resp", "II", "V5"), fmt="212", **fields):
    count = len(names)
    fields = {"units": ["mV"] * count, "adc_gain": [200.0] * count} | fields
    wfdb.wrsamp(
        name, 360, sig_name=list(names), d_signal=digital, fmt=[fmt] * count,
        baseline=[7] * count, write_dir=str(folder), **fields,
    )  # fmt: skip
    return folder / f"{name}.hea"


def edit(header, old, new):
    header.write_text(header.read_text().replace(old, new), encoding="utf-8")
    return header


@pytest.mark.parametrize("fmt", ["16", "24", "32", "80", "212", "516"])
def test_blocks_give_what_wfdb_reads_in_one_piece(tmp_path, monkeypatch, fmt):
    monkeypatch.setattr(wfdb_reader, "BLOCK_SAMPLES", 999)
    ecg = beatline.read(write(tmp_path, fmt=fmt))
    assert (ecg.fs, ecg.units, ecg.lead) == (360, "mV", "II")
    np.testing.assert_array_equal(ecg.signal, wfdb.rdrecord(tmp_path / "rec").p_signal[:, 1])
    assert "checksum" not in " ".join(ecg.assumptions)


@pytest.mark.parametrize("lead", ["V5", "v5", "lead V5", 2, "2"])
@pytest.mark.parametrize("name", ["rec", "rec.hea", "rec.dat"])
def test_any_part_of_a_record_and_any_spelling_of_a_lead(tmp_path, name, lead):
    folder = tmp_path / "odd [1] näme"
    folder.mkdir()
    write(folder)
    assert beatline.read(folder / name, lead).lead == "V5"


def test_invalid_samples_are_gaps_and_the_start_is_kept(tmp_path):
    digital, start = DIGITAL.copy(), datetime(2020, 3, 4, 5, 6, 7)
    digital[10:20] = -2048
    ecg = beatline.read(write(tmp_path, digital=digital, base_datetime=start))
    assert np.flatnonzero(np.isnan(ecg.signal)).tolist() == list(range(10, 20))
    assert ecg.start_time == start


def test_microvolts_with_a_greek_letter_are_not_volts(tmp_path):
    ecg = beatline.read(edit(write(tmp_path), "/mV", "/µV"))
    np.testing.assert_allclose(ecg.signal, (DIGITAL[:, 1] - 7) / 200_000)


def test_a_gain_of_zero_means_uncalibrated(tmp_path):
    ecg = beatline.read(edit(write(tmp_path), "200.0(7)/mV", "0"))
    assert ecg.units == "counts"
    np.testing.assert_array_equal(ecg.signal, DIGITAL[:, 1])


def test_a_header_may_leave_out_rate_and_length(tmp_path):
    ecg = beatline.read(edit(write(tmp_path), " 360 1001", ""))
    assert (ecg.fs, len(ecg.signal)) == (250, 1001)
    assert "no rate" in " ".join(ecg.assumptions)


def test_a_lead_with_several_samples_a_frame_keeps_them_all(tmp_path):
    DIGITAL.astype("<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(
        "a 2 100 1001\na.dat 16 1/mmHg 16 0 0 0 0 ABP\na.dat 16x2 1/mV 16 0 0 0 0 ECG\n"
    )
    ecg = beatline.read(tmp_path / "a.hea")
    assert ecg.fs == 200
    np.testing.assert_array_equal(ecg.signal, DIGITAL[:, 1:].ravel())


def test_segments_may_differ_in_leads_gain_and_unit(tmp_path):
    write(tmp_path, "one")
    write(tmp_path, "two", DIGITAL[:, :1], ["V5"])
    write(tmp_path, "three", DIGITAL[:, :1], ["II"], adc_gain=[0.5], units=["uV"])
    signals = "".join(f"~ 0 200/mV 12 0 0 0 0 {name}\n" for name in ("II", "Resp", "V5"))
    (tmp_path / "layout.hea").write_text(f"layout 3 360 0\n{signals}")
    (tmp_path / "all.hea").write_text(
        "all/5 3 360 3503\nlayout 0\none 1001\n~ 500\ntwo 1001\nthree 1001\n"
    )
    expected = [(DIGITAL[:, 1] - 7) / 200, np.full(1501, np.nan), (DIGITAL[:, 0] - 7) / 500]
    np.testing.assert_allclose(beatline.read(tmp_path / "all").signal, np.concatenate(expected))


def test_a_physionet_mat_file_is_read_through_its_header(tmp_path):
    (tmp_path / "a.mat").write_bytes(bytes(24) + DIGITAL[:, 0].astype("<i2").tobytes())
    (tmp_path / "a.hea").write_text("a 1 300 1001\na.mat 16+24 1000/mV 16 0 0 0 0 ECG\n")
    np.testing.assert_array_equal(beatline.read(tmp_path / "a.mat").signal, DIGITAL[:, 0] / 1000)


def test_a_wrong_checksum_is_stated(tmp_path):
    header = write(tmp_path, fmt="16")
    (DIGITAL + 1).astype("<i2").tofile(tmp_path / "rec.dat")
    assert "checksum" in " ".join(beatline.read(header).assumptions)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (" 1001", " 2000", "truncated: it holds 1,001 of 2,000"),
        (" 1001", " 999999999999999", "limit is 1,000,000,000"),
        ("rec 3", "rec 99999999", "limit is 4,096"),
        ("rec 3", "rec 4", "truncated"),
        (" 360", " fast", "damaged"),
        (" 360", " 0", "--fs"),
        ("rec.dat", "gone.dat", "gone.dat is missing"),
        (" 212 ", " 13 ", "format 13"),
    ],
)
def test_refusals_name_the_cause(tmp_path, old, new, named):
    with pytest.raises(beatline.InputError, match=named):
        beatline.read(edit(write(tmp_path), old, new))


def test_an_absurd_gap_is_refused(tmp_path):
    write(tmp_path)
    (tmp_path / "all.hea").write_text("all/2 3 360\nrec 1001\n~ 900000000\n")
    with pytest.raises(beatline.InputError, match="limit is 100,000,000"):
        beatline.read(tmp_path / "all.hea")
