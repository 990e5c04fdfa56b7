"""Against a server of our own on loopback, laid out as PhysioNet is."""

import hashlib
import random
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from beatline.errors import BeatlineError, InputError
from beatline.evaluation import fetch as fetching
from beatline.evaluation.databases import database_records
from tests.support.command import run_beatline

SIGNAL = random.Random(0).randbytes(100_000)
FILES = {"data/1.dat": SIGNAL, "data/1.hea": b"1 1 500\n", "LICENSE.txt": b"terms"}
COMPLETE = {name.removeprefix("data/"): body for name, body in FILES.items()}
UNWANTED = ["../escape.hea", "data/../../escape.hea", "old/2.hea", "1.hea-"]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.removeprefix("/ludb/1.0.1/")
        asked = int(self.headers.get("Range", "bytes=0-")[6:-1])
        server.requests.append((name, asked))
        start = asked if server.resumes else 0
        if name not in server.files:
            return self.send_error(404)
        if start >= len(server.files[name]):
            return self.send_error(416)
        body = server.files[name][start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[: server.most_bytes])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetching, "_PAUSE_S", 0)
    listed = FILES | dict.fromkeys(UNWANTED, b"x")
    sums = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in listed.items())
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = listed | {"SHA256SUMS.txt": sums.encode()}
        server.requests, server.resumes, server.most_bytes = [], True, None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def offsets(server):
    return [start for name, start in server.requests if name == "data/1.dat"]


def test_the_command_fetches_the_records_and_then_only_checks_them(server, tmp_path):
    command = ("data", "fetch", "ludb", "--data", tmp_path / "data", "--mirror", server.url)
    assert "3 files downloaded" in run_beatline(*command).stdout
    assert "3 already there" in run_beatline(*command).stdout
    assert contents(tmp_path) == contents(tmp_path / "data" / "ludb") == COMPLETE
    assert offsets(server) == [0]


def test_a_dropped_connection_resumes_where_it_stopped(server, tmp_path):
    server.most_bytes = 30_000
    fetching.fetch("ludb", tmp_path, server.url)
    assert (contents(tmp_path), offsets(server)) == (COMPLETE, [0, 30_000, 60_000, 90_000])


@pytest.mark.parametrize(
    ("part", "resumes", "expected"),
    [
        (SIGNAL[:777], True, [777]),
        (SIGNAL[:777], False, [777]),
        (SIGNAL, True, [100_000]),
        (b"wrong", True, [5, 0]),
    ],
    ids=["part", "server cannot resume", "whole", "damaged"],
)
def test_what_an_earlier_run_left(server, tmp_path, part, resumes, expected):
    server.resumes = resumes
    (tmp_path / "ludb").mkdir()
    (tmp_path / "ludb" / "1.dat.part").write_bytes(part)
    fetching.fetch("ludb", tmp_path, server.url)
    assert (contents(tmp_path), offsets(server)) == (COMPLETE, expected)


def test_a_file_with_a_wrong_checksum_is_not_kept(server, tmp_path):
    server.files["data/1.dat"] = SIGNAL[::-1]
    with pytest.raises(BeatlineError, match=r"1\.dat does not match its checksum"):
        fetching.fetch("ludb", tmp_path, server.url)
    assert not list(tmp_path.rglob("1.dat*"))


def test_a_changed_local_file_is_set_aside(server, tmp_path):
    (tmp_path / "ludb").mkdir()
    (tmp_path / "ludb" / "1.hea").write_bytes(b"mine")
    fetching.fetch("ludb", tmp_path, server.url)
    assert contents(tmp_path) == COMPLETE | {"1.hea.old1": b"mine"}


def test_a_server_that_never_gets_further_is_given_up(server, tmp_path):
    server.most_bytes, server.resumes = 30_000, False
    with pytest.raises(BeatlineError, match="run the command again"):
        fetching.fetch("ludb", tmp_path, server.url)


def test_refusals_name_the_cause(server, tmp_path):
    with pytest.raises(BeatlineError, match="Not Found"):
        fetching.fetch("mitdb", tmp_path, server.url)
    with pytest.raises(InputError, match="Choose from mitdb"):
        fetching.fetch("unknown", tmp_path, server.url)
    with pytest.raises(InputError, match="--data"):
        fetching.fetch("ludb", None, server.url)
    server.files["SHA256SUMS.txt"] = b"<html>Please log in</html>"
    with pytest.raises(BeatlineError, match="lists no records"):
        fetching.fetch("ludb", tmp_path, server.url)


@pytest.mark.parametrize(
    ("database", "folder", "wanted", "unwanted"),
    [
        (
            "chapman",
            "/ecg-arrhythmia/1.0.0/",
            ["WFDBRecords/01/010/JS00001.hea", "WFDBRecords/01/019/JS01051.hea"],
            ["WFDBRecords/02/020/JS01053.hea"],
        ),
        (
            "ptbxl",
            "/ptb-xl/1.0.3/",
            [
                "records500/00000/00001_hr.hea",
                "records500/00000/00500_hr.hea",
                "ptbxl_database.csv",
            ],
            ["records500/00000/00501_hr.hea", "records100/00000/00001_lr.hea"],
        ),
    ],
)
def test_of_a_large_database_only_the_first_records_are_fetched(
    server, tmp_path, database, folder, wanted, unwanted
):
    body = b"ecg_id,patient_id\n1,4.0\n500,5.0\n"
    sums = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name in wanted + unwanted)
    server.files = {folder + name: body for name in wanted + unwanted}
    server.files[f"{folder}SHA256SUMS.txt"] = sums.encode()
    assert fetching.fetch(database, tmp_path, server.url).downloaded == len(wanted)
    assert len(database_records(tmp_path, database)) == 2
    assert len(database_records(tmp_path, database, "test")) == 1
