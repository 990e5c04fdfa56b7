"""The firmware on the stand-in chip, seen from the other side of its radio."""

import json
from pathlib import Path
from uuid import UUID

from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import play_synthetic

NAME = "beatline-test"
KEY = bytes(range(100, 132))


def to_air(uuid):
    return UUID(uuid).bytes[::-1].hex()


def from_air(text):
    number = bytes.fromhex(text)[::-1]
    return (
        f"0000{number.hex()}-0000-1000-8000-00805f9b34fb"
        if len(number) == 2
        else str(UUID(bytes=number))
    )


class Air:
    """`queue` is how many notifications the radio gets out in a step of 40 ms.

    With `controller_buffers` the stack is a Pico W's, which queues what they cannot hold.
    """

    may_subscribe = True

    def __init__(
        self,
        *,
        can_pair=False,
        queue=8,
        controller_buffers=None,
        playback=None,
        rate_hz=250,
        runtime=None,
        files=None,
        **settings,
    ):
        self.playback = playback or play_synthetic(rate_hz)
        self.played = 0
        self.services = []
        self.advertised = None
        self._actions = []
        stack = Path(__file__).with_name("bluetooth.py").read_text(encoding="utf-8")
        build = {"can_pair": can_pair, "queue": queue, "controller_buffers": controller_buffers}
        self.board = SimulatedBoard(
            {"board": "pico-w", "rate_hz": rate_hz, "ble": True, "ble_name": NAME}
            | {"ble_key": KEY.hex(), **settings},
            runtime=runtime,
            extra_files={"bluetooth.py": stack, "radio.json": json.dumps(build), **(files or {})},
        )

    def close(self):
        self.board.close()

    def do(self, *action):
        self._actions.append(action)

    def step(self, length=1):
        """Let so many times 40 ms pass, and return what the radio did."""
        words = self.playback.read(self.played, length * self.playback.rate_hz // 25)
        self.played += len(words)
        actions, self._actions = self._actions, []
        report = self.board.exchange(words, ble=actions)["ble"]
        self.services = report["services"] or self.services
        self.advertised = report["advertising"] and _parse(bytes.fromhex(report["advertising"]))
        return report["events"]


def _parse(data):
    fields = {}
    while data:
        fields[data[1]], data = data[2 : 1 + data[0]], data[1 + data[0] :]
    uuids = [from_air(fields[kind].hex()) for kind in (0x07, 0x03) if kind in fields]
    return {"Name": fields[0x09].decode(), "UUIDs": uuids}
