"""What the library returns and a user's program hears: beats and signal quality."""

from beatline_wire.heart_rate import RateMeter
from beatline_wire.quality import Verdict
from beatline_wire.words import LEAD_OFF, STATE_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


class Beat:
    """One heartbeat.

    Attributes:
        time_ms: Its R peak's time from the first sample.
        interval_ms: The time since the last R peak. None after lost signal or 4 s with no beat.
        heart_rate_bpm: From the mean of the last 12 intervals. None until there are two.
    """

    def __init__(
        self, time_ms: int, interval_ms: "int | None", heart_rate_bpm: "float | None"
    ) -> None:
        self.time_ms = time_ms
        self.interval_ms = interval_ms
        self.heart_rate_bpm = heart_rate_bpm

    def __repr__(self) -> str:
        return f"Beat({self.time_ms}, {self.interval_ms}, {self.heart_rate_bpm})"


class Quality:
    """The signal's state, renewed each second.

    Attributes:
        has_contact: No electrode is off.
        is_usable: There is contact, and the last 4 s look like an ECG rather than noise.
        mains_share: The share of the last second's power at 50 and 60 Hz, from 0 to 1.
        kurtosis: Of the last second. Noise gives 3, and a clean ECG 5 to 30.
    """

    def __init__(
        self, has_contact: bool, is_usable: bool, mains_share: float, kurtosis: float
    ) -> None:
        self.has_contact = has_contact
        self.is_usable = is_usable
        self.mains_share = mains_share
        self.kurtosis = kurtosis

    def __repr__(self) -> str:
        return f"Quality({self.has_contact}, {self.is_usable}, {self.mains_share}, {self.kurtosis})"


class Tracker:
    """A sink of the acquisition, which turns its numbers into beats and qualities.

    Attributes:
        samples: How many have passed.
        quality: The latest, or None in the first second.
    """

    def __init__(self, rate_hz: int) -> None:
        self.samples = 0
        self.quality: Quality | None = None
        self.sample_ms = 1000 // rate_hz
        self._beats: list[Beat] = []
        self._rate = RateMeter(rate_hz)
        self._verdict = Verdict()
        self._has_contact = True

    @property
    def heart_rate_bpm(self) -> "float | None":
        milli_bpm = self._rate.milli_bpm()
        return None if milli_bpm is None else milli_bpm / 1000

    def take_beats(self) -> "tuple[Beat, ...]":
        """The beats that have come since the last call."""
        if not self._beats:
            return ()
        beats = tuple(self._beats)
        self._beats.clear()
        return beats

    def on_samples(self, words: "array[int]", count: int) -> None:
        self.samples += count
        self._rate.add_samples(words, count)
        self._has_contact = words[count - 1] & STATE_MASK != LEAD_OFF

    def on_beat(self, age: int) -> None:
        if age < self.samples:
            interval_ms = self._rate.add_beat(age) * self.sample_ms or None
            time_ms = (self.samples - 1 - age) * self.sample_ms
            self._beats.append(Beat(time_ms, interval_ms, self.heart_rate_bpm))

    def on_quality(self, mains_50: int, mains_60: int, _qrs_band: int, kurtosis: int) -> None:
        is_usable = self._verdict.add(mains_50, mains_60, kurtosis) and self._has_contact
        mains_share = min(mains_50 + mains_60, 1000) / 1000
        self.quality = Quality(self._has_contact, is_usable, mains_share, kurtosis / 100)
