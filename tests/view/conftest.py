from dataclasses import replace

import pytest
from playwright.sync_api import expect

import beatline
from beatline.synthetic import synthesize
from beatline.view.report import render_report
from tests.support.needs import need_program
from tools.chromium import PROGRAMS, open_chromium

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def synthetic():
    return synthesize(120, 250)


@pytest.fixture(scope="session")
def analysis(synthetic):
    return beatline.analyze(synthetic.signal, synthetic.fs, units="mV")


@pytest.fixture(scope="session")
def annotate(analysis):
    """The analysis, as if its file had also held these fields."""
    return lambda **fields: replace(analysis, ecg=replace(analysis.ecg, **fields))


@pytest.fixture(scope="module")  # any wider, and Playwright's event loop would disturb other tests
def browser():
    need_program(*PROGRAMS)
    with open_chromium() as browser:
        yield browser


@pytest.fixture(params=[(1280, 800), (360, 740)], ids=["laptop", "phone"])
def screen(request):
    return dict(zip(("width", "height"), request.param, strict=True))


@pytest.fixture
def page(browser):
    """Fails the test if a script throws, or if the page's own policy blocks anything."""
    faults = []
    with browser.new_page(viewport={"width": 1280, "height": 800}) as page:
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        yield page
    assert not faults


@pytest.fixture
def open_report(page, tmp_path):
    def open_report(analysis, title):
        path = tmp_path / "report.html"
        path.write_text(render_report(analysis, title), encoding="utf-8")
        page.goto(path.as_uri())

    return open_report
