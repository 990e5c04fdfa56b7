"""A recording with known faults in its marks, and a client of the review page's server."""

import json
from contextlib import closing
from functools import cache

import beatline
from beatline.formats.corrections import read_corrections
from beatline.view.review.corrections_file import CorrectionsFile
from beatline.view.review.server import reviewing
from beatline.view.review.session import ReviewSession
from tests.support.hearts import FS, USUAL, WIDE, play
from tests.support.marks import marks_of
from tests.support.pages import open_url

SIGNAL, R_S = play(
    (USUAL, 0.8, 6), *[(USUAL, 0.8, 9), (WIDE, 0.5, 1), (USUAL, 1.1, 1)] * 6, (USUAL, 0.82, 9)
)
WIDE_ROWS = [15 + 11 * number for number in range(6)]
MISSED = 43
RECORDING = "a" * 16


@cache
def faulty_marks():
    """The program has missed one beat."""
    marked = marks_of(beatline.Ecg(SIGNAL, FS, "mV"))
    assert len(marked.rows) == len(R_S)
    rows = marked.rows.drop(MISSED).reset_index(drop=True).assign(confirmed=True)
    return marked._replace(rows=rows)


def request(url, body=None, **headers):
    """The status and the text."""
    with open_url(url, body, **headers) as response:
        return response.status, response.read().decode()


def get(url):
    status, text = request(url)
    assert status == 200, text
    return json.loads(text)


def send_edit(url, revision, action, **cells):
    body = json.dumps({"revision": revision, "action": action, **cells}).encode()
    return request(f"{url}edit", body, Content_Type="application/json")


def corrections_file(path):
    return CorrectionsFile(path, RECORDING)


def open_session(marked, path, lead="II"):
    return closing(ReviewSession(marked, lead, corrections_file(path)))


def serve(marked, path, title="rest.csv", *, opens_browser=False):
    return reviewing(marked, "II", corrections_file(path), title, opens_browser=opens_browser)


def edit(session, action, **cells):
    return session.edit(session.state.revision, {"action": action, **cells})


def results(session):
    return session.current_results().result()


def rows_in(file):
    return [row[:4] for row in read_corrections(file)]
