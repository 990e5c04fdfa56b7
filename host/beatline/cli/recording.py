"""A recording as the terminal shows it, for `record` and `demo`."""

import contextlib
import math
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from beatline.device.external.device import NO_OPTIONS, SourceOptions
from beatline.device.recording.observer import AddNote, Observer
from beatline.device.recording.reader import check_duration
from beatline.device.recording.recorder import Recorder, Summary
from beatline.device.recording.status import Status
from beatline.device.source import Chunk, Description
from beatline.device.sources import check_options, open_source
from beatline.formats.beat import require_new_file
from beatline_wire.messages import APP_STOPPED

_LOG_EVERY_S = 60.0
_GAPS_LISTED = 10


def record_in_terminal(
    source: str | None,
    output: Path,
    options: SourceOptions = NO_OPTIONS,
    *,
    duration_s: float | None = None,
    speed: float = 1.0,
    view: bool = False,
    lsl: bool = False,
) -> Summary:
    """Record with a status line, let Ctrl-C end it cleanly, and print the summary."""
    require_new_file(output)
    check_duration(duration_s)
    check_options(source, options, speed)
    observers: list[Observer] = []
    if view:
        from beatline.view.live import LiveView

        observers.append(LiveView())
    if lsl:
        from beatline.device.recording.lsl import LslOutlets

        observers.append(LslOutlets())
    with open_source(source, options, speed=speed) as opened:
        observers.append(_StatusLine())
        recorder = Recorder(opened, output, duration_s=duration_s, observers=observers)
        with _on_request_to_end(recorder.stop):
            summary = recorder.run()
    print(*_summary_lines(summary), sep="\n")
    return summary


@contextlib.contextmanager
def _on_request_to_end(stop: Callable[[], None]) -> Iterator[None]:
    names = ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {number: signal.getsignal(number) for number in numbers}
    for number, handler in before.items():
        if handler != signal.SIG_IGN or number == signal.SIGINT:  # respect nohup
            signal.signal(number, lambda *_: stop())
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class _StatusLine(Observer):
    """A line updated in place. Without a terminal, a new line each minute and at each change."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._line = Text()
        # Its own thread draws, so a terminal that is paused or slow cannot hold up the recorder.
        self._live = Live(console=self._console, transient=True, get_renderable=lambda: self._line)
        self._printer = ThreadPoolExecutor(1)
        self._logged_state = None
        self._log_at_s = 0.0

    def on_start(self, description: Description, add_note: AddNote) -> None:
        self._rate_hz, self._resends = description.rate_hz, description.resends
        start = f"Recording from {description.name} at {self._rate_hz:g} Hz. Ctrl-C ends."
        self._console.print(start)
        for notice in (*description.notices, *description.caveats):
            self._console.print(notice, style="yellow")
        if self._console.is_terminal:
            self._live.start()

    def on_chunk(self, chunk: Chunk) -> None:
        for index, text in chunk.notes:
            style = "yellow" if text.startswith(APP_STOPPED) else ""
            line = Text(f"{index / self._rate_hz:9.3f} s  {text}", style)
            self._printer.submit(self._console.print, line)

    def on_status(self, status: Status) -> None:
        width = self._console.width if self._console.is_terminal else math.inf
        self._line = _status_line(status, width, resends=self._resends)
        is_noisy = status.quality is not None and not status.quality.is_usable
        state = (status.link, status.contact, is_noisy, len(status.gaps), status.mismatches)
        is_news = state != self._logged_state or time.monotonic() >= self._log_at_s
        if is_news and not self._console.is_terminal:
            self._console.print(self._line)
            self._logged_state, self._log_at_s = state, time.monotonic() + _LOG_EVERY_S

    def on_stop(self) -> None:
        self._printer.shutdown()
        self._live.stop()


def _status_line(status: Status, width: float, *, resends: bool = True) -> Text:
    """The status line. The board's quality figures come last, as many as fit."""
    rate = "--" if status.heart_rate_bpm is None else f"{status.heart_rate_bpm:.0f}"
    parts = [Text(_clock(status.recorded_s), "bold"), Text(f"{rate:>3} bpm", "bold")]
    if status.link != "reconnecting":
        is_good = status.contact == "good"
        parts.append(Text("contact good", "green") if is_good else Text(status.contact, "yellow"))
    if status.link == "live":
        parts.append(Text("link live", "green"))
    else:
        fate = "to fetch" if resends else "missing"
        parts.append(Text(f"{status.link}, {status.waiting_s:.0f} s {fate}", "yellow"))
    parts.append(Text(f"lost {status.lost_s:.3f} s", "red") if status.lost_s else Text("no loss"))
    if status.mismatches:
        parts.append(Text(f"{status.mismatches} beats differ from the twin's", "red"))
    if quality := status.quality:
        parts.append(Text(quality.verdict, "green" if quality.is_usable else "yellow"))
    line = Text("   ").join(parts)
    for number, figure in enumerate(quality.describe_figures() if quality else ()):
        if len(line) + 2 + len(figure) > width:
            break
        line.append(f"{',' if number else ':'} {figure}")
    return line


def _summary_lines(summary: Summary) -> Iterator[str]:
    status, rate_hz = summary.status, summary.description.rate_hz
    yield f"Recorded {_clock(status.recorded_s)} at {rate_hz:g} Hz to {summary.path}"
    checked = f", of which the host's twin checked {status.checked_beats}"
    yield f"  Beats: {status.beats}{'' if status.checked_beats is None else checked}"
    yield f"  Lost: {f'{status.lost_s:.3f} s' if status.lost_s else 'nothing'}"
    for gap in status.gaps[:_GAPS_LISTED]:
        span = f"{gap.first / rate_hz:.3f} s to {gap.end / rate_hz:.3f} s"
        yield f"    {span}: {gap.cause.explanation}"
    if len(status.gaps) > _GAPS_LISTED:
        yield f"    and {len(status.gaps) - _GAPS_LISTED} more gaps"
    if status.missed_ticks:
        yield f"    {status.missed_ticks} samples that the device failed to give"
    if status.electrode_off_s:
        yield f"  Electrode off: {status.electrode_off_s:.1f} s"
    if status.drift_ppm is not None:
        yield f"  Device's clock: {round(status.drift_ppm):+d} ppm"
    for warning in summary.warnings:
        yield f"Warning: {warning}"


def _clock(duration_s: float) -> str:
    return str(timedelta(seconds=int(duration_s)))
