"""Archives as folders, and the limits on archives and XML."""

import gzip
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest

import beatline
from beatline.batch.inputs import find_inputs
from tests.formats import made_files as made
from tests.formats.made_files import CSV, MV, write_zip
from tests.support.files import read_intervals


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    """Nothing may stay behind in the temporary folder."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert list(folder.iterdir()) == []


def contents(folder, prefix=""):
    return {prefix + path.name: path.read_bytes() for path in folder.iterdir()}


def test_an_archive_is_searched_like_a_folder(tmp_path):
    (parts := tmp_path / "parts").mkdir()
    made.brainvision(parts / "b.vhdr")
    made.withings(parts / "signal.csv", days=(1, 2))
    made.xlsx(parts / "d.xlsx")
    members = contents(parts, "lab/") | {
        "export.xml": "<HealthData/>",
        "README.txt": "Hello",
        "__MACOSX/lab/._a.csv": b"\0\5",
        "r.hea": "r 1 250\nother.dat 16 1000/mV\n",
        "other.dat": made.int16(made.UV),
        "z.csv.gz": gzip.compress(CSV.encode()),
    }
    path = write_zip(tmp_path / "all.zip", members)
    found = find_inputs([path])
    assert [each.relative_to(path).as_posix() for each in found] == [
        "lab/b.vhdr",
        "lab/d.xlsx",
        "lab/signal.csv/2024-03-01-07-30-00",
        "lab/signal.csv/2024-03-02-07-30-00",
        "r.hea",
        "z.csv.gz",
    ]
    for each in found:
        np.testing.assert_allclose(beatline.read(each).signal, MV, atol=1e-9)
    with pytest.raises(beatline.InputError, match=r"5 recordings.*all\.zip.lab.b\.vhdr"):
        beatline.read(path)
    with pytest.raises(beatline.InputError, match="no such"):
        beatline.read(path / "absent.csv")


def test_folder_search_passes_over_what_holds_no_ecg(tmp_path):
    made.aecg(tmp_path / "a.xml")
    made.brainvision(tmp_path / "b.vhdr")
    (tmp_path / "settings.xml").write_text("<?xml version='1.0'?><a/>")
    (tmp_path / "summary.json").write_text('{"beats": 3}')
    write_zip(tmp_path / "code.zip", {"a.py": "pass"})
    assert [path.name for path in find_inputs([tmp_path])] == ["a.xml", "b.vhdr"]
    with pytest.raises(beatline.InputError, match="no ECG recording"):
        beatline.read(*find_inputs([tmp_path / "code.zip"]))


def test_intervals_are_read_from_an_archive(tmp_path):
    path = write_zip(tmp_path / "a.zip", {"a.txt": "RR\n800\n810\n790\n"})
    assert read_intervals(path).rr_ms.tolist() == [800, 810, 790]


def test_no_name_in_an_archive_leads_out_of_the_temporary_folder(tmp_path):
    names = ["../../up.csv", f"{tmp_path}/absolute.csv", "..\\back.csv"]
    path = write_zip(tmp_path / "a.zip", dict.fromkeys(names, CSV))
    found = find_inputs([path])
    assert [beatline.read(each).signal.tolist() for each in found] == [MV.tolist()] * 3
    assert all(each.resolve().is_relative_to(path) for each in found)
    assert list(tmp_path.iterdir()) == [path]
    assert not list(tmp_path.parent.glob("**/up.csv"))


CAPPED = """
import resource, sys, beatline.formats.reading as reading, openpyxl, pyxdf
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 100_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_FSIZE, (150_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        print(reading.read(path))
    except reading.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_bombs_are_refused_under_a_cap_on_memory_and_disk(tmp_path):
    zeros = b"0\n" * 500_000
    (tmp_path / "big.csv.gz").write_bytes(gzip.compress(zeros) * 400)
    for name in ("big.zip", "big.xlsx"):
        archive = zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED)
        with archive, archive.open("a.csv", "w") as member:
            member.writelines([zeros] * 160)
    nested = CSV.encode()
    for _ in range(4):
        nested = gzip.compress(nested)
    (tmp_path / "nested.gz").write_bytes(nested)
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    doctype = f'<!DOCTYPE a [<!ENTITY e0 "ha">{levels}]>'
    (tmp_path / "laughs.xml").write_text(f"{doctype}<AnnotatedECG>&e9;</AnnotatedECG>")
    made.aecg(tmp_path / "outside.xml", doctype='<!DOCTYPE a [<!ENTITY e SYSTEM "nested.gz">]>')
    made.xdf(tmp_path / "laughs.xdf", doctype=doctype)
    write_zip(tmp_path / "laughs.xlsx", {"xl/workbook.xml": f"{doctype}<a>&e9;</a>"})
    (tmp_path / "deep.xml").write_text("<AnnotatedECG>" + "<a>" * 1_000_000)
    (tmp_path / "wide.xml").write_text("<AnnotatedECG>" + "<a/>" * 3_000_000)
    reasons = {"big": "unpacks to more", "nested": "nested", "laughs": "entities"}
    reasons |= {"outside": "entities", "deep": "nested", "wide": "elements"}

    paths = sorted(tmp_path.iterdir())
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for path, line in zip(paths, done.stdout.splitlines(), strict=True):
        assert reasons[path.name.partition(".")[0]] in line.removeprefix(str(path)), line


@pytest.mark.parametrize("fault", ["password", "method other", "damaged"])
def test_a_bad_member_fails_alone(tmp_path, fault):
    path = tmp_path / "a.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("bad.csv", CSV, zipfile.ZIP_BZIP2 if fault == "method other" else None)
        archive.writestr("good.csv", CSV)
        archive.getinfo("bad.csv").flag_bits |= fault == "password"
    if fault == "damaged":
        content = path.read_bytes()
        path.write_bytes(content[:40] + 40 * b"\xff" + content[80:])
    bad, good = find_inputs([path])
    assert beatline.read(good).signal.tolist() == MV.tolist()
    with pytest.raises(beatline.InputError, match=rf"bad\.csv.*{fault}"):
        beatline.read(bad)


@pytest.mark.skipif(sys.platform != "linux", reason="the full disk is /dev/full")
@pytest.mark.parametrize("name", ["a.zip", "a.csv.gz"])
def test_a_full_scratch_disk_is_not_blamed_on_the_archive(tmp_path, monkeypatch, name):
    write_zip(tmp_path / "a.zip", {"a.csv": CSV})
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(CSV.encode()))
    plain = Path.open
    monkeypatch.setattr(
        Path,
        "open",
        lambda path, mode="r": plain(Path("/dev/full"), "wb") if "x" in mode else plain(path, mode),
    )
    with pytest.raises(beatline.BeatlineError, match=r"no room.*scratch.*TMPDIR") as raised:
        beatline.read(tmp_path / name)
    assert not isinstance(raised.value, beatline.InputError)
