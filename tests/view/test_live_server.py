import gc
import json
import socket
import threading
import time
from urllib.parse import urlsplit

import numpy as np
import pytest

from beatline.device.source import Gap
from beatline.formats.beat import GapCause
from beatline.view.live import LiveView, analyzer
from tests.support.live_board import DESCRIPTION, live_board
from tests.support.pages import open_url

NOTE = json.dumps({"time": 1.5, "text": " stood up "}).encode()


@pytest.fixture
def board():
    with live_board() as board:
        board.play(3)
        yield board


def status_of(board, path, body=None, **headers):
    with open_url(board.url + path, body, **headers) as response:
        return response.status


def test_it_listens_on_loopback_alone(board):
    assert board.view._server._socket.getsockname() == ("127.0.0.1", urlsplit(board.url).port)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "example.org:{port}", "Origin": "http://example.org:{port}"},
        {"Host": "127.0.0.1.example.org:{port}"},
        {"Origin": "http://example.org"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ],
    ids=str,
)
def test_other_host_names_and_origins_are_refused(board, headers):
    port = urlsplit(board.url).port
    headers = {name: value.format(port=port) for name, value in headers.items()}
    for path in ("", "paper.js", "events"):
        assert status_of(board, path, **headers) == 403
    assert status_of(board, "notes", NOTE, Content_Type="application/json", **headers) == 403
    assert board.notes == []


def test_only_the_pages_own_files_are_served(board):
    assert status_of(board, "", Host=f"localhost:{urlsplit(board.url).port}") == 200
    assert status_of(board, "live/main.js") == 200
    for path in ("../assets.py", "%2e%2e/assets.py", "report/page.html", "absent.js", "live"):
        assert status_of(board, path) == 404


def test_a_note_is_stored_and_a_malformed_one_is_not(board):
    malformed = [b"", b"\xff", b"[]", b"[" * 5000, b'{"time": NaN, "text": "a"}']
    malformed += [
        json.dumps({"time": time_s, "text": text}).encode()
        for time_s, text in [
            (-1, "a"),
            ("1", "a"),
            (10**400, "a"),
            (1, " "),
            (1, 2),
            (1, "a" * 1001),
        ]
    ]
    for body in malformed:
        assert status_of(board, "notes", body, Content_Type="application/json") == 400
    assert status_of(board, "notes", NOTE, Content_Type="text/plain") == 415
    assert status_of(board, "notes", NOTE, Content_Type="application/json") == 204
    assert board.notes == [(1.5, "stood up")]


def test_each_sample_is_sent_once_and_a_gap_stays_a_gap(board):
    with board.messages() as messages:
        first = next(messages)
        board.view.on_gap(Gap(750, 250, next(iter(GapCause))))
        board.end = 1000
        board.play(2)
        board.view.on_stop()
        rest = list(messages)
    values = [v for m in (first, *rest) for v in m.get("samples", {"values": []})["values"]]
    expected = board.ecg.signal[:1500].copy()
    expected[750:1000] = np.nan
    assert np.array(values, dtype=float) == pytest.approx(expected, abs=1e-3, nan_ok=True)
    beats = next(m["beats"] for m in reversed(rest) if "beats" in m)
    assert next(beat for beat in beats if beat["time"] > 4)["rrMs"] is None
    assert rest[-1]["hasEnded"]


def test_a_page_that_never_reads_holds_up_nothing():
    """Each pass offers half a minute of new samples, so the small socket buffers soon fill."""
    threads = set(threading.enumerate())
    with socket.socket() as frozen, live_board() as board:
        address = urlsplit(board.url)
        board.view._server._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        frozen.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        frozen.connect((address.hostname, address.port))
        frozen.sendall(f"GET /events HTTP/1.1\r\nHost: {address.netloc}\r\n\r\n".encode())
        for _ in range(20):
            board.play(30)
            time.sleep(0.05)
        with board.messages() as messages:
            samples = next(messages)["samples"]
        assert (samples["first"], len(samples["values"])) == (570 * 250, 30 * 250)
    gc.collect()  # a socket that was left open warns now
    assert set(threading.enumerate()) <= threads


def test_a_start_that_fails_leaves_no_thread_behind():
    def show_on_a_closed_terminal(url):
        raise BrokenPipeError

    threads = set(threading.enumerate())
    with pytest.raises(BrokenPipeError):
        LiveView(show=show_on_a_closed_terminal).on_start(DESCRIPTION, print)
    assert set(threading.enumerate()) <= threads


def test_a_failing_analysis_is_named_and_the_trace_goes_on(board, monkeypatch):
    monkeypatch.setattr(analyzer, "analyze", lambda *_, **__: 1 / 0)
    with board.messages() as messages:
        for _ in range(600):
            board.play(0.1)
            if "division by zero" in json.dumps(next(messages)):
                break
        else:
            pytest.fail("no advice came")
        board.play(1)
        assert any("samples" in message for message in messages)
