"""The real firmware on the simulator's stand-in chip, with a card slot."""

import json
from base64 import b64decode
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from beatline.device.firmware_files import firmware_sources
from beatline.device.simulator.board import SimulatedBoard
from beatline.formats.beat.channels import Words

_HERE = Path(__file__).parent
_STEP_SAMPLES = 250


class Write(NamedTuple):
    """One sector's write. It begins when the card has the bytes, and ends when they are stored."""

    began_s: float
    ended_s: float
    number: int
    content: bytes


class CardBoard(SimulatedBoard):
    """A simulated board with a card. Times count from power-up, when the first word is sampled.

    Attributes:
        writes: Every sector written, to any card.
        led_changes: The time of each, and whether the LED came on.
        violations: What the firmware did against the SD specification.
    """

    def __init__(
        self,
        image: Path | None,
        behaviour: Mapping[str, Any] | None = None,
        *,
        settings: Mapping[str, Any] | None = None,
        runtime: tuple[str, ...] | None = None,
        extra_files: Mapping[str, str] | None = None,
        set_up: str = "",
        clock_us: int = 0,
    ) -> None:
        """Power it on, with `clock_us` on the chip's clock. `set_up` is code to run first."""
        self.writes: list[Write] = []
        self.led_changes: list[tuple[float, bool]] = []
        self.violations: list[str] = []
        self._calls: list[tuple[Any, ...]] = []
        self._clock_us = clock_us
        if image:
            self.insert(image, behaviour)
        files = {
            "card_model.py": (_HERE / "model.py").read_text(encoding="utf-8"),
            "card_wiring.py": (_HERE / "wiring.py").read_text(encoding="utf-8"),
            "card.json": json.dumps({"now_us": clock_us, "calls": self._calls}),
            "firmware_main.py": firmware_sources()["main.py"].read_text(encoding="utf-8"),
            "main.py": f"import card_wiring\n{set_up}\nimport firmware_main\n",
            **(extra_files or {}),
        }
        self._calls = []
        super().__init__({"card": "on", **(settings or {})}, runtime=runtime, extra_files=files)

    def insert(self, image: Path, behaviour: Mapping[str, Any] | None = None) -> None:
        self.do("insert", str(image), behaviour or {})

    def do(self, name: str, *arguments: object) -> None:
        """At the next step, call a method of the model's `Slot`, or `press` the button."""
        self._calls.append((name, *arguments))

    def run(self, words: Words) -> None:
        """Sample these with no host."""
        for start in range(0, len(words), _STEP_SAMPLES):
            self.step(words[start : start + _STEP_SAMPLES])

    def exchange(self, words: Words, **inputs: Any) -> dict[str, Any]:
        calls, self._calls = self._calls, []
        return super().exchange(words, card=calls, **inputs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def _read_outputs(self) -> dict[str, Any]:
        outputs = super()._read_outputs()
        card = outputs["card"]
        self.violations = card["violations"]
        self.led_changes += [(self._in_s(time_us), is_on) for time_us, is_on in card["led"]]
        self.writes += [
            Write(self._in_s(began_us), self._in_s(ended_us), number, b64decode(content))
            for (began_us, ended_us, number), content in card["writes"]
        ]
        return outputs

    def _in_s(self, time_us: int) -> float:
        return (time_us - self._clock_us) / 1e6
