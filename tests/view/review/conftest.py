import pytest

from tests.support.review import faulty_marks, open_session, serve


@pytest.fixture
def file(tmp_path):
    return tmp_path / "rest.corrections.csv"


@pytest.fixture
def session(file):
    with open_session(faulty_marks(), file) as session:
        yield session


@pytest.fixture
def url(file):
    with serve(faulty_marks(), file) as url:
        yield url
