"""Joins the recorder to the live page.

The recorder's thread only stores into the feed. The analyzer and the server read it from threads
of their own, so nothing that they or a browser do can hold up the recording.
"""

import sys
from collections.abc import Callable

from beatline.device.recording.observer import AddNote, Observer
from beatline.device.recording.status import Status
from beatline.device.source import Chunk, Description, Gap
from beatline.view.live.analyzer import LiveAnalyzer
from beatline.view.live.feed import Feed
from beatline.view.live.server import Server
from beatline.view.local_server import has_desktop, open_in_browser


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
        self._analyzer = LiveAnalyzer(self._feed)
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
        self._analyzer.close()
