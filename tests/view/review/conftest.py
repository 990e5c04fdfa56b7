from contextlib import closing

import pytest

from beatline.view.review.corrections_file import CorrectionsFile
from beatline.view.review.run import reviewing
from beatline.view.review.session import Session
from tests.support.review import faulty_marks


@pytest.fixture
def file(tmp_path):
    return tmp_path / "rest.corrections.csv"


@pytest.fixture
def session(file):
    with closing(Session(faulty_marks(), CorrectionsFile(file))) as session:
        yield session


@pytest.fixture
def url(file):
    with reviewing(faulty_marks(), CorrectionsFile(file), "rest.csv", opens_browser=False) as url:
        yield url
