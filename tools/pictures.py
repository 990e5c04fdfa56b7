"""Makes the pictures in docs/images/ from the simulated board: `python -m tools.pictures`."""

import io
import tempfile
import threading
from pathlib import Path
from queue import SimpleQueue

from PIL import Image
from playwright.sync_api import Browser, FloatRect, Page

from beatline.batch.job import REPORT
from beatline.batch.run import analyze_file
from beatline.device.recording.recorder import Recorder
from beatline.device.sources import open_link
from beatline.view.live import LiveView
from tools.chromium import open_chromium

_IMAGES = Path(__file__).parents[1] / "docs" / "images"
_DURATION_S = 60
_SHARPNESS = 1.5  # picture pixels to a page pixel
_REPORT_WIDTH_PX = 1012  # a row of 10 s and its margins
_PATIENCE_MS = 120_000


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, open_chromium() as browser:
        recording = Path(folder) / "demo.beat"
        _picture_live_page(browser, recording)
        _picture_report(browser, analyze_file(recording, Path(folder)).folder / REPORT)


def _picture_live_page(browser: Browser, recording: Path) -> None:
    addresses: SimpleQueue[str] = SimpleQueue()
    view = LiveView(show=addresses.put)
    with open_link("sim", speed=1) as link:
        recorder = Recorder(link, recording, duration_s=_DURATION_S, observers=[view])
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
    with _new_page(browser, _REPORT_WIDTH_PX, 800) as page:
        page.goto(report.as_uri())
        page.wait_for_selector("#strips svg")
        bottom = page.locator(".details.whole").evaluate(
            "part => part.getBoundingClientRect().bottom"
        )
        top_part: FloatRect = {"x": 0, "y": 0, "width": _REPORT_WIDTH_PX, "height": bottom + 16}
        _save(page.screenshot(full_page=True, clip=top_part), "report.png")


def _new_page(browser: Browser, width: int, height: int) -> Page:
    page = browser.new_page(
        viewport={"width": width, "height": height}, device_scale_factor=_SHARPNESS
    )
    page.set_default_timeout(_PATIENCE_MS)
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
