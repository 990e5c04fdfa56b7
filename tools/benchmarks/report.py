"""What a report costs to make and to open: `python -m tools.benchmarks.report FILE`.

The file's first lead is analysed once. Signal and marks are then repeated to fill each length.
"""

import argparse
import re
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, Page

import beatline
from beatline.view.report import render_report
from tools.chromium import open_chromium

_COLUMNS = ("hours", "MB", "making, s", "memory, MB", "opening, s", "a click, s", "trace")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--hours", type=float, nargs="+", default=[0.5, 24])
    arguments = parser.parse_args()
    ecg = beatline.read(arguments.file)
    analysis = beatline.analyze(ecg.signal, ecg.fs, units=ecg.units)
    print(*_COLUMNS, sep=" | ")
    with open_chromium() as browser:
        for hours in arguments.hours:
            times = max(1, round(3600 * hours / ecg.duration_s))
            report, making = _make(_repeated(analysis, times))
            print(hours, *making, *_open(browser, report), sep=" | ", flush=True)


def _repeated(analysis: beatline.Analysis, times: int) -> beatline.Analysis:
    ecg = analysis.ecg

    def repeated(table: pd.DataFrame) -> pd.DataFrame:
        whole = pd.concat([table] * times, ignore_index=True)
        for name in table.filter(regex="_s$").columns:
            whole[name] += np.repeat(ecg.duration_s * np.arange(times), len(table))
        return whole

    longer = replace(ecg, signal=np.tile(ecg.signal, times))
    tables = {name: repeated(getattr(analysis, name)) for name in ("beats", "waves", "episodes")}
    return replace(analysis, ecg=longer, **tables)


def _make(analysis: beatline.Analysis) -> tuple[bytes, list[str]]:
    """The report, with its size, CPU time and peak memory. The first run also warms the caches."""
    tracemalloc.start()
    report = render_report(analysis, "benchmark").encode()
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    started_s = time.process_time()
    render_report(analysis, "benchmark").encode()
    spent_s = time.process_time() - started_s
    return report, [f"{len(report) / 1e6:.1f}", f"{spent_s:.2f}", f"{peak_bytes / 1e6:.0f}"]


def _open(browser: Browser, report: bytes) -> list[str]:
    with tempfile.TemporaryDirectory() as folder, browser.new_page() as page:
        path = Path(folder) / "report.html"
        path.write_bytes(report)
        page.set_default_timeout(120_000)
        cpu_s = _cpu_meter(page)
        page.goto(path.as_uri())
        page.wait_for_selector("#strips svg")
        opened_s = cpu_s()
        page.click("#overview")
        page.wait_for_selector("#earlier:enabled")
        clicked_s = cpu_s()
        averaged = re.search(r"averaged to \d+ Hz", page.inner_text("#ecg"))
        trace = averaged[0] if averaged else "every sample"
        return [f"{opened_s:.2f}", f"{clicked_s - opened_s:.2f}", trace]


def _cpu_meter(page: Page) -> Callable[[], float]:
    """Reads the CPU time of the process that parses, runs and draws the page."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")

    def cpu_s() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")

    return cpu_s


if __name__ == "__main__":
    main()
