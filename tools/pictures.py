"""Makes the pictures in docs/images/ from synthetic signals: `python -m tools.pictures`."""

import io
import tempfile
import threading
from datetime import datetime
from pathlib import Path
from queue import SimpleQueue

import numpy as np
from PIL import Image
from playwright.sync_api import Browser, FloatRect, Page

from beatline.analysis.arguments import checked_settings
from beatline.analysis.marks.marking import mark
from beatline.analysis.pipeline import run_pipeline
from beatline.device.board.source import BoardSource
from beatline.device.recording.recorder import Recorder
from beatline.device.sources import open_link
from beatline.ecg import Ecg, Note, Signal
from beatline.view.live import LiveView
from beatline.view.report import render_report
from beatline.view.review.corrections_file import CorrectionsFile
from beatline.view.review.server import reviewing
from tests.support.hearts import FS, Beat, play
from tools.chromium import open_chromium

_IMAGES = Path(__file__).parents[1] / "docs" / "images"
_DURATION_S = 60
_PIXEL_RATIO = 1.5  # picture pixels to a page pixel
_REPORT_WIDTH_PX = 1012  # a row of 10 s and its margins
_TIMEOUT_MS = 120_000


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, open_chromium() as browser:
        _picture_live_page(browser, Path(folder) / "demo.beat")
        _picture_report(browser, Path(folder) / "report.html")
        _picture_review(browser, Path(folder) / "ectopic.corrections.csv")


def _picture_live_page(browser: Browser, recording: Path) -> None:
    addresses: SimpleQueue[str] = SimpleQueue()
    view = LiveView(show=addresses.put)
    with open_link("sim", speed=1) as link:
        recorder = Recorder(BoardSource(link), recording, duration_s=_DURATION_S, observers=[view])
        thread = threading.Thread(target=recorder.run)
        thread.start()
        try:
            with _new_page(browser, 1200, 640) as page:
                page.goto(addresses.get(timeout=60))
                _wait_until(page, 17)
                page.keyboard.type("ndeep breath\n")
                _wait_until(page, 25)
                _save(page.screenshot(), "live.png")
        finally:
            thread.join()


def _picture_report(browser: Browser, report: Path) -> None:
    start, notes = datetime(2026, 3, 3, 9, 12), (Note(215, "felt a skip"),)
    ecg = Ecg(_with_ectopic_beats(), FS, "mV", lead="II", start_time=start, notes=notes)
    page_text = render_report(run_pipeline([ecg], checked_settings()), "ectopic.beat")
    report.write_text(page_text, encoding="utf-8")
    with _new_page(browser, _REPORT_WIDTH_PX, 800) as page:
        page.goto(report.as_uri())
        page.wait_for_selector("#strips svg")
        bottom = page.locator("#wave-trends").evaluate(
            "part => part.getBoundingClientRect().bottom"
        )
        top_part: FloatRect = {"x": 0, "y": 0, "width": _REPORT_WIDTH_PX, "height": bottom + 16}
        _save(page.screenshot(full_page=True, clip=top_part), "report.png")


def _picture_review(browser: Browser, corrections: Path) -> None:
    marked = mark(Ecg(_with_ectopic_beats(), FS, "mV", lead="II"), checked_settings())
    file = CorrectionsFile(corrections, recording="a" * 16)
    with (
        reviewing(marked, "II", file, "ectopic.csv", opens_browser=False) as url,
        _new_page(browser, 1280, 760) as page,
    ):
        page.goto(url)
        for keys in ([], ["h", "Shift+V", "e", "e"], ["ArrowLeft", "c", "ArrowRight"]):
            for key in keys:
                page.keyboard.press(key)
            page.wait_for_selector("body[data-busy=false][data-figures=current]")
        page.wait_for_timeout(500)
        _save(page.screenshot(), "review.png")


def _with_ectopic_beats() -> Signal:
    """A quarter of an hour, with early beats of three shapes and one couplet."""
    rng = np.random.default_rng(1)
    usual = Beat(65, 1.1, s_share=0.25)
    early = [Beat(150, -1.3, has_p=False)] * 3 + [Beat(135, 1.5, has_p=False), usual]
    passages = []
    for number in range(1050):
        rr_s = (
            0.84 + 0.05 * np.sin(number / 90) + 0.02 * np.sin(1.3 * number) + rng.normal(0, 0.008)
        )
        passages.append((usual, rr_s, 1))
        if rng.random() < 0.045:
            passages += [(early[rng.integers(5)], 0.65 * rr_s, 1), (usual, 1.3 * rr_s, 1)]
        if number == 700:
            passages += [(early[0], 0.6 * rr_s, 2), (usual, 1.4 * rr_s, 1)]
    return play(*passages, noise=0.012)[0]


def _new_page(browser: Browser, width: int, height: int) -> Page:
    page = browser.new_page(
        viewport={"width": width, "height": height}, device_scale_factor=_PIXEL_RATIO
    )
    page.set_default_timeout(_TIMEOUT_MS)
    return page


def _wait_until(page: Page, time_s: int) -> None:
    while page.inner_text("#elapsed") < f"0:00:{time_s:02}":
        page.wait_for_timeout(100)


def _save(screenshot: bytes, name: str) -> None:
    _IMAGES.mkdir(exist_ok=True)
    image = Image.open(io.BytesIO(screenshot)).convert("RGB")
    image.save(_IMAGES / name, optimize=True)
    print(f"{name}: {(_IMAGES / name).stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
