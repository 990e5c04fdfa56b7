"""Resting ECGs in XML, BIDS data sets, and LabChart's text in blocks."""

import json
import random
import re
from contextlib import suppress

import numpy as np
import pytest

import beatline
from beatline.batch.inputs import find_inputs
from beatline.ecg import caveats_of
from beatline.formats.locating import stored_files
from tests.formats import made_files as made
from tests.formats.made_files import FS, MV, PULSE, START, UV
from tests.support.files import list_leads


def test_muse_gets_the_limb_leads_that_it_leaves_out(tmp_path):
    made.muse(path := tmp_path / "a.xml")
    assert " ".join(list_leads(path).values()) == "I II III aVR aVL aVF V1"
    for lead, factor in {"III": 2, "aVR": -2, "aVL": -0.5, "aVF": 2.5, "V1": -1}.items():
        np.testing.assert_allclose(beatline.read(path, lead).signal, factor * MV)
    assert caveats_of(beatline.read(path)) == []


def test_muse_is_checked_against_its_counts_and_checksums(tmp_path):
    made.muse(path := tmp_path / "a.xml")
    path.write_bytes(re.sub(rb"CRC32>\d+", b"CRC32>7", path.read_bytes()))
    assert "checksum" in caveats_of(beatline.read(path))[0]
    made.muse(path, stated=5000)
    with pytest.raises(beatline.InputError, match="2,000 of 5,000"):
        beatline.read(path)


@pytest.mark.parametrize("is_packed", [True, False])
def test_philips_gives_its_limb_leads_and_not_its_eleventh_second(tmp_path, is_packed):
    uv = 2 * np.resize(UV, 11 * FS)
    made.philips(path := tmp_path / "a.xml", is_packed, uv)
    uv = uv[: 10 * FS]
    wanted = {"III": 2 * uv + 10, "aVR": -2 * uv, "aVL": -uv / 2 - 5, "aVF": 2.5 * uv + 5}
    for lead, signal in wanted.items():
        np.testing.assert_allclose(1000 * beatline.read(path, lead).signal, signal, atol=1e-6)


@pytest.fixture
def study(tmp_path):
    """The general sidecar lies at the top, and the subject's own overrides its start."""
    (folder := tmp_path / "study" / "sub-01" / "func").mkdir(parents=True)
    path = folder / "sub-01_task-rest_physio.tsv.gz"
    made.bids(path, tmp_path / "study" / "task-rest_physio.json")
    (folder.parent / "sub-01_physio.json").write_text('{"StartTime": -2.5}')
    (folder.parent / "sub-01_task-other_physio.json").write_text('{"SamplingFrequency": 99}')
    (folder / "sub-01_task-rest_events.tsv").write_text("onset\tduration\n1\t0.8\n1.8\t0.9\n")
    (tmp_path / "study" / "participants.tsv").write_text("participant_id\tage\nsub-01\t30\n")
    (tmp_path / "study" / "dataset_description.json").write_text("{}")
    (tmp_path / "physio.json").write_text("not of this data set")
    return path


def test_bids_sidecars_are_inherited_and_belong_to_the_recording(study):
    ecg = beatline.read(study)
    assert (ecg.fs, ecg.units, ecg.notes[0].time_s) == (FS, "mV", 2.5)
    names = [file.name for file in stored_files(study)[1:]]
    assert names == ["task-rest_physio.json", "sub-01_physio.json"]
    assert find_inputs([study.parents[2]]) == [study]


def test_a_bids_data_set_in_a_zip(study, tmp_path):
    files = [file for file in (tmp_path / "study").rglob("*") if file.is_file()]
    members = {file.relative_to(tmp_path).as_posix(): file.read_bytes() for file in files}
    ecg = beatline.read(made.write_zip(tmp_path / "study.zip", members))
    assert (ecg.fs, ecg.lead, ecg.notes[0].time_s) == (FS, "cardiac", 2.5)


def test_bids_says_what_is_wrong_with_its_sidecar(tmp_path):
    made.bids(path := tmp_path / "a_physio.tsv.gz", sidecar := tmp_path / "a_physio.json")
    described = json.loads(sidecar.read_text())
    for text, cause in (
        ("{", r"a_physio\.json is truncated"),
        (json.dumps(described | {"Columns": ["cardiac"]}), "names 1 columns, but its rows have 3"),
        (json.dumps(described | {"SamplingFrequency": "fast"}), "JSON file is"),
    ):
        sidecar.write_text(text)
        with pytest.raises(beatline.InputError, match=cause):
            beatline.read(path)
    sidecar.unlink()
    with pytest.raises(beatline.InputError, match=r"--fs.*_physio\.json"):
        beatline.read(path)
    np.testing.assert_array_equal(beatline.read(path, fs=FS).signal, MV)


def test_a_finger_pulse_called_cardiac_is_no_ecg(tmp_path):
    made.bids(path := tmp_path / "a_physio.tsv.gz", cardiac=PULSE)
    with pytest.raises(beatline.InputError, match="--lead"):
        beatline.read(path)


def block(start_s, rows, with_times=True, interval="0.004 s"):
    day = "" if start_s is None else f"ExcelDateTime=\t{45352.3125 + start_s / 86_400:.16e}\tx\n"
    header = f"Interval=\t{interval}\n{day}TimeFormat=\tStartOfBlock\nDateFormat=\t\n"
    header += "ChannelTitle=\tECG\nRange=\t2.000 mV\nUnitName=\tmV\n"
    return header + "".join(f"{n / FS}\t" * with_times + f"{mv}\n" for n, mv in enumerate(rows))


@pytest.mark.parametrize("with_times", [True, False])
def test_labchart_blocks_lie_at_their_times(tmp_path, with_times):
    starts_s = [0, 1320, *range(1330, 1450, 10)]
    (path := tmp_path / "a.txt").write_text("".join(block(s, MV, with_times) for s in starts_s))
    ecg = beatline.read(path)
    wanted = np.full(starts_s[-1] * FS + len(MV), np.nan)
    wanted[FS * np.array(starts_s)[:, None] + np.arange(len(MV))] = MV
    np.testing.assert_array_equal(ecg.signal, wanted)
    assert (ecg.fs, ecg.units, ecg.start_time, caveats_of(ecg)) == (FS, "mV", START, [])


def test_labchart_blocks_without_times_or_with_another_rate(tmp_path):
    (path := tmp_path / "a.txt").write_text(block(None, MV) * 2)
    ecg = beatline.read(path)
    assert np.isnan(ecg.signal).sum() == 500
    assert "later times are off" in caveats_of(ecg)[0]
    path.write_text(block(0, MV) + block(60, MV, interval="0.001 s"))
    with pytest.raises(beatline.InputError, match="differ in their rates"):
        beatline.read(path)


def test_damaged_blocks_give_samples_or_a_message_but_no_crash(tmp_path):
    whole = "".join(block(start_s, MV[:60]) for start_s in (0, 9, 20)).encode()
    chance, readings = random.Random(0), 0
    for _ in range(100):
        (path := tmp_path / "a.txt").write_bytes(made.damaged(whole, chance))
        with suppress(beatline.InputError):
            readings += np.isfinite(beatline.read(path, lead=0).signal).any()
    assert readings


@pytest.mark.parametrize("key", ["SamplingFrequency", "StartTime", "Columns", "cardiac"])
def test_any_value_in_a_sidecar_gives_samples_or_a_message_but_no_crash(tmp_path, key):
    made.bids(path := tmp_path / "a_physio.tsv.gz", sidecar := tmp_path / "a_physio.json")
    described = json.loads(sidecar.read_text())
    for value in (None, -1, 1e300, np.nan, "n/a", "250", [], [1, None, "\n"], {"Units": []}):
        sidecar.write_text(json.dumps(described | {key: value}))
        with suppress(beatline.InputError):
            assert len(beatline.read(path, lead=1).signal) == len(MV)
