"""The live page's routes."""

import asyncio
import contextlib
import json
import math

from aiohttp import web

from beatline.ecg import Note
from beatline.formats.beat.layout import MAX_NOTE_CHARACTERS
from beatline.view.assets import WEB
from beatline.view.live.feed import Feed
from beatline.view.live.messages import updates
from beatline.view.local_server import HEADERS, LocalServer, file_response, require_json

_SEND_EVERY_S = 0.04
_STALLED_S = 10


class Server(LocalServer):
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        super().__init__()

    @property
    def url(self) -> str:
        return f"{self.origin}/"

    def add_routes(self, router: web.UrlDispatcher) -> None:
        router.add_get("/events", self._send_events, allow_head=False)
        router.add_post("/notes", self._take_note)
        router.add_get(r"/{name:((live/)?\w+\.(css|js))?}", _send_file)

    def refusal(self) -> str:
        return f"Refused. Put {self.url} in the address bar."

    async def _send_events(self, request: web.Request) -> web.StreamResponse:
        response = web.StreamResponse(headers={**HEADERS, "Content-Type": "text/event-stream"})
        transport = request.transport  # the request forgets it once the server begins to close
        self._feed.viewers += 1
        try:
            await response.prepare(request)
            for message in updates(self._feed):
                if message:
                    async with asyncio.timeout(_STALLED_S):
                        await response.write(f"data: {json.dumps(message)}\n\n".encode())
                await asyncio.sleep(_SEND_EVERY_S)
        except (ConnectionError, TimeoutError):
            pass  # closed or frozen: the page asks again when it can
        finally:
            self._feed.viewers -= 1
            if transport and transport.get_write_buffer_size():
                transport.abort()  # an orderly close would wait for the page to read
        return response

    async def _take_note(self, request: web.Request) -> web.Response:
        """Take a note. With `isDraft` it is still being typed, and an empty text withdraws it."""
        require_json(request)
        note, name, is_draft = _parse_note(await request.read())
        notebook = self._feed.notebook
        if not (notebook.note_draft(name, note) if is_draft else notebook.add(name, note)):
            raise web.HTTPConflict(text="The recording has ended.")
        return web.Response(status=204)


def _parse_note(body: bytes) -> tuple[Note, str, bool]:
    with contextlib.suppress(ValueError, OverflowError, RecursionError):
        match json.loads(body):
            case {"time": int(time_s) | float(time_s), "text": str(text)} as cells:
                text, is_draft = text.strip(), bool(cells.get("isDraft"))
                is_right = (text or is_draft) and len(text) <= MAX_NOTE_CHARACTERS
                if is_right and 0 <= float(time_s) < math.inf:
                    return Note(time_s, text), str(cells.get("name")), is_draft
    raise web.HTTPBadRequest(text=f"A note has a time and 1 to {MAX_NOTE_CHARACTERS} characters.")


async def _send_file(request: web.Request) -> web.Response:
    return file_response(WEB / (request.match_info["name"] or "live/page.html"))
