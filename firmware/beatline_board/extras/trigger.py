"""A pulse at the R wave, from the slope at each tick. The full detector teaches its threshold.

docs/trigger.md explains the steps, and the host's `shannon/trigger.py` is the twin. Times are in
samples at 250 Hz, and are doubled at 500 Hz. No slot is ever negative.
"""

import struct
from array import array

import micropython
from machine import Pin
from micropython import const

from beatline_board.extras.edges import Edges
from beatline_wire.beat_file import TRIGGER, TRIGGER_DELAY
from beatline_wire.words import MISSED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from beatline_board.acquisition import Acquisition
    from beatline_board.extras.journal import Journal
    from beatline_board.settings import Settings

_PULSE = const(5)
_SUMMED = const(4)
_SPAN = const(5)
_LONGEST_BRIDGE = const(5)
_REFRACTORY = const(50)
_T_WAVE = const(90)
_NOISE_LAG = const(8)
_NOISE_BITS = const(6)
_LESSON_LAG = const(150)  # fixed, so that the main loop's timing changes no pulse
_CONFIRMATION_LAG = const(176)
_SILENCE = const(1000)
_LEAST_TRUST = const(4)
_MOST_TRUST = const(9)
_PENALTY = const(3)
_SURE_SCORE = const(48)  # odds of 20 to 1, which the stray beats in noise seldom reach

# As in beatline_wire.words: a look-up there would cost as much as the slope.
_STATE_SHIFT = const(14)
_LEAD_OFF = const(2)
_COUNT_MASK = const(0x3FFF)

# Slots
_NOW = const(0)
_SHIFT = const(1)  # 1 at 500 Hz
_DELAY = const(2)
_PULSE_LEFT = const(3)
_LOST = const(4)
_SINCE_CROSSING = const(5)
_SINCE_LESSON = const(6)
_NOISE_SUM = const(7)
_QRS_SLOPE = const(8)
_P_SLOPE = const(9)
_RR = const(10)
_TRUST = const(11)
_SLOTS = const(12)

# Rings of the past, in one array
_WRAP = const(511)
_COUNTS_WRAP = const(31)
_SLOPES = const(0)
_FLAGS = const(512)
_COUNTS = const(1024)
_UNCONFIRMED = const(1)
_FIRED = const(2)
_UNSURE_BEAT = const(1)
_SURE_BEAT = const(2)


class Trigger:
    """Takes a word at each tick, and calls `set_pin` with 1 and 0 for each pulse.

    Attributes:
        pulses: Their rising edges.
    """

    def __init__(self, rate_hz: int, delay_ms: int, set_pin: "Callable[[int], object]") -> None:
        self.pulses = Edges()
        self._own = array("i", bytes(4 * _SLOTS))
        self._own[_SHIFT] = rate_hz // 500
        self._own[_DELAY] = (delay_ms * rate_hz + 500) // 1000
        self._own[_LOST] = _SILENCE
        self._past = array("H", bytes(2 * (_COUNTS + _COUNTS_WRAP + 1)))
        self._beats = bytearray(_WRAP + 1)  # the one thing that the main loop writes
        self._parts = self._own, self._past, self._beats, set_pin, self.pulses.put

    def teach(self, index: int, score: int) -> None:
        """Name an R peak and the detector's score. It counts only if it is under 600 ms old."""
        if (self._own[_NOW] - index) & 0x7FFF <= _LESSON_LAG << self._own[_SHIFT]:
            self._beats[index & _WRAP] = _SURE_BEAT if score >= _SURE_SCORE else _UNSURE_BEAT

    @micropython.viper
    def step(self, word: int) -> object:  # viper refuses `-> None`
        """Take one tick's word, and raise or lower the pin. Safe in an interrupt."""
        own_slots, past_slots, beat_slots, set_pin, put_pulse = self._parts
        own = ptr32(own_slots)
        past = ptr16(past_slots)
        now = own[_NOW]
        shift = own[_SHIFT]
        _measure_slope(own_slots, past_slots, word)
        _compare(own_slots, past_slots)

        is_due = past[_FLAGS + ((now - own[_DELAY]) & _WRAP)] & _FIRED
        if is_due and word >> _STATE_SHIFT != _LEAD_OFF:
            set_pin(1)
            put_pulse(now, 1)
            own[_PULSE_LEFT] = _PULSE << shift
        elif own[_PULSE_LEFT]:
            own[_PULSE_LEFT] -= 1
            if not own[_PULSE_LEFT]:
                set_pin(0)

        beats = ptr8(beat_slots)
        beats[now & _WRAP] = 0
        r_at = now - (_LESSON_LAG << shift)
        if beats[r_at & _WRAP]:
            _learn(own_slots, past_slots, r_at, beats[r_at & _WRAP])
        if past[_FLAGS + ((now - (_CONFIRMATION_LAG << shift)) & _WRAP)] & _UNCONFIRMED:
            own[_TRUST] = own[_TRUST] - _PENALTY if own[_TRUST] > _PENALTY else 0
        if own[_SINCE_LESSON] < _SILENCE << shift:
            own[_SINCE_LESSON] += 1
        else:
            own[_TRUST] = own[_QRS_SLOPE] = 0
        own[_NOW] = (now + 1) & 0x7FFF


@micropython.viper
def _measure_slope(own: ptr32, past: ptr16, word: int) -> object:
    """The change over 20 ms, which cancels 50 Hz, summed over 16 ms, which cancels 60 Hz."""
    now = own[_NOW]
    shift = own[_SHIFT]
    count = word & _COUNT_MASK
    if word >> _STATE_SHIFT >= _LEAD_OFF:
        count = past[_COUNTS + ((now - 1) & _COUNTS_WRAP)]
        if own[_LOST] < _SILENCE:
            own[_LOST] += 1
        if own[_LOST] > _LONGEST_BRIDGE << shift:
            own[_TRUST] = 0
    elif own[_LOST]:
        if own[_LOST] > _LONGEST_BRIDGE << shift:  # carry on with no step
            for at in range(_COUNTS_WRAP + 1):
                past[_COUNTS + at] = count
        own[_LOST] = 0
    past[_COUNTS + (now & _COUNTS_WRAP)] = count

    span = _SPAN << shift
    change = 0
    for at in range(now + 1 - (_SUMMED << shift), now + 1):
        change += past[_COUNTS + (at & _COUNTS_WRAP)] - past[_COUNTS + ((at - span) & _COUNTS_WRAP)]
    past[_SLOPES + (now & _WRAP)] = (change if change >= 0 else 0 - change) >> shift


@micropython.viper
def _compare(own: ptr32, past: ptr16) -> object:
    """Flag a crossing of the threshold. It fires only with trust, and while noise is low."""
    now = own[_NOW]
    shift = own[_SHIFT]
    qrs = own[_QRS_SLOPE]
    since = own[_SINCE_CROSSING]
    noise = own[_NOISE_SUM] >> (_NOISE_BITS + shift)
    threshold = 2 * own[_P_SLOPE]
    if threshold > qrs >> 1:
        threshold = qrs >> 1
    if threshold < 3 * qrs >> 3:
        threshold = 3 * qrs >> 3
    if since < _T_WAVE << shift and 4 * since < 3 * own[_RR]:
        threshold = 3 * qrs >> 2
    if threshold < 3 * noise:
        threshold = 3 * noise

    flags = 0
    may_cross = qrs > 0 and since >= _REFRACTORY << shift and own[_LOST] == 0
    if may_cross and past[_SLOPES + (now & _WRAP)] > threshold:
        own[_SINCE_CROSSING] = 0
        fires = own[_TRUST] >= _LEAST_TRUST and 3 * noise < qrs
        flags = _UNCONFIRMED | _FIRED if fires else _UNCONFIRMED
    elif since < _SILENCE:
        own[_SINCE_CROSSING] = since + 1
    past[_FLAGS + (now & _WRAP)] = flags

    earlier = past[_SLOPES + ((now - (_NOISE_LAG << shift)) & _WRAP)]
    own[_NOISE_SUM] += (earlier if earlier <= threshold else threshold + 1) - noise


@micropython.viper
def _learn(own: ptr32, past: ptr16, r_at: int, beat: int) -> object:
    """Follow a beat's slopes and interval, and gain trust from a crossing at a sure one."""
    shift = own[_SHIFT]
    qrs = int(_steepest(past, r_at - (10 << shift), r_at + (10 << shift)))
    p_wave = int(_steepest(past, r_at - (70 << shift), r_at - (24 << shift)))
    usual = own[_QRS_SLOPE]
    if usual:
        own[_QRS_SLOPE] = usual + (((qrs if qrs < 2 * usual else 2 * usual) - usual + 3) >> 2)
        own[_P_SLOPE] += ((p_wave if p_wave < qrs else qrs) - own[_P_SLOPE]) >> 3
        own[_RR] += (own[_SINCE_LESSON] - own[_RR]) >> 2
    else:
        own[_QRS_SLOPE] = qrs
        own[_P_SLOPE] = 0
        own[_RR] = 2 * _T_WAVE << shift
    own[_SINCE_LESSON] = 0

    has_crossed = 0
    for at in range(r_at - (25 << shift), r_at + (20 << shift)):
        has_crossed |= past[_FLAGS + (at & _WRAP)] & _UNCONFIRMED
        past[_FLAGS + (at & _WRAP)] &= _FIRED
    if has_crossed:
        if beat == _UNSURE_BEAT:
            own[_TRUST] = own[_TRUST] - 1 if own[_TRUST] else 0
        elif own[_TRUST] < _MOST_TRUST:
            own[_TRUST] += 1


@micropython.viper
def _steepest(past: ptr16, start: int, stop: int) -> int:
    steepest = 0
    for at in range(start, stop):
        if past[_SLOPES + (at & _WRAP)] > steepest:
            steepest = past[_SLOPES + (at & _WRAP)]
    return steepest


class PinTrigger:
    """Runs the trigger in the sampling interrupt. It is also a sink, to hear of the beats."""

    def __init__(
        self, settings: "Settings", acquisition: "Acquisition", journal: "Journal"
    ) -> None:
        assert settings.trigger_pin is not None
        self._pin = Pin(settings.trigger_pin, Pin.OUT, value=0)
        self._trigger = Trigger(settings.rate_hz, settings.trigger_delay_ms, self._pin.value)
        self._delay = struct.pack(TRIGGER_DELAY, settings.trigger_delay_ms)
        self._journal = journal
        self._ring = acquisition.sampler.ring
        self._scores = acquisition.detector.beat_scores
        self._beats_heard = 0
        self._calls = self._trigger.step, self._ring.put  # bound once, for the interrupt
        acquisition.sampler.put = self._put
        acquisition.add_sink(self)

    def stop(self) -> None:
        self._pin.value(0)

    def take_pulse(self) -> int:
        """Record the next pulse, and return its age in samples. -1 if there is none."""
        age = self._trigger.pulses.take(self._ring)
        if age >= 0:
            self._journal.write(TRIGGER, age, self._delay)
        return age

    def on_samples(self, words: "array[int]", count: int) -> None:
        self._beats_heard = 0  # of this block

    def on_beat(self, age: int) -> None:
        self._trigger.teach(self._ring.taken - 1 - age, self._scores[self._beats_heard])
        self._beats_heard += 1

    def on_quality(self, mains_50: int, mains_60: int, qrs_band: int, kurtosis: int) -> None:
        """Ignore it: the trigger has its own, quicker measure of noise."""

    @micropython.viper
    def _put(self, word: int, missed_before: int) -> object:  # viper refuses `-> None`
        step, put = self._calls
        for _ in range(missed_before):
            step(MISSED)
        step(word)
        put(word, missed_before)
