"""Serves a page to this computer alone."""

import asyncio
import logging
import os
import socket
import sys
import threading
import webbrowser
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

_LOOK_EVERY_S = 0.04
_CLOSING_S = 0.3
_LARGEST_REQUEST_BYTES = 16_384
# Stated here, because Windows may be set to call scripts plain text, which browsers refuse.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())  # a malformed request must not scribble on the terminal


class LocalServer:
    """Listens on a free port of 127.0.0.1 from when it is made, on a thread of its own."""

    def __init__(self) -> None:
        self._socket = socket.create_server(("127.0.0.1", 0))
        port = self._socket.getsockname()[1]
        self.origin = f"http://127.0.0.1:{port}"
        self._hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
        self._closing = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="page")
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def add_routes(self, router: web.UrlDispatcher) -> None:
        raise NotImplementedError

    def refusal(self) -> str:
        """The text of the answer to a refused request."""
        raise NotImplementedError

    def lets_in(self, request: web.Request) -> bool:
        """Whether a request is from the page itself, since any open site can send some here."""
        own_origin = f"http://{request.headers['Host']}"
        is_own_site = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        return is_own_site and request.headers.get("Origin", own_origin) == own_origin

    async def _serve(self) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=_LARGEST_REQUEST_BYTES)
        self.add_routes(app.router)
        runner = web.AppRunner(app, shutdown_timeout=_CLOSING_S, access_log=None, logger=_log)
        await runner.setup()
        try:
            await web.SockSite(runner, self._socket).start()
            while not self._closing.is_set():
                await asyncio.sleep(_LOOK_EVERY_S)
        finally:
            await runner.cleanup()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Refuse other hosts, against DNS rebinding, and whatever `lets_in` does not."""
        if request.headers.get("Host") not in self._hosts or not self.lets_in(request):
            raise web.HTTPForbidden(text=self.refusal())
        return await handler(request)


def file_response(path: Path) -> web.Response:
    if not path.is_file():
        raise web.HTTPNotFound
    return web.Response(
        body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8", headers=HEADERS
    )


def require_json(request: web.Request) -> None:
    if request.content_type != "application/json":  # which no other site's form can send
        raise web.HTTPUnsupportedMediaType(text="Send it as JSON.")


def has_desktop() -> bool:
    """Whether there is a desktop. Without one, a text browser would take over the terminal."""
    return sys.platform in ("darwin", "win32") or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    )


def open_in_browser(url: str) -> None:
    """Open it from a thread, as some browsers' commands return only when they are closed."""
    threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
