"""The live heart rate, which board and host both draw from the board's beats.

It is the mean of the last 12 RR intervals. Where short and long intervals alternate, a median is
always one of the two, and neither is the rate. Twelve intervals hold a whole number of any pattern
of 2, 3, 4 or 6 beats, and one beat more or fewer changes their mean by about a twelfth.
"""

from array import array

from beatline_wire.words import LEAD_OFF, NO_SIGNAL_BIT, STATE_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_INTERVALS = 12
_LONGEST_RR_S = 4
_LONGEST_MISSED_MS = 20  # too short to hide a QRS
_HOLD_MS = 250  # the reading outlasts a flicker of the contact
_LONG_AGO = 1 << 28  # in samples. Ages stop here, as an integer beyond 2**30 takes heap on a board


class RateMeter:
    """Follows samples and beats, in integers. It allocates nothing once made.

    An interval is left out if signal was lost in it, or if it is a lone pause. After 4 s with no
    unbroken interval, the earlier ones are forgotten.
    """

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._longest_rr = _LONGEST_RR_S * rate_hz
        self._longest_missed = _LONGEST_MISSED_MS * rate_hz // 1000
        self._hold = _HOLD_MS * rate_hz // 1000
        self._intervals = array("H", bytes(2 * _INTERVALS))  # in samples, the newest first
        self._count = 0
        self._lost_in_a_row = 0
        self._follows_pause = False
        # In samples before the latest: the last R, the last with an interval, and the last loss.
        self._beat_age = self._interval_age = self._loss_age = _LONG_AGO

    def add_samples(self, words: "Sequence[int] | array[int]", count: int) -> None:
        """Take in the first `count` words."""
        self._advance(count)
        for index in range(count):
            if not words[index] & NO_SIGNAL_BIT:
                self._lost_in_a_row = 0
            elif self._count_loss(words[index]):
                self._loss_age = count - 1 - index

    def add_gap(self, count: int) -> None:
        """Pass over `count` samples that never arrived."""
        self._advance(count)
        self._loss_age = 0
        self._lost_in_a_row = _LONG_AGO

    def add_beat(self, age: int) -> int:
        """Take in an R peak `age` samples before the latest.

        Returns its RR interval in samples, or 0 after lost signal or a long silence.
        """
        rr = self._beat_age - age
        is_unbroken = self._loss_age > self._beat_age
        self._beat_age = age
        if not (is_unbroken and 0 < rr <= self._longest_rr):
            return 0
        if self._interval_age - age > self._longest_rr:
            self._count = 0
        self._interval_age = age
        # A second long interval is no pause: the heart has slowed.
        self._follows_pause = not self._follows_pause and self._is_pause(rr)
        if not self._follows_pause:
            self._store(rr)
        return rr

    def milli_bpm(self) -> int | None:
        """The rate in 1/1000 bpm. None without signal, or without two recent intervals."""
        count = self._count - self._count % 2  # whole pairs, so that bigeminy is right at once
        if not count or self._lost_in_a_row > self._hold or self._interval_age > self._longest_rr:
            return None
        span = 0
        for index in range(count):
            span += self._intervals[index]
        return 60_000 * self._rate_hz * count // span

    def _advance(self, count: int) -> None:
        self._beat_age = min(self._beat_age + count, _LONG_AGO)
        self._interval_age = min(self._interval_age + count, _LONG_AGO)
        self._loss_age = min(self._loss_age + count, _LONG_AGO)

    def _count_loss(self, word: int) -> bool:
        """Count a word that holds no ECG. True if a beat could go unseen there."""
        self._lost_in_a_row = min(self._lost_in_a_row + 1, _LONG_AGO)
        return word & STATE_MASK == LEAD_OFF or self._lost_in_a_row > self._longest_missed

    def _is_pause(self, rr: int) -> bool:
        """Whether it is over 2.5 times the longest of the last 12, as when noise hides beats."""
        return self._count == _INTERVALS and 2 * rr > 5 * max(self._intervals)

    def _store(self, rr: int) -> None:
        for index in range(_INTERVALS - 1, 0, -1):
            self._intervals[index] = self._intervals[index - 1]
        self._intervals[0] = rr
        self._count = min(self._count + 1, _INTERVALS)
