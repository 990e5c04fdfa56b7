import json
import re
import signal
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np

from beatline.batch.options import Options
from beatline.batch.run import analyze_files
from tests.support.command import BEATLINE, run_beatline
from tests.support.pages import environment_without_desktop
from tests.support.review import R_S, SIGNAL, get, request, send_edit

EDIT = json.dumps({"revision": 0, "action": "exclude", "time_s": 1, "end_s": 2}).encode()
PATHS = ("", "paper.js", "recording", "figures", "trace?time_s=0&end_s=5")


@contextmanager
def command(*arguments):
    with subprocess.Popen(
        [*BEATLINE, "review", *arguments],
        stdout=subprocess.PIPE,
        text=True,
        env=environment_without_desktop(),
    ) as process:
        try:
            yield process, process.stdout.readline().split()[-1]
        finally:
            process.kill()


def test_other_sites_are_refused_even_with_the_key(url, file):
    port = urlsplit(url).port
    for headers in [
        {"Host": f"example.org:{port}", "Origin": f"http://example.org:{port}"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ]:
        assert {request(url + path, **headers)[0] for path in PATHS} == {403}
        assert request(f"{url}edit", EDIT, Content_Type="application/json", **headers)[0] == 403
    assert request(f"{url}edit", EDIT, Content_Type="text/plain")[0] == 415
    assert not file.exists()
    assert {request(url + path)[0] for path in PATHS} == {200}


def test_without_the_key_nothing_is_read_or_written_and_the_key_is_not_told(url, file):
    origin, key = url[:-1].rsplit("/", 1)
    for top in (f"{origin}/", f"{origin}/{key[:-1]}/", f"{origin}/%ff/", f"{origin}//{key}/"):
        answers = [request(top + path) for path in PATHS]
        answers.append(request(f"{top}edit", EDIT, Content_Type="application/json"))
        assert all(status == 403 and key not in text for status, text in answers)
    assert not file.exists()
    for path in ("../../assets.py", "%2e%2e/assets.py", "live/main.js", "report/page.html"):
        assert request(url + path)[0] == 404


def test_the_routes_keep_the_keys_of_version_0_1(url):
    recording, figures = get(f"{url}recording"), get(f"{url}figures")
    overview = figures["overview"]
    assert recording["pace"] == 1
    assert figures["doubtCount"] == len(figures["doubts"]) > 0
    assert (overview["startOfDay"], overview["notes"]) == (None, [])
    assert overview["columns"]["beats"].keys() >= {"timeMs", "rrMs", "type", "quality", "trusted"}


def test_a_malformed_request_is_refused_and_saves_nothing(url, file):
    for body in (b"", b"\xff", b"[]", b"[" * 5000, b'{"action": "undo"}'):
        assert request(f"{url}edit", body, Content_Type="application/json")[0] == 400
    for action, cells in [
        ("erase", {"time_s": 1}),
        ("add", {"time_s": float("nan")}),
        ("add", {"time_s": 10**400}),
        ("add", {"time_s": -1, "snap_s": 0.1}),
        ("add", {"time_s": [1]}),
        ("type", {"time_s": 0, "end_s": 9, "value": "=1+1"}),
        ("type", {"family": {}, "value": "V"}),
        ("exclude", {"time_s": 1, "end_s": 1.00001}),
    ]:
        assert send_edit(url, 0, action, **cells)[0] == 400
    for path in ("trace", "marks?time_s=0&end_s=1e9", "families?filter=x", "neighbour?time_s=1"):
        assert request(url + path)[0] == 400
    assert not file.exists()


def test_an_edit_from_a_tab_that_is_behind_is_refused(url, file):
    assert send_edit(url, 0, "exclude", time_s=1, end_s=2)[0] == 200
    saved = file.read_bytes()
    assert send_edit(url, 0, "undo")[0] == 409
    assert file.read_bytes() == saved


def test_a_killed_review_loses_nothing_and_analyze_gives_its_figures(tmp_path):
    recording, corrections = tmp_path / "my rest.npy", tmp_path / "my rest.corrections.csv"
    np.save(recording, SIGNAL)
    before = recording.read_bytes(), recording.stat().st_mtime_ns
    with command(recording, "--fs", "250") as (process, url):
        untouched = get(f"{url}figures")
        assert send_edit(url, 0, "delete", time_s=R_S[3] - 0.1, end_s=R_S[3] + 0.1)[0] == 200
        assert send_edit(url, 1, "exclude", time_s=20, end_s=25)[0] == 200
        process.kill()
    with command(recording, "--fs", "250") as (process, url):
        figures = get(f"{url}figures")
        process.send_signal(signal.SIGINT)
        advice = process.stdout.read()
        assert process.wait() == 0
    assert figures["changes"] == "By hand: 1 deleted, 5 s excluded"
    assert figures["variability"] != untouched["variability"]
    assert f"analyze '{recording}' --fs 250.0 --corrections '{corrections}'" in advice
    assert (recording.read_bytes(), recording.stat().st_mtime_ns) == before

    analyze_files([recording], tmp_path, Options(fs=250, corrections=str(corrections)))
    report = re.sub(r"(<[^>]*>|\s)+", " ", (tmp_path / "my rest/report.html").read_text())
    for table in ("headline", "variability", "bands", "counts"):
        assert all(f"{each['name']} {each['value']} " in report for each in figures[table])


def test_a_recording_is_never_taken_for_the_corrections_file(tmp_path):
    np.savetxt(tmp_path / "rest.csv", SIGNAL[:1000])
    arguments = ("review", "rest.csv", "--fs", 250, "--corrections", "rest.csv")
    assert "no columns action" in run_beatline(*arguments, status=2, cwd=tmp_path).stderr
