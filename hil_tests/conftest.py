"""These tests reach a board only through its serial port: emulated, or real with `--port`."""

import pytest

from hil_tests.support import await_firmware
from tests.conftest import data  # noqa: F401 - a fixture
from tests.support.command import run_beatline
from tools.emulator.pico import EmulatedPico


def pytest_addoption(parser):
    parser.addoption("--port", help="test the real board on this port, which gets flashed")


@pytest.fixture(scope="session")
def flashed(request):
    """The port and the emulator (None for a real board), after the real `beatline flash`."""
    if port := request.config.getoption("--port"):
        run_beatline("flash", "--port", port)
        yield port, None
        return
    with EmulatedPico() as emulator:
        run_beatline("flash", "--port", emulator.port)
        yield emulator.port, emulator


@pytest.fixture(scope="module")
def emulator(flashed):
    """The flashed emulator, for a module that fits it with a part for all of its tests."""
    port, emulator = flashed
    if emulator is None:
        pytest.skip("needs the emulator's model of a part")
    await_firmware(port)
    return emulator


@pytest.fixture
def port(flashed):
    """The port of a board that runs the firmware. Tests leave it running, or restarting."""
    await_firmware(flashed[0])
    return flashed[0]


@pytest.fixture
def pico(flashed, port):
    """The emulator behind `port`, for tests that need its pins, its cable or its clock."""
    emulator = flashed[1]
    if emulator is None:
        pytest.skip("needs the emulator's control of the pins, cable or clock")
    yield emulator
    emulator.set_speed(1)
    emulator.set_stalled(False)
    emulator.plug("ttyACM0")


@pytest.fixture
def blank_pico(request):
    """An emulator of the test's own, with MicroPython and no files."""
    if request.config.getoption("--port"):
        pytest.skip("needs a board whose files may be lost")
    with EmulatedPico() as emulator:
        yield emulator
