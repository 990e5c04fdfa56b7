"""Serves the review page. Its routes lie below a random key, which other local users lack."""

import asyncio
import json
import os
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from aiohttp import web

from beatline.analysis.marks.marked import Marked
from beatline.errors import InputError
from beatline.view.assets import WEB
from beatline.view.display_filter import FILTERS
from beatline.view.local_server import (
    HEADERS,
    LocalServer,
    file_response,
    open_in_browser,
    require_json,
)
from beatline.view.review.content import LONGEST_STRETCH_S, Content
from beatline.view.review.corrections_file import Conflict, CorrectionsFile
from beatline.view.review.edits import beats_within, number_in, span_of
from beatline.view.review.session import ReviewSession, tab_of


class ReviewServer(LocalServer):
    """Answers the page.

    `ticket_url` leads to `url` once, even from a file, and calls `on_ticket`.
    """

    def __init__(self, session: ReviewSession, title: str) -> None:
        self._session, self._content = session, Content(session, title)
        self._key, self._ticket = secrets.token_urlsafe(24), secrets.token_urlsafe(24)
        self._is_ticket_valid = True
        self.on_ticket: Callable[[], None] = lambda: None
        super().__init__()
        self.url = f"{self.origin}/{self._key}/"
        self.ticket_url = f"{self.origin}/{self._ticket}"

    def add_routes(self, router: web.UrlDispatcher) -> None:
        top = f"/{self._key}/"
        router.add_get(f"/{self._ticket}", self._redeem_ticket, allow_head=False)
        router.add_get(top + "figures", self._send_figures)
        names = "recording|status|trace|marks|count|families|histogram|neighbour"
        router.add_get(f"{top}{{name:{names}}}", self._answer)
        router.add_post(top + "edit", self._take_edit)
        router.add_get(top + r"{name:((review/|report/)?\w+\.(css|js))?}", _send_file)

    def refusal(self) -> str:
        return "Refused. Put the whole address that `beatline review` printed in the address bar."

    def lets_in(self, request: web.Request) -> bool:
        first_step = request.raw_path.removeprefix("/").partition("/")[0].encode(errors="replace")
        if secrets.compare_digest(first_step, self._ticket.encode()):
            return self._is_ticket_valid
        return secrets.compare_digest(first_step, self._key.encode()) and super().lets_in(request)

    async def _redeem_ticket(self, _: web.Request) -> web.Response:
        """Forwards by a page: after an HTTP redirect, the request would still be cross-site."""
        self._is_ticket_valid = False
        self.on_ticket()
        page = _forwarding_page(f"/{self._key}/")
        return web.Response(text=page, content_type="text/html", headers=HEADERS)

    async def _send_figures(self, _: web.Request) -> web.Response:
        results = await asyncio.wrap_future(self._session.current_results())
        return await _respond(lambda: self._content.figures(results))

    async def _answer(self, request: web.Request) -> web.Response:
        return await _respond(
            lambda: self._look_up(request.match_info["name"], dict(request.query))
        )

    def _look_up(self, name: str, query: dict[str, str]) -> Any:
        content = self._content
        match name:
            case "recording":
                return content.recording()
            case "status":
                self._session.follow_the_file()
                return content.status(query.get("tab", ""))
            case "families":
                if query.get("filter") not in FILTERS:
                    raise InputError(f"Choose a filter from {', '.join(FILTERS)}.")
                return content.families(query["filter"])
            case "histogram":
                return content.histogram(query.get("family", ""), query.get("measure", ""))
            case "count":
                return len(beats_within(self._session.state.r_s, *span_of(query)))
            case "neighbour":
                direction = 1 if number_in(query, "direction") > 0 else -1
                return content.neighbour(number_in(query, "time_s"), direction, query.get("family"))
        from_s, to_s = span_of(query)
        if to_s - from_s > LONGEST_STRETCH_S:
            raise InputError(f"Ask for at most {LONGEST_STRETCH_S} s.")
        return content.trace(from_s, to_s) if name == "trace" else content.marks(from_s, to_s)

    async def _take_edit(self, request: web.Request) -> web.Response:
        require_json(request)
        body = await request.read()

        def edit() -> dict[str, Any]:
            revision, cells = _parse_edit(body)
            return self._session.edit(revision, cells) | self._content.status(tab_of(cells))

        return await _respond(edit)


def _parse_edit(body: bytes) -> tuple[int, dict[str, Any]]:
    try:
        match json.loads(body):
            case {"revision": int(revision), "action": str()} as request:
                return revision, request
    except (ValueError, RecursionError):
        pass
    raise InputError("An edit has a revision and an action.")


async def _respond(make: Callable[[], Any]) -> web.Response:
    """Answer in JSON, made on another thread, so that slow work holds up no other request."""
    try:
        text = await asyncio.to_thread(lambda: json.dumps(make(), allow_nan=False))
    except Conflict as error:
        raise web.HTTPConflict(text=str(error), headers=HEADERS) from error
    except InputError as error:
        raise web.HTTPBadRequest(text=str(error), headers=HEADERS) from error
    except OSError as error:
        cause = f"The corrections file cannot be written: {error.strerror}."
        raise web.HTTPInsufficientStorage(text=cause, headers=HEADERS) from error
    except Exception as error:
        cause = f"{error!r}. This is a fault in Beatline: please report it."
        raise web.HTTPInternalServerError(text=cause, headers=HEADERS) from error
    return web.Response(text=text, content_type="application/json", headers=HEADERS)


async def _send_file(request: web.Request) -> web.Response:
    return file_response(WEB / (request.match_info["name"] or "review/page.html"))


@contextmanager
def reviewing(
    marked: Marked, lead: str, corrections_file: CorrectionsFile, title: str, *, opens_browser: bool
) -> Iterator[str]:
    """Yields the page's address. `lead` is the marks' own, as a corrections file names it."""
    with ExitStack() as stack:
        session = stack.enter_context(closing(ReviewSession(marked, lead, corrections_file)))
        server = stack.enter_context(closing(ReviewServer(session, title)))
        if opens_browser and sys.platform in ("darwin", "win32"):
            open_in_browser(server.url)
        elif opens_browser:
            file = stack.enter_context(_forwarding_file(server.ticket_url))
            server.on_ticket = lambda: file.unlink(missing_ok=True)
            open_in_browser(file.as_uri())
        yield server.url


def _forwarding_page(url: str) -> str:
    return (
        f'<!doctype html><meta http-equiv="refresh" content="0;url={url}"><title>Beatline</title>'
    )


@contextmanager
def _forwarding_file(url: str) -> Iterator[Path]:
    """A private file that leads to the address: on Linux, anyone can read a command line.

    It lies in the home folder, since a browser in a sandbox cannot see the temporary one.
    """
    folder = Path.home() if os.access(Path.home(), os.W_OK) else None
    descriptor, name = tempfile.mkstemp(".html", "beatline-review-", folder)
    try:
        with os.fdopen(descriptor, "w") as file:
            file.write(_forwarding_page(url))
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)
