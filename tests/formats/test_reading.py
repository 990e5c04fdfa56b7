"""What `read` does for every format: options, units, and files that are no ECG."""

import bz2

import numpy as np
import pytest

import beatline


@pytest.fixture
def path(tmp_path):
    rows = "".join(f"{n / 250},{n % 7},{n % 5}\n" for n in range(500))
    (tmp_path / "a.csv").write_text("time_s,I [mV],II \x1b[31m [mV]\n" + rows)
    return tmp_path / "a.csv"


def test_options_override_the_file_and_that_is_stated(path):
    ecg = beatline.read(path, lead="I", fs=500, units="µV")
    assert (ecg.fs, ecg.units, ecg.signal[6]) == (500, "mV", 0.006)
    assert "overrides the file's own 250 Hz" in " ".join(ecg.assumptions)
    assert "overrides the file's own mV" in " ".join(ecg.assumptions)


def test_counts_can_be_asked_for(path):
    ecg = beatline.read(path, units="counts")
    assert (ecg.units, ecg.signal[6]) == ("counts", 6)


def test_an_implausible_voltage_is_pointed_out(path):
    assert "unlike an ECG" in beatline.read(path, units="V").assumptions[-1]


def test_control_characters_from_a_file_never_reach_a_terminal(path):
    assert "\x1b" not in beatline.read(path, lead=1).lead
    with pytest.raises(beatline.InputError, match=r"no lead 'V9'.* 0 \(I\), 1 \(II") as refusal:
        beatline.read(path, lead="V9")
    assert "\x1b" not in str(refusal.value)


@pytest.mark.parametrize(
    "options",
    [{"fs": 0}, {"fs": np.nan}, {"fs": 1e9}, {"units": "ms"}, {"lead": 2}, {"lead": -1}],
)
def test_bad_options_are_named(path, options):
    with pytest.raises(beatline.InputError, match=f"--{next(iter(options))}"):
        beatline.read(path, **options)


@pytest.mark.parametrize(
    ("name", "content", "named"),
    [
        *((f"a.{suffix}", b"", "empty") for suffix in ("csv", "edf", "hea", "mat", "npy", "beat")),
        *((f"a.{suffix}", b"words\n" * 99, "format") for suffix in ("hea", "mat", "npy", "npz")),
        ("a.csv", b"\x89PNG\r\n\x1a\n", "image"),
        ("a.csv", b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "Save it as CSV"),
        ("a.csv", b"<!DOCTYPE html><p>1,2", "HTML"),
        ("a.pdf", b"%PDF-1.7", "PDF"),
        ("a.csv.bz2", bz2.compress(b"1\n2\n"), "Unpack"),
        ("a.xml", "<?xml version='1.0'?><Resting/>".encode("utf-16"), "XML.* does not read"),
        ("a.txt", "<Resting>\n<Data>1,2</Data>".encode("utf-16-be"), "XML.* does not read"),
        ("a.json", b'{"steps": [1, 2]}', "JSON.* does not read"),
        ("a.txt", b"Brain Vision Data Exchange Marker File\nMk1=,,1,1,0\n", "vhdr"),
        ("a.ecg", bytes(range(256)) * 9, "no format that Beatline knows"),
        ("a.dat", np.arange(999, dtype="<i4").tobytes(), r"a\.hea"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_no_ecg(tmp_path, name, content, named):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(beatline.InputError, match=f"{name}: .*{named}"):
        beatline.read(tmp_path / name)


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(beatline.InputError, match="no such file"):
        beatline.read(tmp_path / "absent.csv")
    with pytest.raises(beatline.InputError, match="folder"):
        beatline.read(tmp_path)
