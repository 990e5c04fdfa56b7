"""How a board describes itself."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from beatline.errors import BeatlineError
from beatline.formats.beat.channels import Channel, channels_from_json
from beatline.plain_text import printable
from beatline_wire.messages import FIRMWARE_REVISION

OUTDATED = "The board's firmware is older than this Beatline. Run `beatline flash` to update it."


@dataclass(frozen=True)
class Hello:
    """The fields of a HELLO. `mv_per_count` is None if the front end's gain is unknown.

    `card` is one of `beatline_wire.card_states`, or None if the board is not set to use a card.
    `app_error` is why the user's program has stopped, if it has.
    `channels` is empty if the board sends only words. `clock_ppm` is how much faster than
    `rate_hz` a front end with a clock of its own samples.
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
            )
            if hello.rate_hz not in (250, 500):
                raise ValueError(f"a rate of {hello.rate_hz} Hz")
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
    def words_channel(self) -> Channel:
        return Channel.of_words(self.mv_per_count, self.zero_count)

    def details(self) -> dict[str, Any]:
        """Its fields for a recording, without those of further channels if it has none."""
        unused = {"channels"} if self.channels else {"channels", "front_end", "clock_ppm"}
        return {name: value for name, value in asdict(self).items() if name not in unused}
