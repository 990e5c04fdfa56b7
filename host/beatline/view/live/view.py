"""Joins the recorder to the live page.

The recorder's thread only stores into the feed. The analysis and the server read it from threads
of their own, so nothing that they or a browser do can hold up the recording.
"""

import contextlib
import sys
import threading
from collections.abc import Callable

from beatline.device.recording.observer import AddNote, Observer
from beatline.device.recording.status import Status
from beatline.device.source import Chunk, Description, Gap
from beatline.ecg import Ecg
from beatline.view.live.feed import Feed, LiveFindings
from beatline.view.live.server import Server
from beatline.view.local_server import has_desktop, open_in_browser

_EVERY_S = 0.5
_WINDOW_S = 10
_SHORTEST_S = 1


def _announce(url: str) -> None:
    print(f"Live view: {url}", file=sys.stderr, flush=True)
    if has_desktop():
        open_in_browser(url)


class LiveView(Observer):
    """Serves the live page. `show` is given its address once it can be loaded."""

    def __init__(self, *, show: Callable[[str], None] = _announce) -> None:
        self._show = show

    def on_start(self, description: Description, add_note: AddNote) -> None:
        self._feed = Feed(description, add_note)
        self._server = Server(self._feed)
        self._analysis = _AnalysisThread(self._feed)
        try:
            self._show(self._server.url)
        except BaseException:
            self.on_stop()  # nobody else will, and the threads would keep the program from ending
            raise

    def on_chunk(self, chunk: Chunk) -> None:
        self._feed.add_chunk(chunk)

    def on_gap(self, gap: Gap) -> None:
        self._feed.add_gap(gap)

    def on_status(self, status: Status) -> None:
        self._feed.status = status

    def on_closing(self) -> None:
        self._feed.notebook.close()

    def on_failure(self, reason: str) -> None:
        self._feed.failure = reason

    def on_stop(self) -> None:
        self._feed.notebook.close()
        self._feed.has_ended = True
        self._server.close()
        self._analysis.close()


class _AnalysisThread:
    """Keeps `feed.findings` up to date while a page is open."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="live analyzer")
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        from beatline.view.live import analyzer  # takes a second, for which sampling must not wait

        feed, rate_hz = self._feed, self._feed.description.rate_hz
        marked_end = 0
        with contextlib.suppress(Exception):  # it would come again below, and be shown
            analyzer.warm_up(rate_hz)  # while the browser opens
        while not self._closing.wait(_EVERY_S):
            samples = feed.samples
            if not feed.viewers or samples.end <= max(marked_end, _SHORTEST_S * rate_hz):
                continue
            marked_end = samples.end
            first, (values, *_) = samples.since(samples.end - round(_WINDOW_S * rate_hz))
            try:
                feed.findings = analyzer.examine(
                    Ecg(values, rate_hz, feed.description.units), first / rate_hz, feed.findings
                )
            except Exception as error:  # the trace is still worth showing
                feed.findings = LiveFindings(feed.findings.scale, fault=str(error) or repr(error))
