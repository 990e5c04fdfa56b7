"""How a board describes itself."""

import json
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

from beatline.device.clock import CRYSTAL
from beatline.errors import BeatlineError
from beatline.formats.beat.channels import Channel, channels_from_json
from beatline.plain_text import printable
from beatline_wire.messages import FIRMWARE_REVISION

OUTDATED = "The board's firmware is older than this Beatline. Run `beatline flash` to update it."

_LARGEST_CLOCK_PPM = 100_000


class FrontEndTest(NamedTuple):
    """What a front end's own test found at power-up. `outcome` is ok, warning or failed."""

    outcome: str
    observation: str
    advice: str

    @classmethod
    def from_status(cls, status: dict[str, Any]) -> Self | None:
        """The test in a STATUS, or None if the front end has none."""
        parts = status.get("front_end_test")
        return cls(*(printable(str(part)) for part in parts[:3])) if parts else None


@dataclass(frozen=True)
class Hello:
    """The fields of a HELLO. `mv_per_count` is None if the front end's gain is unknown.

    `card` is one of `beatline_wire.card_states`, or None if the board is not set to use a card.
    `app_error` is why the user's program has stopped, if it has.
    `channels` is empty if the board sends only words. `clock_ppm` is how much faster than
    `rate_hz` a front end with a clock of its own samples. `front_end_fault` is what is wrong with
    a front end that has failed.
    """

    firmware: str
    runtime: str
    board: str
    board_id: str
    rate_hz: int
    mv_per_count: float | None
    zero_count: int
    self_test_passed: bool
    lacks: tuple[str, ...]
    backlog_bytes: int
    revision: int = FIRMWARE_REVISION
    card: str | None = None
    app_error: str | None = None
    channels: tuple[Channel, ...] = ()
    front_end: str = "adc"
    clock_ppm: float | None = None
    front_end_fault: str | None = None

    @classmethod
    def from_json(cls, text: bytes) -> "Hello":
        try:
            values = json.loads(text)
            scale = values["mv_per_count"]
            names = ("firmware", "runtime", "board", "board_id")
            hello = cls(
                *(printable(str(values[name])) for name in names),
                rate_hz=int(values["rate_hz"]),
                mv_per_count=None if scale is None else float(scale),
                zero_count=int(values["zero_count"]),
                self_test_passed=bool(values["self_test_passed"]),
                lacks=tuple(printable(str(lack)) for lack in values["lacks"]),
                backlog_bytes=int(values["backlog_bytes"]),
                revision=int(values.get("revision", 1)),
                card=printable(str(values["card"])) if "card" in values else None,
                app_error=printable(str(values.get("app_error") or "")) or None,
                channels=channels_from_json(values["channels"]) if "channels" in values else (),
                front_end=printable(str(values.get("front_end", "adc"))),
                clock_ppm=None if values.get("clock_ppm") is None else float(values["clock_ppm"]),
                front_end_fault=printable(str(values.get("front_end_fault") or "")) or None,
            )
            if hello.rate_hz not in (250, 500):
                raise ValueError(f"a rate of {hello.rate_hz} Hz")
            if not abs(hello.clock_ppm or 0) < _LARGEST_CLOCK_PPM:
                raise ValueError(f"a clock that is off by {hello.clock_ppm} ppm")
        except (ValueError, KeyError, TypeError, OverflowError) as error:
            raise BeatlineError(
                f"The board's description of itself makes no sense ({error}). "
                "Run `beatline flash` again."
            ) from error
        return hello

    @property
    def is_outdated(self) -> bool:
        return self.revision < FIRMWARE_REVISION

    @property
    def true_rate_hz(self) -> float:
        """The rate by the board's crystal: `rate_hz`, unless the front end's own clock is worse."""
        error = (self.clock_ppm or 0) / 1e6
        return round(self.rate_hz * (1 + error), 4) if abs(error) > CRYSTAL else self.rate_hz

    @property
    def words_channel(self) -> Channel:
        return Channel.of_words(self.mv_per_count, self.zero_count)

    def details(self) -> dict[str, Any]:
        """The fields to store in a recording, whose `rate_hz` is the true one and needs no ppm."""
        unused = {"channels", "clock_ppm"}
        if not self.channels:
            unused |= {"front_end", "front_end_fault"}
        return {name: value for name, value in asdict(self).items() if name not in unused}
