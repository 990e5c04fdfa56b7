from pathlib import Path
from zipfile import ZipFile

import pytest

from beatline import InputError
from beatline.formats.corrections import corrections_bytes, read_corrections
from beatline.formats.corrections_owner import corrections_beside

VERSION_1 = Path(__file__).with_name("version_1.csv")
TEXT = VERSION_1.read_text()
ROWS = [
    ("delete", 1.25, None, ""),
    ("add", 2.5, None, ""),
    ("add", 3.125, None, "V"),
    ("move", 4.0, 4.012, ""),
    ("type", 1234.5, None, "S"),
    ("accept", 6.75, None, ""),
    ("exclude", 7.0, 9.5, ""),
    ("wave", 10.25, 10.35, "QRS"),
    ("no_wave", 11.5, None, "P"),
]
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")


def each_line(wording, text=TEXT):
    return "".join(wording(line) + "\n" for line in text.splitlines())


def read(tmp_path, content):
    (tmp_path / "c.csv").write_bytes(content)
    return [row[:4] for row in read_corrections(tmp_path / "c.csv")]


def test_the_first_version_opens_whole_and_is_written_the_same():
    corrections = read_corrections(VERSION_1)
    assert [row[:4] for row in corrections] == ROWS
    assert corrections_bytes(corrections).decode() == TEXT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        EUROPEAN.replace("\n", "\r\n"),
        "sep=;\n" + EUROPEAN.replace("1234", "1.234"),
        TEXT.replace(",", "\t").replace("\n", "\r").replace("1234", "1,234"),
        "Geprüft von Jörg\n\n" + TEXT.upper().replace("TIME_S", "Time (s)") + ",,,\n",
        each_line(lambda line: f'"{line}"'),
        each_line(lambda line: '"' + line.replace(";", '","') + '"', EUROPEAN),
        each_line(lambda line: ", ".join(["größe", *line.split(",")[::-1]])),
        each_line(lambda line: line.rstrip(",")),
    ],
)
def test_it_may_come_back_from_any_spreadsheet(tmp_path, text, encoding):
    assert read(tmp_path, text.encode(encoding)) == ROWS


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("remove,1,,", "Line 11 has the action 'remove'"),
        ("delete,soon,,", "Line 11 has 'soon' as time_s"),
        ("delete,1e999,,", "Line 11 has '1e999' as time_s"),
        ("delete,,,", "Line 11 has no time_s"),
        ("delete,12,5,,", "Line 11 has an end_s"),
        ("exclude,1,5,2,5,", "Line 11 has 6 cells"),
        ("exclude,5,,", "Line 11 has no end_s"),
        ("exclude,5,4,", "Line 11 ends at 4 s"),
        ("type,5,,X", "Line 11 has the value 'X'.*N, S, V, Q"),
    ],
)
def test_a_bad_row_is_refused_by_its_line(tmp_path, row, message):
    with pytest.raises(InputError, match=rf"c\.csv: {message}"):
        read(tmp_path, f"{TEXT}{row}\n".encode())


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "empty"), (b"time,ecg\n0,1\n", "no columns action"), (bytes(range(32)), "not text")],
)
def test_another_kind_of_file_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_corrections_lie_beside_the_recording_or_its_archive(tmp_path):
    ZipFile(tmp_path / "export.zip", "w").close()
    assert corrections_beside(tmp_path / "rest.beat", "").path == tmp_path / "rest.corrections.csv"
    inside = tmp_path / "export.zip/ecg/monday.csv"
    assert corrections_beside(inside, "").path == tmp_path / "export-ecg-monday.corrections.csv"


def test_the_second_version_opens_whole_and_is_written_the_same():
    stored = VERSION_1.with_name("version_2.csv")
    corrections = read_corrections(stored)
    assert [row[:6] for row in corrections] == [
        ("accept", 6.75, None, "N", "II", "naeqdndqadrpfnsr"),
        ("wave", 10.25, 10.35, "QRS", "-aVR", "naeqdndqadrpfnsr"),
        ("irregular", 20, 30, "", "combined", "naeqdndqadrpfnsr"),
        ("regular", 40, 50, "", "", ""),
    ]
    assert corrections_bytes(corrections) == stored.read_bytes()


def test_remarks_in_a_file_of_the_first_version_stay_remarks(tmp_path):
    (tmp_path / "c.csv").write_text("action,time_s,value,recording\naccept,1,looks fine,Monday\n")
    assert read_corrections(tmp_path / "c.csv")[0][:6] == ("accept", 1, None, "", "", "")
