"""How quickly the review page answers: `python -m tools.benchmarks.review FILE`.

The file's first lead is repeated to fill each length. Times are by the clock, from a key press
until the page has drawn the outcome.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

import beatline
from beatline.analysis.arguments import checked_settings
from beatline.analysis.marks.marking import mark
from beatline.threads import using_threads
from beatline.view.review.corrections_file import CorrectionsFile
from beatline.view.review.server import reviewing
from tools.chromium import open_chromium

_COLUMNS = ("hours", "starting", "opening", "a jump", "an edit", "its figures", "a family")
_TRIALS = 7
_DRAWN = "body[data-busy=false]"
_MEASURED = f"{_DRAWN}[data-figures=current]"
_TIME_UNTIL = """async ([key, shiftKey, selectors]) => {
    const [started, times] = [performance.now(), []];
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true }));
    for (const selector of selectors) {
        do await new Promise(requestAnimationFrame);
        while (!document.querySelector(selector));
        times.push((performance.now() - started) / 1000);
    }
    return times;
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--hours", type=float, nargs="+", default=[0.5, 24])
    arguments = parser.parse_args()
    ecg = beatline.read(arguments.file)
    mark(ecg, checked_settings())  # loads compiled code
    print(*_COLUMNS, sep=" | ")
    for hours in arguments.hours:
        longer = replace(ecg, signal=np.resize(ecg.signal, round(3600 * hours * ecg.fs)))
        print(hours, *(f"{spent_s:.2f} s" for spent_s in _measure(longer)), sep=" | ", flush=True)


def _measure(ecg: beatline.Ecg) -> list[float]:
    with tempfile.TemporaryDirectory() as folder, open_chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 800})
        page.set_default_timeout(300_000)
        corrections, started_s = (
            CorrectionsFile(Path(folder) / "corrections.csv", recording="a" * 16),
            time.perf_counter(),
        )
        with using_threads():
            marked = mark(ecg, checked_settings())
        with reviewing(marked, "II", corrections, "benchmark", opens_browser=False) as url:
            served_s = time.perf_counter()
            page.goto(url)
            page.wait_for_selector(_MEASURED)
            opened_s = time.perf_counter()
            trials = [_jump_and_edit(page) for _ in range(_TRIALS)]
            page.locator(".overlay").first.click()
            page.wait_for_selector(_MEASURED)
            family_s, _ = _press(page, "N", is_shifted=True)
    return [served_s - started_s, opened_s - served_s, *np.median(trials, axis=0), family_s]


def _jump_and_edit(page: Page) -> list[float]:
    jump_s, _ = _press(page, "d")
    _press(page, "Escape")
    _press(page, "ArrowRight")
    return [jump_s, *_press(page, "Delete")]


def _press(page: Page, key: str, *, is_shifted: bool = False) -> list[float]:
    """Seconds until the strip is drawn, and until the figures are."""
    return page.evaluate(_TIME_UNTIL, [key, is_shifted, [_DRAWN, _MEASURED]])


if __name__ == "__main__":
    main()
