"""Headless Firefox from PATH, driven over WebDriver BiDi. Playwright needs a build of its own."""

import asyncio
import base64
import itertools
import json
import subprocess
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import aiohttp

PROGRAMS = ("firefox-esr", "firefox")

_PATIENCE_S = 120
_OFFLINE = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}


class Tab:
    """`errors` gathers what the pages' scripts throw."""

    def __init__(self, socket: aiohttp.ClientWebSocketResponse) -> None:
        self._socket, self._numbers, self._context = socket, itertools.count(), ""
        self.errors: list[str] = []

    async def begin(self, width: int, height: int) -> None:
        await self._ask("session.new", capabilities={})
        await self._ask("session.subscribe", events=["log.entryAdded"])
        self._context = (await self._ask("browsingContext.create", type="tab"))["context"]
        await self._ask_tab("setViewport", viewport={"width": width, "height": height})

    async def go_to(self, url: str) -> None:
        await self._ask_tab("navigate", url=url, wait="complete")

    async def reload(self) -> None:
        await self._ask_tab("reload", wait="complete")

    async def evaluate(self, expression: str) -> Any:
        """For an expression that gives a string, a number or a boolean."""
        target = {"context": self._context}
        answer = await self._ask(
            "script.evaluate", expression=expression, target=target, awaitPromise=True
        )
        if answer["type"] == "exception":
            raise RuntimeError(answer["exceptionDetails"]["text"])
        return answer["result"].get("value")

    async def wait_until(self, expression: str) -> None:
        for _ in range(10 * _PATIENCE_S):
            if await self.evaluate(f"Boolean({expression})"):
                return
            await asyncio.sleep(0.1)
        raise TimeoutError(f"{expression} stayed false. The page threw: {self.errors}")

    async def press(self, keys: str) -> None:
        strokes = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        actions = [{"type": "key", "id": "keyboard", "actions": strokes}]
        await self._ask("input.performActions", context=self._context, actions=actions)

    async def screenshot(self) -> bytes:
        answer = await self._ask_tab("captureScreenshot", origin="document")
        return base64.b64decode(answer["data"])

    async def pdf(self, **options: Any) -> bytes:
        return base64.b64decode((await self._ask_tab("print", **options))["data"])

    async def _ask_tab(self, command: str, **parameters: Any) -> Any:
        return await self._ask(f"browsingContext.{command}", context=self._context, **parameters)

    async def _ask(self, method: str, **parameters: Any) -> Any:
        number = next(self._numbers)
        await self._socket.send_json({"id": number, "method": method, "params": parameters})
        while (message := await self._socket.receive_json(timeout=_PATIENCE_S)).get("id") != number:
            if message["params"].get("level") == "error":
                self.errors.append(message["params"]["text"])
        if message["type"] == "error":
            raise RuntimeError(f"{method}: {message['message']}")
        return message["result"]


@asynccontextmanager
async def open_firefox(program: str, width: int = 1280, height: int = 800) -> AsyncIterator[Tab]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        lines = [f'user_pref("{name}", {json.dumps(value)});\n' for name, value in _OFFLINE.items()]
        Path(profile, "user.js").write_text("".join(lines))
        options = ["--headless", "--no-remote", "--remote-debugging-port=0", "--profile", profile]
        quiet = subprocess.DEVNULL
        process = await asyncio.create_subprocess_exec(
            program, *options, stdout=quiet, stderr=quiet
        )
        try:
            url = await _address(Path(profile, "WebDriverBiDiServer.json"))
            async with (
                aiohttp.ClientSession() as client,
                client.ws_connect(url, max_msg_size=0) as socket,
            ):
                tab = Tab(socket)
                await tab.begin(width, height)
                yield tab
        finally:
            process.terminate()
            await process.wait()


async def _address(file: Path) -> str:
    """Firefox chooses a free port on loopback, and writes it into this file."""
    for _ in range(10 * _PATIENCE_S):
        try:
            return "ws://{ws_host}:{ws_port}/session".format_map(json.loads(file.read_bytes()))
        except (FileNotFoundError, ValueError):
            await asyncio.sleep(0.1)
    raise TimeoutError("Firefox did not start.")
