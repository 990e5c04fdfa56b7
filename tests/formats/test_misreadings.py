"""Files from which the wrong signal, the wrong clock or a wrong sample could easily be read."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import lfilter

import beatline
from beatline.ecg import caveats_of
from beatline.synthetic import synthesize
from tests.formats.made_files import BORN, BREATH, FS, MV, NAME, PULSE, TIMES_S, UV, add_mat_header
from tests.support.files import list_leads

RANDOM = np.random.default_rng(0)
EEG = np.round(lfilter([10], [1, -0.95], RANDOM.normal(size=len(UV))))
FLASHES = np.round(900 * (TIMES_S % 0.8 < 0.02) + RANDOM.normal(0, 5, len(UV)))


@pytest.fixture
def table(tmp_path):
    def write(heading, *columns):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / "a.csv").write_text("\n".join([heading, *rows, ""]))
        return tmp_path / "a.csv"

    return write


def test_the_signals_decide_where_names_do_not(table):
    path = table("time_s,a,b,c,d,e", TIMES_S, PULSE, EEG, FLASHES, UV, BREATH)
    ecg = beatline.read(path)
    assert (ecg.lead, list_leads(path)) == ("d", {3: "d"})
    assert "looks like an ECG" in ecg.assumptions[0]


@pytest.mark.parametrize("names", ["a [uV],b [uV],c [uV]", "Fp1,Cz,X1", "EEG C3,PHOTIC-REF,Pleth"])
def test_a_file_without_an_ecg_is_refused_until_a_lead_is_named(table, names):
    path = table(f"time_s,{names}", TIMES_S, EEG, FLASHES, PULSE)
    for attempt in (beatline.read, list_leads):
        with pytest.raises(beatline.InputError, match="--lead"):
            attempt(path)
    assert beatline.read(path, lead=2, units="counts").signal.tolist() == PULSE.tolist()


@pytest.mark.parametrize("name", ["EEG EKG1-REF", "ECG-Cz", "POL EKG"])
def test_an_ecg_is_known_by_name_in_an_eeg_montage(table, name):
    assert beatline.read(table(f"time_s,PHOTIC-REF,{name}", TIMES_S, UV, EEG)).lead == name


@pytest.mark.parametrize(
    "header",
    [
        "# Fs:                    250\n# Labels:= PPG\tECG\n# all values are in microvolts",
        "fs=250\nChannel 1: Pleth\nChannel 2: ECG\nUnits: mmHg, uV",
        "Fs: 250\nChannels:\n  - name: Pleth\n    unit: au\n  - name: ECG\n    unit: uV\n---",
        "# 250 Hz\n# columns: pulse, ECG (uV)",
        f"Patient: {NAME}, fs = 250 Hz\nBorn: {BORN}-03-02 00:00:00\n% ECG in uV\nPPG,ECG",
    ],
)
def test_names_rate_and_unit_come_from_a_header_block(table, header):
    ecg = beatline.read(table(header, PULSE, UV))
    assert (ecg.lead, ecg.fs, ecg.signal.tolist()) == ("ECG", FS, MV.tolist())
    assert NAME not in repr(ecg)
    assert BORN not in repr(ecg)


@pytest.mark.parametrize("line", [f"Name,{NAME}", f"Patient {NAME}", f"Birth year,{BORN}"])
@pytest.mark.parametrize("columns", [[UV], [TIMES_S, UV]], ids=["one", "two"])
def test_a_person_above_the_table_is_neither_a_heading_nor_quoted(table, line, columns):
    path = table(line, *columns)
    path.write_text(path.read_text() + f"Name: {NAME}\n")
    said = repr(beatline.read(path, fs=FS))
    assert NAME not in said
    assert BORN not in said


@pytest.mark.parametrize(
    "variables",
    [
        {"x": np.c_[PULSE, UV], "info": {"fs": FS, "names": ["PPG", "ECG"], "units": ["au", "uV"]}},
        {
            "x": np.c_[PULSE, UV],
            "fs": FS,
            "info": [{"Description": "PLETH", "Units": "%"}, {"Description": "ECG", "Units": "uV"}],
        },
        {
            "channel": [
                {"name": "PPG", "y": PULSE[::2], "fs": FS / 2, "unit": "V"},
                {"name": "ECG", "y": UV, "fs": FS, "unit": "uV"},
            ]
        },
    ],
    ids=["lists", "array of structs", "a struct a signal"],
)
def test_names_rates_and_units_nested_in_mat_structs(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables)
    ecg = beatline.read(tmp_path / "a.mat")
    assert (ecg.lead, ecg.fs, ecg.signal.tolist()) == ("ECG", FS, MV.tolist())


@pytest.mark.parametrize(
    ("heading", "labels"),
    [("source", ("Resp", "ECG")), ("x", ("PPG", "ecg")), ("channel", (0, 1)), ("sensor", "AB")],
)
@pytest.mark.parametrize("order", ["F", "C"], ids=["by turns", "one after the other"])
def test_each_stream_of_a_long_table_is_a_lead(table, heading, labels, order):
    tags = np.repeat([[*labels]], len(UV), axis=0).T
    columns = (np.ravel(each, order) for each in ([TIMES_S] * 2, tags, [PULSE, UV]))
    path = table(f"time_s,{heading},value", *columns)
    ecg = beatline.read(path)
    assert (ecg.lead, ecg.fs, ecg.signal.tolist()) == (str(labels[1]), FS, UV.tolist())
    assert beatline.read(path, lead=0).signal.tolist() == PULSE.tolist()


def test_a_damaged_first_row_or_label_mixes_no_streams(table):
    labels = np.tile(["ECG", "Resp"], len(UV)).tolist()
    values = np.c_[UV, BREATH].ravel().tolist()
    values[0], labels[200] = "about 5", "EC"
    ecg = beatline.read(table("time_s,source,value", TIMES_S.repeat(2), labels, values))
    np.testing.assert_array_equal(ecg.signal, [*UV[1:100], np.nan, *UV[101:]])
    assert "1 row(s) with a stray label" in ecg.assumptions[0]


@pytest.mark.parametrize("heading", ["time_s,type,ecg", "time_s,type,value", "time_s,task,value"])
def test_a_column_of_conditions_is_not_split_into_streams(table, heading):
    path = table(heading, TIMES_S, np.where(TIMES_S < 4, "rest", "run"), UV)
    assert beatline.read(path).signal.tolist() == UV.tolist()


@pytest.mark.parametrize("cell", ["5121238", "12.03.996,7", "12.01234,7"])
def test_a_garbled_row_is_a_gap(table, cell):
    ecg = beatline.read(table("time_s,ecg", TIMES_S, [*UV[:700], cell, *UV[701:]]))
    np.testing.assert_array_equal(ecg.signal, [*UV[:700], np.nan, *UV[701:]])


def test_a_pacing_spike_and_an_extra_cell_are_no_garbling(table):
    cells = [*UV[:700], 9000.0, f"{UV[701]},72", *UV[702:]]
    assert np.isfinite(beatline.read(table("time_s,ecg", TIMES_S, cells)).signal).all()


def test_a_columns_unit_does_not_apply_to_the_others(table):
    assert beatline.read(table("time_s,ECG (mV),raw", TIMES_S, MV, UV), "raw").units == "counts"


def test_a_heading_may_begin_with_the_word_subject(table):
    assert beatline.read(table("subject,a,b", 0 * UV, PULSE, UV), fs=FS).lead == "b"


def test_a_field_called_v_is_not_in_volts(tmp_path):
    savemat(tmp_path / "a.mat", {"ppg": {"v": PULSE, "fs": 125}, "ekg": {"v": UV, "fs": FS}})
    ecg = beatline.read(tmp_path / "a.mat")
    assert (ecg.fs, ecg.units, ecg.signal.tolist()) == (FS, "counts", UV.tolist())


def test_names_in_a_cell_array_of_a_v73_file(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["x"], file["info/fs"] = [UV, EEG], [[FS]]
        for name in ("Cz", "EKG"):
            file[f"#refs#/{name}"] = np.array([[ord(letter)] for letter in name], "u2")
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        cells = [[file["#refs#/Cz"].ref, file["#refs#/EKG"].ref]]
        file.create_dataset("info/label", data=cells, dtype=h5py.ref_dtype)
    add_mat_header(tmp_path / "a.mat")
    assert beatline.read(tmp_path / "a.mat").signal.tolist() == EEG.tolist()


def test_the_devices_clock_is_preferred_in_spite_of_its_gaps(table):
    kept = np.flatnonzero(np.arange(len(UV)) % 12 != 5)
    arrivals_s = 1.7e9 + np.ceil(TIMES_S[kept] * 10) / 10
    ecg = beatline.read(table("time,timestamp,ecg", arrivals_s, 4 * kept, UV[kept]))
    assert ecg.fs == FS
    np.testing.assert_array_equal(ecg.signal[kept], UV[kept])


FAST = np.round(1000 * synthesize(12, 1000, noise_mv=0.001).signal)
ROWS = np.arange(len(FAST))


@pytest.mark.parametrize(("run", "cycle"), [(30, 100), (8, 40), (150, 200)])
def test_stalls_are_gaps_and_bursts_are_not(table, run, cycle):
    kept = ROWS[ROWS % cycle < run]
    stamps_ms = kept + np.random.default_rng(0).uniform(-0.3, 0.3, len(kept))
    stalled = beatline.read(table("time_ms,ecg", stamps_ms, FAST[kept]))
    assert stalled.fs == pytest.approx(1000, rel=0.01)
    assert np.isnan(stalled.signal).mean() == pytest.approx(1 - run / cycle, abs=0.02)

    slow = np.round(1000 * synthesize(13, 1000 * run / cycle).signal)[: len(kept)]
    in_bursts = beatline.read(table("time_ms,ecg", stamps_ms, slow))
    assert in_bursts.fs == pytest.approx(1000 * run / cycle, rel=0.01)
    np.testing.assert_array_equal(in_bursts.signal, slow)


def test_stalls_show_through_noise(table):
    kept = ROWS[ROWS % 50 < 20]
    noisy = np.round(FAST[kept] + np.random.default_rng(0).normal(0, 15, len(kept)))
    ecg = beatline.read(table("time_ms,ecg", kept // 2 * 2, noisy))
    assert np.isnan(ecg.signal).mean() == pytest.approx(0.6, abs=0.03)


def test_doubt_between_stalls_and_bursts_is_stated(table):
    kept = ROWS[ROWS % 100 < 30]
    noise = np.random.default_rng(0).normal(size=len(kept))
    assert (
        "not show clearly"
        in beatline.read(table("time_ms,ecg", kept // 2 * 2, noise)).assumptions[0]
    )
    path = table("time_ms,ecg", kept // 100 * 100, FAST[kept])
    with pytest.raises(beatline.InputError, match=r"hides the rate.*--fs"):
        beatline.read(path)
    np.testing.assert_array_equal(beatline.read(path, fs=1000).signal[kept], FAST[kept])


@pytest.mark.parametrize(
    ("heading", "first"),
    [
        ("resp,ecg", []),
        ("resp,ecg,", []),
        ("index,time_s,resp,ecg", []),
        ("#,time_s,resp,ecg", []),
        ("time_s,resp,ecg", [range(len(UV))]),
        ("time_s,resp,ecg,", [[""] * len(UV)]),
    ],
)
def test_headings_that_stand_one_column_off_are_moved(table, heading, first):
    ecg = beatline.read(table(heading, *first, TIMES_S, BREATH, UV))
    assert (ecg.lead, ecg.fs, ecg.signal.tolist()) == ("ecg", FS, UV.tolist())
    assert "moved one" in caveats_of(ecg)[0]


def test_a_spare_heading_is_a_warning_unless_a_clock_holds_the_rest_in_place(table):
    assert "more headings" in caveats_of(beatline.read(table("a,ecg,b", UV, PULSE), fs=FS))[0]
    assert caveats_of(beatline.read(table("time_s,ecg,b", TIMES_S, UV))) == []


@pytest.mark.parametrize("junk", ["x9;" * 300, ",".join(["512"] * 400)], ids=["text", "numbers"])
def test_junk_at_the_end_makes_no_gap(table, junk):
    path = table("time_s,ecg", [*TIMES_S, 11, 14, 18], [*UV, junk, junk, junk])
    assert beatline.read(path).signal.tolist() == UV.tolist()


def test_the_only_waveform_is_an_ecg_if_it_looks_like_one(table):
    ecg = beatline.read(table("time_s,heartrate", TIMES_S, UV))
    assert ecg.signal.tolist() == UV.tolist()
    assert "not named like an ECG" in caveats_of(ecg)[0]
    with pytest.raises(beatline.InputError, match="holds no ECG"):
        beatline.read(table("time_s,heartrate", TIMES_S, PULSE))


def test_a_stimulators_pulses_are_not_chosen_and_get_a_warning_if_they_are(table):
    noise = np.random.default_rng(0).normal(0, 0.002, len(UV))
    pulses = np.round(3.2 - 0.15 * np.exp(-(((TIMES_S % 0.62 - 0.3) / 0.016) ** 2)) + noise, 4)
    with pytest.raises(beatline.InputError, match="--lead"):
        beatline.read(table("time_s,a,b", TIMES_S, pulses, BREATH))
    assert beatline.read(table("time_s,a,b", TIMES_S, pulses, UV)).lead == "b"
    assert "stimulator" in beatline.analyze(pulses, FS).summary["warnings"][0]


def test_a_few_artefacts_cast_no_doubt_on_the_unit(table):
    mv = np.tile(MV, 5)
    mv[3000:3200] += 300
    assert beatline.read(table("ecg_mv", mv), fs=FS).assumptions[1:] == ()


def test_a_guess_that_sets_the_times_is_a_warning(table):
    assert "--fs" in caveats_of(beatline.read(table("# Board at 250 Hz\necg", UV)))[0]
    assert caveats_of(beatline.read(table("# Sample rate: 250 Hz\necg", UV))) == []
    chatty = ["buffer full" if row % 20 == 19 else uv for row, uv in enumerate(UV)]
    assert "sample's place" in caveats_of(beatline.read(table("ecg", chatty), fs=FS))[0]
