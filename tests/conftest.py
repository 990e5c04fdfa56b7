import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from beatline.analysis import loops
from tests.support.needs import missing

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Hypothesis also draws the constants of whatever source is loaded, so any edit, or another order of
# the tests, would change the examples. It has no setting for this.
assert callable(providers._get_local_constants)
providers._get_local_constants = providers.Constants


def pytest_runtest_setup():
    """Each test begins by interpreting, as a user's process does, and keeps to it on a short strip.

    It changes to compiled code sooner than users do, and with no process in the background.
    """
    limit = (0.25, 6000)
    loops.workload = loops.Workload(load_beyond=limit, wait_beyond=limit)


@pytest.fixture(scope="session")
def data():
    """The folder of reference databases."""
    folder = os.environ.get("BEATLINE_DATA")
    if not folder or not Path(folder).is_dir():
        missing("needs the reference databases: set BEATLINE_DATA")
    return Path(folder)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"data", "browser"} & set(item.fixturenames):
            item.add_marker("slow")
