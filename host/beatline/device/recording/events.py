"""What a board tells the host. Sample indices count from the start of the recording."""

import json
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatline.ecg import Signal, Units
from beatline.errors import BeatlineError
from beatline.formats.beat import GapCause, Quality, to_signal
from beatline.plain_text import printable
from beatline_wire.messages import FIRMWARE_REVISION

Words = NDArray[np.uint16]

OUTDATED = "The board's firmware is older than this Beatline. Run `beatline flash` to update it."


@dataclass(frozen=True)
class Hello:
    """How a board describes itself. `mv_per_count` is None if its front end's gain is unknown.

    `card` is one of `beatline_wire.card_states`, or None if the board is not set to use a card.
    `app_error` is why the user's program has stopped, if it has.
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
    def units(self) -> Units:
        return "counts" if self.mv_per_count is None else "mV"

    def to_signal(self, words: Words) -> Signal:
        """The words in `units`, with NaN where there is no ECG."""
        return to_signal(words, self.mv_per_count, self.zero_count)


@dataclass(frozen=True, eq=False)
class Chunk:
    """A run of sample words, with what the board decided during it.

    Attributes:
        first: The index of the first word.
        words: See `beatline_wire.words`. Empty in a last chunk that only brings late beats.
        beats: The indices of R peaks. They are decided late, so most lie before `first`.
        qualities: Usually none, and one each second.
        unix_time_s: When the first word was sampled, by the host's clock.
        notes: The index and text of each note from the marker pin or the user's program.
        pulses: The index of each pulse of the trigger, and the delay that was set, in ms.
    """

    first: int
    words: Words = field(repr=False)
    beats: tuple[int, ...]
    qualities: tuple[Quality, ...]
    unix_time_s: float
    notes: tuple[tuple[int, str], ...] = ()
    pulses: tuple[tuple[int, int], ...] = ()

    @property
    def end(self) -> int:
        return self.first + len(self.words)


class Gap(NamedTuple):
    """Samples that will never arrive."""

    first: int
    length: int
    cause: GapCause

    @property
    def end(self) -> int:
        return self.first + self.length


class Snapshot(NamedTuple):
    """The state of the board's detector just before the sample with this index."""

    next_sample: int
    state: bytes
