"""Serves a review for as long as it is wanted."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from beatline.analysis.marks.marked import Marked
from beatline.view.local_server import open_in_browser
from beatline.view.review.corrections_file import CorrectionsFile
from beatline.view.review.forwarding import forwarding_file
from beatline.view.review.server import ReviewServer
from beatline.view.review.session import Session


@contextmanager
def reviewing(
    marked: Marked, lead: str, corrections_file: CorrectionsFile, title: str, *, opens_browser: bool
) -> Iterator[str]:
    """Yields the page's address. `lead` is the marks' own, as a corrections file names it."""
    with ExitStack() as stack:
        session = stack.enter_context(closing(Session(marked, lead, corrections_file)))
        server = stack.enter_context(closing(ReviewServer(session, title)))
        if opens_browser and sys.platform in ("darwin", "win32"):
            open_in_browser(server.url)
        elif opens_browser:
            file = stack.enter_context(forwarding_file(server.ticket_url))
            server.on_ticket = lambda: file.unlink(missing_ok=True)
            open_in_browser(file.as_uri())
        yield server.url
