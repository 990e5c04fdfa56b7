"""What a device without our firmware has to give."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal, NamedTuple

from beatline.device.links.link import unix_time_s
from beatline.device.source import Description
from beatline.ecg import Signal
from beatline.formats.beat.channels import Ticks

_NEAR_STATED_RATE = 0.005


class SourceOptions(NamedTuple):
    """What the user may say about a source."""

    fs: float | None = None
    baud: int | None = None
    lead: str | int | None = None


NO_OPTIONS = SourceOptions()


class Delivery(NamedTuple):
    """Samples that arrived together, at least one.

    Attributes:
        stamps_s: By the device's clock, NaN where unknown. None if the device has no clock.
        arrival_s: When the last had been taken at the latest, in Unix time.
    """

    ticks: Ticks
    stamps_s: Signal | None
    arrival_s: float


class StampedNote(NamedTuple):
    """A note, with its time by the clock of the samples' stamps and its arrival in Unix time."""

    text: str
    stamp_s: float
    arrival_s: float


class Timing(NamedTuple):
    """How a device's deliveries tell the time. Without stamps, their arrivals stand in.

    Attributes:
        period_s: From one sample's stamp to the next, as first measured.
        jitter_s: The standard deviation of the stamps.
        rate_by: Which clock gives the true rate. None if the user gave it.
        least_loss_s: A smaller step in the stamps is no loss.
        longest_delay_s: A step that the arrivals do not bear out within this is the clock's.
    """

    period_s: float
    jitter_s: float
    rate_by: Literal["stamps", "arrivals"] | None
    least_loss_s: float = 0.0
    longest_delay_s: float = 2.0


class Device(ABC):
    """A device that delivers samples. Once made it knows its rate, and reconnects by itself."""

    description: Description
    timing: Timing

    @abstractmethod
    def read(self) -> Sequence[Delivery | StampedNote]:
        """What has arrived, after waiting a moment. The first call gives at least one delivery."""

    @abstractmethod
    def close(self) -> None: ...

    def now_s(self) -> float:
        return unix_time_s()


def starting_rate_hz(stated_hz: float, measured_hz: float) -> float:
    """The stated rate if it is about right. A recording also stores what remains, as drift."""
    is_near = abs(stated_hz / measured_hz - 1) < _NEAR_STATED_RATE
    return stated_hz if is_near else round(measured_hz, 2)
