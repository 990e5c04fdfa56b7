"""What every source of samples gives: a description, then chunks and gaps.

Sample indices count from the start of the recording.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from beatline.device.clock import SampleClock
from beatline.ecg import Signal, Units
from beatline.formats.beat import GapCause, QualityFigures
from beatline.formats.beat.channels import Channel, Ticks


@dataclass(frozen=True)
class Description:
    """What a source's samples mean, and what can be expected of it.

    Attributes:
        name: What to call it in messages.
        kind: Stored in recordings as their `source`.
        identity: The same whenever this device is used, and no other's.
        channels: The first is the ECG in which the beats are found.
        details: What else a recording's description should hold.
        is_words: The samples are one channel of a board's 14-bit words.
        resends: It keeps what it could not send, so an outage need not be a gap.
        notices: What the user should hear at the start.
        caveats: What may change a figure. The recording keeps these.
        why_no_beats: Empty unless it will give none.
        why_no_quality: Empty unless it could give quality figures, and will not.
        has_quality: It is of a kind that judges its own signal.
    """

    name: str
    kind: str
    identity: str
    rate_hz: float
    channels: tuple[Channel, ...]
    details: Mapping[str, Any] = field(default_factory=dict)
    is_words: bool = False
    resends: bool = False
    notices: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    why_no_beats: str = ""
    why_no_quality: str = ""
    has_quality: bool = False

    @property
    def units(self) -> Units:
        return self.channels[0].ecg_units

    def to_signal(self, ticks: Ticks, column: int = 0) -> Signal:
        """One channel in its units, with NaN where it holds no signal."""
        return self.channels[column].to_signal(ticks, column)

    def to_signals(self, ticks: Ticks) -> Signal:
        """The same with a row for each channel."""
        return np.array([self.to_signal(ticks, column) for column in range(len(self.channels))])


@dataclass(frozen=True, eq=False)
class Chunk:
    """A run of samples, with what was decided during it.

    Attributes:
        first: The index of the first tick.
        ticks: Empty in a chunk that only brings late beats or notes.
        beats: The indices of R peaks. They are decided late, so most lie before `first`.
        qualities: Usually none, and from a board one each second.
        unix_time_s: When the first tick was sampled, by the host's clock.
        notes: The index and text of each note from a marker or the user's program.
        pulses: The index of each pulse of the trigger, and the delay that was set, in ms.
    """

    first: int
    ticks: Ticks = field(repr=False)
    beats: tuple[int, ...]
    qualities: tuple[QualityFigures, ...]
    unix_time_s: float
    notes: tuple[tuple[int, str], ...] = ()
    pulses: tuple[tuple[int, int], ...] = ()

    @property
    def end(self) -> int:
        return self.first + len(self.ticks)

    @property
    def ecg_states(self) -> NDArray[np.uint8]:
        return self.ticks["state"][:, 0]

    def before(self, end: int, clock: SampleClock) -> Self | None:
        """What it holds from before this index, if anything."""
        first = min(self.first, end)
        part = replace(
            self,
            first=first,
            ticks=self.ticks[: end - first],
            beats=tuple(beat for beat in self.beats if beat < end),
            qualities=(),
            unix_time_s=clock.time_of(first),
            notes=tuple(note for note in self.notes if note[0] < end),
            pulses=tuple(pulse for pulse in self.pulses if pulse[0] < end),
        )
        return part if len(part.ticks) or part.beats or part.notes or part.pulses else None


class Gap(NamedTuple):
    """Samples that will never arrive."""

    first: int
    length: int
    cause: GapCause

    @property
    def end(self) -> int:
        return self.first + self.length

    def before(self, end: int, _: SampleClock) -> Self | None:
        """The part before this index, if there is one."""
        return self._replace(length=end - self.first) if self.first < end else None


class Source(ABC):
    """A device that is streaming. Once made it outlasts any outage, and reconnects by itself.

    Attributes:
        clock: When each sample was taken.
        duration_s: When the signal ends, if it does.
        checked_beats: The beats that the host could check. None if it finds them itself.
        mismatches: The beats on which the device and the host differed.
    """

    description: Description
    clock: SampleClock
    duration_s: float | None = None
    checked_beats: int | None = None
    mismatches: int = 0

    @abstractmethod
    def read(self, end: int | None) -> list[Chunk | Gap]:
        """Wait a moment, and return what follows, with no hole. The recording stops at `end`."""

    @property
    @abstractmethod
    def is_connected(self) -> bool: ...

    @property
    @abstractmethod
    def drift_ppm(self) -> float | None:
        """How much faster than its description's rate it samples, once that can be told."""

    @abstractmethod
    def now_s(self) -> float:
        """Unix time. A simulated device has its own, as it may run faster than real time."""

    @abstractmethod
    def warnings(self) -> list[str]:
        """What the user should hear at the end."""

    @abstractmethod
    def stop(self) -> None:
        """Tell the device that no more is wanted."""

    @abstractmethod
    def close(self) -> None:
        """Release the port, the radio or the socket."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
