"""The formats of devices and lab programs, on files that the tests write."""

import random
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

import beatline
from beatline.ecg import caveats_of
from beatline.formats.readers import eeg_formats
from tests.formats import made_files as made
from tests.formats.made_files import BORN, BREATH, FS, MV, NAME, START, UV

# Each file's writer, its lead, and whether it has a start time and the note "task" at 6.5 s.
FILES = {
    "a.atc": (made.kardia, "I", True, False),
    "a.ecg": (made.ishne, "II", True, False),
    "a.xml": (made.aecg, "aVF", True, False),
    "wide.xml": (partial(made.aecg, encoding="utf-16"), "aVF", True, False),
    "muse.xml": (made.muse, "I", True, False),
    "philips.xml": (made.philips, "I", True, False),
    "plain.xml": (partial(made.philips, is_packed=False), "I", True, False),
    "a_physio.tsv.gz": (made.bids, "cardiac", False, False),
    "a.dcm": (made.dicom, "II", True, False),
    "signal.csv": (made.withings, "ECG", True, False),
    "a.json": (made.movesense, "ECG", False, False),
    "a.xlsx": (made.xlsx, "ECG", False, False),
    "a.xdf": (made.xdf, "A ECG", False, True),
    "a.vhdr": (made.brainvision, "ECG", True, True),
    "a.fif": (made.fif, "BIO002 ECG", False, True),
    "a.set": (made.eeglab, "EKG", False, True),
}
FUZZED = dict.fromkeys(["a.atc", "a.ecg", "a.xdf", "a.json", "a.xml", "muse.xml", "plain.xml"], 150)
FUZZED |= dict.fromkeys(["signal.csv", "philips.xml", "a_physio.tsv.gz"], 25)  # rounds


@pytest.mark.parametrize("name", FILES)
def test_a_format_gives_its_ecg_and_nothing_of_the_patient(tmp_path, name):
    write, lead, has_start, has_note = FILES[name]
    write(tmp_path / name)
    ecg = beatline.read(tmp_path / name)
    assert (ecg.fs, ecg.units, ecg.lead) == (FS, "mV", lead)
    np.testing.assert_allclose(ecg.signal, MV, atol=1e-6)
    assert ecg.start_time == (START if has_start else None)
    notes = [(round(note.time_s, 3), note.text[-4:]) for note in ecg.notes if note.time_s]
    assert notes == [(6.5, "task")] * has_note
    assert NAME not in repr(ecg)
    assert BORN not in repr(ecg)


@pytest.mark.parametrize("name", FUZZED)
def test_damage_gives_samples_or_a_message_but_no_crash(tmp_path, name):
    path = tmp_path / name
    FILES[name][0](path)
    whole, chance, refusals = path.read_bytes(), random.Random(0), 0
    for _ in range(FUZZED[name]):
        path.write_bytes(made.damaged(whole, chance))
        refusals += 1
        with suppress(beatline.InputError):
            assert np.isfinite(beatline.read(path, lead=0).signal).any()
            refusals -= 1
    assert refusals


def test_a_changed_kardia_sample_is_noticed(tmp_path):
    made.kardia(path := tmp_path / "a.atc")
    content = bytearray(path.read_bytes())
    content[-100] ^= 1
    path.write_bytes(content)
    with pytest.raises(beatline.InputError, match="damaged"):
        beatline.read(path)


def test_a_holter_lead_fault_is_a_gap_and_a_short_file_is_pointed_out(tmp_path):
    made.ishne(path := tmp_path / "a.ecg")
    path.write_bytes(path.read_bytes()[:-400] + made.int16([-32768], [0]))
    ecg = beatline.read(path)
    np.testing.assert_allclose(ecg.signal, [*MV[:-100], np.nan])
    assert "truncated" in ecg.assumptions[-1]


def test_lost_samples_in_xdf_are_a_gap_and_move_no_marker(tmp_path):
    made.xdf(tmp_path / "a.xdf", kept=np.r_[:500, 560 : len(MV)])
    ecg = beatline.read(tmp_path / "a.xdf")
    assert np.flatnonzero(np.isnan(ecg.signal)).tolist() == list(range(500, 560))
    assert ecg.notes[0].time_s == pytest.approx(6.5, abs=1e-4)


def test_movesense_steps_are_scaled_and_a_lost_packet_is_a_gap(tmp_path):
    made.movesense(tmp_path / "a.json", "ecg", np.round(MV / 0.00038147).astype(int), lost=[320])
    expected = MV.copy()
    expected[320:336] = np.nan
    np.testing.assert_allclose(beatline.read(tmp_path / "a.json").signal, expected, atol=3e-4)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
def test_a_wav_channel_must_look_like_an_ecg(tmp_path, subtype):
    shift = 16 if subtype == "PCM_16" else 8
    soundfile.write(tmp_path / "a.wav", np.c_[BREATH, UV].astype("i4") << shift, FS, subtype)
    ecg = beatline.read(tmp_path / "a.wav")
    assert (ecg.fs, ecg.units, ecg.signal.tolist()) == (FS, "counts", UV.tolist())
    soundfile.write(tmp_path / "tone.wav", np.sin(np.arange(40_000) / 3), 8000, subtype)
    with pytest.raises(beatline.InputError, match="--lead"):
        beatline.read(tmp_path / "tone.wav")


def test_brainvision_is_found_by_its_data_file_and_names_what_is_missing(tmp_path, monkeypatch):
    made.brainvision(tmp_path / "a.vhdr")
    assert beatline.read(tmp_path / "a.eeg").lead == "ECG"
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(beatline.InputError, match=r"missing.*a\.eeg"):
        beatline.read(tmp_path / "a.vhdr")
    (tmp_path / "a.txt").write_bytes((tmp_path / "a.vhdr").read_bytes())
    with pytest.raises(beatline.InputError, match="BrainVision file"):
        beatline.read(tmp_path / "a.txt")
    monkeypatch.setattr(eeg_formats, "find_spec", lambda name: None)
    with pytest.raises(beatline.InputError, match="mne extra"):
        beatline.read(tmp_path / "a.vhdr")


def test_labchart_blocks_lie_at_their_times_with_their_comments(tmp_path):
    variables = {
        "data": np.r_[BREATH[:1000], MV[:1000] / 1000, BREATH[1500:], MV[1500:]],
        "datastart": [[1, 2001], [-1, -1], [1001, 2501]],
        "dataend": [[1000, 2500], [-1, -1], [2000, 3000]],
        "samplerate": [[FS, FS], [0, 0], [FS, FS]],
        "titles": ["Belt", "Off", "ECG"],
        "unittext": ["V", "mV"],
        "unittextmap": [[1, 1], [-1, -1], [1, 2]],
        "blocktimes": 739_312.3125 + np.array([0, 6]) / 86_400,
        "tickrate": [1000, 1000],
        "com": [[-1, 2, 500, 1, 1]],
        "comtext": ["task"],
    }
    savemat(tmp_path / "a.mat", variables)
    ecg = beatline.read(tmp_path / "a.mat")
    np.testing.assert_allclose(ecg.signal, np.r_[MV[:1000], np.full(500, np.nan), MV[1500:]])
    assert (ecg.fs, ecg.start_time, ecg.notes) == (FS, START, ((6.5, "task"),))


@pytest.mark.parametrize(
    ("line", "file", "start"),
    [
        ("a 1 250 2000 07:30:00 01/03/2024", "a.dat", START),
        ("a 1 250 2000 2024-03-01 07:30:00", "a.dat", START),
        ("a.mat 1 250 2000 01-Mar-2024 07:30:00", "a.dat", START),
        ("a 1 250 2000 00:00:00 2006", "a.dat", None),
        ("raw/1001 1 250 2000", "raw/a.dat", None),
        ("a 1 250 0", "a.dat", None),
        ("a.1 1 250 0 0:0:0 0/0/0", "a.1.dat", None),
    ],
)
def test_wfdb_headers_that_break_the_rules_as_databases_do(tmp_path, line, file, start):
    (tmp_path / "a.hea").write_text(f"{line}\n{file} 16 1000/mV 16 0 0 0 0 II\n")
    (tmp_path / file.removeprefix("raw/")).write_bytes(made.int16(UV))
    ecg = beatline.read(tmp_path / "a.hea")
    assert (ecg.fs, ecg.start_time, ecg.signal.tolist()) == (FS, start, MV.tolist())


@pytest.mark.parametrize("name", [*FILES, "a.wav", "long.wav"])
@pytest.mark.parametrize("share", [0.4, 0.75])
def test_a_truncated_file_is_refused_or_gets_a_warning(tmp_path, name, share):
    if name in FILES:
        FILES[name][0](tmp_path / name)
    else:
        soundfile.write(
            tmp_path / name, UV.astype("i2"), FS, format="RF64" * ("long" in name) or None
        )
    assert not any("trunc" in each for each in beatline.read(tmp_path / name).assumptions)
    largest = max(tmp_path.iterdir(), key=lambda file: file.stat().st_size)
    largest.write_bytes(largest.read_bytes()[: int(share * largest.stat().st_size) // 8 * 8])
    with suppress(beatline.InputError):
        assert caveats_of(beatline.read(tmp_path / name, lead=0))
