import pytest

from tests.support.ble.air import Air


@pytest.fixture
def make_air():
    made = []

    def make(**options):
        made.append(Air(**{"queue": -1, **options}))
        return made[-1]

    yield make
    for air in made:
        air.board.close()
