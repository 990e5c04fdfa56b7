"""Gives each sample its index, so that a loss becomes a gap and shifts nothing after it.

The stamps of an unbroken signal lie on a line, or a little after it. Samples off the line are held
back. If the stamps return to the line, those were only late. If they stay off it, either samples
were lost or the device's clock jumped, and the computer's clock tells which.
"""

import math

import numpy as np

from beatline.device.clock import RC_OSCILLATOR, SampleClock
from beatline.device.external.device import Delivery, StampedNote, Timing
from beatline.device.external.period import PeriodFit
from beatline.device.source import Chunk, Gap
from beatline.ecg import Signal
from beatline.formats.beat import GapCause
from beatline.formats.beat.channels import SampleState, empty_ticks

HOLD_S = 1.5
LEAST_UNSTAMPED_LOSS_S = 0.1

_LEAST_SILENCE_S = 0.35  # a radio's packets come up to 0.3 s late
_CREEP = 0.01  # how fast the line may follow stamps that fall behind it
_SHORTEST_FIT_S = 5.0
_LEAD_OFF_MARGIN_S = 0.25
_LONGEST_UNCHECKED_LOSS_S = 60.0
_SURE = 4  # standard errors


class TimeBase:
    """Turns deliveries into chunks and gaps.

    Attributes:
        clock: When each sample was taken, by the computer's clock.
        next_sample: The index up to which everything has been given out.
        clock_jumps: How often the stamps moved with no loss to match.
        slipped_s: By how much the samples fell behind gradually, as from an uneven sampler.
    """

    def __init__(self, timing: Timing, first: Delivery) -> None:
        self.next_sample = self.clock_jumps = 0
        self.slipped_s = 0.0
        self._timing = timing
        self._has_stamps = first.stamps_s is not None
        self._late_s = max(0.75 * timing.period_s, 3 * timing.jitter_s, timing.least_loss_s)
        self._early_s = self._late_s if self._has_stamps else math.inf
        self._by_stamps, self._by_arrivals = PeriodFit(), PeriodFit()
        self._held = first.ticks[:0]
        self._stamps_s = self._arrivals_s = np.empty(0)
        self._anchor, self._anchor_s = 0, math.nan  # a point on the line
        self._last_lag_s = 0.0
        self._lead_off_until: int | None = None  # where it ends if its samples can be counted

        last = len(first.ticks) - 1
        self._began_s = first.arrival_s - last * timing.period_s
        self.clock = SampleClock(1 / timing.period_s, last, first.arrival_s, RC_OSCILLATOR)

    def add(self, delivery: Delivery) -> list[Chunk | Gap]:
        ages_s = np.arange(len(delivery.ticks))[::-1] * self._period_s
        taken_s = np.subtract(delivery.arrival_s, ages_s, dtype=np.float64)
        stamps_s = taken_s if delivery.stamps_s is None else delivery.stamps_s
        is_off = delivery.ticks["state"][:, 0] == SampleState.LEAD_OFF
        parts: list[Chunk | Gap] = []
        for run in np.split(np.arange(len(is_off)), np.flatnonzero(np.diff(is_off)) + 1):
            if is_off[run[0]]:
                parts += self._add_lead_off(len(run), float(taken_s[run][-1]))
                continue
            parts += self._end_lead_off(stamps_s[run])
            self._held = np.concatenate([self._held, delivery.ticks[run]])
            self._stamps_s = np.concatenate([self._stamps_s, stamps_s[run]])
            self._arrivals_s = np.append(self._arrivals_s, taken_s[run])
            parts += self._release(must_decide=False)
        return parts

    def flush(self) -> list[Chunk | Gap]:
        """Place what is held back, as no more is coming to decide by."""
        return self._release(must_decide=True)

    def index_of(self, marker: StampedNote) -> int:
        """A note's sample: by its stamp, or by its arrival if the stamp is of another clock."""
        by_arrival = self.clock.sample_at(marker.arrival_s)
        by_stamp = self._anchor + (marker.stamp_s - self._anchor_s) / self._period_s
        is_plausible = abs(by_stamp - by_arrival) * self._period_s < _LONGEST_UNCHECKED_LOSS_S
        return max(0, round(by_stamp) if is_plausible else by_arrival)

    def drift_ppm(self, rate_hz: float) -> float | None:
        """How much faster than this the device samples. None unless that is beyond doubt."""
        fit = self._by_stamps if self._timing.rate_by == "stamps" else self._by_arrivals
        if self._timing.rate_by is None or fit.span_s < _SHORTEST_FIT_S:
            return None
        is_sure = abs(fit.period_s - 1 / rate_hz) > _SURE * fit.standard_error_s
        return (1 / (fit.period_s * rate_hz) - 1) * 1e6 if is_sure else None

    @property
    def _period_s(self) -> float:
        fit = self._by_stamps
        return fit.period_s if fit.span_s >= _SHORTEST_FIT_S else self._timing.period_s

    def _lags_s(self, stamps_s: Signal, first: int) -> Signal:
        """How far after the line these stamps lie, if the first has this index."""
        indices = first + np.arange(len(stamps_s))
        return stamps_s - self._anchor_s - (indices - self._anchor) * self._period_s

    def _is_on_line(self, lags_s: Signal) -> np.ndarray:
        return (-self._early_s <= lags_s) & (lags_s <= self._late_s)

    def _runs_ahead(self, now_s: float) -> bool:
        """Whether samples come faster than they can be taken, as when a file is played."""
        return self.next_sample * self._period_s > 1.1 * (now_s - self._began_s) + 1

    def _release(self, *, must_decide: bool) -> list[Chunk | Gap]:
        parts: list[Chunk | Gap] = []
        while len(self._held):
            if np.isnan(self._stamps_s).all():
                return [*parts, self._take(len(self._held))]
            if math.isnan(self._anchor_s):
                first = int(np.isfinite(self._stamps_s).argmax())
                self._anchor, self._anchor_s = self.next_sample + first, self._stamps_s[first]
            lags_s = self._lags_s(self._stamps_s, self.next_sample)
            if len(on_line := np.flatnonzero(self._is_on_line(lags_s))):
                last = int(on_line[-1])
                self._follow(last, float(lags_s[last]), float(lags_s[on_line].min()))
                parts.append(self._take(last + 1))
            elif must_decide or self._has_settled(lags_s):
                parts += self._bridge(lags_s)
            else:
                break
        return parts

    def _follow(self, row: int, lag_s: float, least_lag_s: float) -> None:
        """Move the line and the clocks on to this held sample."""
        index = self.next_sample + row
        if self._has_stamps and abs(lag_s - self._last_lag_s) > 6 * self._timing.jitter_s + 0.002:
            self._by_stamps.start_run()  # a step too small to be a loss must not tilt the line
        span_s = (index - self._anchor) * self._period_s
        move_s = min(least_lag_s, _CREEP * abs(span_s))
        self._anchor, self._anchor_s = index, self._anchor_s + span_s + move_s
        self._last_lag_s = lag_s - move_s
        self.clock.observe(index, self._arrivals_s[row])
        if self._has_stamps or not self._runs_ahead(self._arrivals_s[row]):
            self._by_stamps.add(index, self._stamps_s[row])
        self._by_arrivals.add(index, self._arrivals_s[row])

    def _has_settled(self, lags_s: Signal) -> bool:
        """Whether the held samples have long been off the line, and are not catching up."""
        stamps_s = self._stamps_s[np.isfinite(self._stamps_s)]
        if stamps_s[-1] - stamps_s[0] < HOLD_S and np.ptp(self._arrivals_s) < HOLD_S:
            return False
        lags_s = lags_s[np.isfinite(lags_s)]
        earlier_s, later_s = lags_s[: (len(lags_s) + 1) // 2], lags_s[len(lags_s) // 2 :]
        return bool(later_s.min() >= earlier_s.min() - self._late_s)

    def _bridge(self, lags_s: Signal) -> list[Chunk | Gap]:
        """Skip what was lost before the held samples, and move the line to them."""
        row = int(np.nanargmin(lags_s))
        stamp_s, shift_s = self._stamps_s[row], float(lags_s[row])
        is_sudden = lags_s[np.isfinite(lags_s)][0] - self._last_lag_s > self._late_s / 2
        if shift_s > 0 and not is_sudden and self._lead_off_until is None:
            lost_s, cause = 0.0, GapCause.LOST
            self.slipped_s += shift_s
        elif self._has_stamps:
            lost_s, cause = self._loss_by_stamps(shift_s)
        else:
            lost_s, cause = shift_s, GapCause.SILENCE
        length = round(lost_s / self._period_s)
        self._anchor, self._anchor_s = self.next_sample + length + row, stamp_s
        self._last_lag_s = 0.0
        if not length:
            if self._has_stamps:
                self._by_stamps.start_run()
            return []
        self._by_stamps.start_run()
        self._by_arrivals.start_run()
        if self._lead_off_until is not None:
            return self._fill_lead_off(self.next_sample + length)
        if not self._has_stamps:  # a burst may be from before the loss or after it
            burst = int(np.argmax(lags_s - shift_s <= self._late_s))
            self._drop(burst)
            length += burst
        self.next_sample += length
        return [Gap(self.next_sample - length, length, cause)]

    def _loss_by_stamps(self, shift_s: float) -> tuple[float, GapCause]:
        due_s = self.clock.time_of(self.next_sample) + np.arange(len(self._held)) * self._period_s
        silence_s = float((self._arrivals_s - due_s).min())
        leeway_s = self._timing.longest_delay_s + 0.01 * abs(silence_s)
        if self._runs_ahead(self._arrivals_s[-1] - silence_s):
            leeway_s = _LONGEST_UNCHECKED_LOSS_S
        if shift_s > 0 and abs(shift_s - max(silence_s, 0)) <= leeway_s:
            return shift_s, GapCause.LOST
        self.clock_jumps += 1
        return silence_s if silence_s > _LEAST_SILENCE_S else 0.0, GapCause.SILENCE

    def _add_lead_off(self, count: int, arrival_s: float) -> list[Chunk | Gap]:
        """Add signs of a loose lead, by the time, as a sketch may print them at any rate."""
        parts = self.flush()
        if self._lead_off_until is None:
            self._lead_off_until = self.next_sample
        self._lead_off_until += count
        by_time = self.clock.sample_at(arrival_s - _LEAD_OFF_MARGIN_S)
        is_counted = math.isnan(self._anchor_s) or self._runs_ahead(arrival_s)
        return parts + self._fill_lead_off(self._lead_off_until if is_counted else by_time)

    def _end_lead_off(self, stamps_s: Signal) -> list[Chunk | Gap]:
        """End a lead-off by the count of its samples, which is more exact, if the time agrees."""
        until = self._lead_off_until
        if until is None or len(self._held):
            return []
        if self._is_on_line(self._lags_s(stamps_s, until)).any():
            return self._fill_lead_off(until)
        self._by_stamps.start_run()
        self._by_arrivals.start_run()
        return []

    def _fill_lead_off(self, end: int) -> list[Chunk | Gap]:
        first, self.next_sample = self.next_sample, max(end, self.next_sample)
        ticks = empty_ticks(
            self.next_sample - first, self._held["value"].shape[1], SampleState.LEAD_OFF
        )
        return [Chunk(first, ticks, (), (), self.clock.time_of(first))] if len(ticks) else []

    def _take(self, count: int) -> Chunk:
        first, ticks = self.next_sample, self._held[:count]
        self._drop(count)
        self.next_sample, self._lead_off_until = first + count, None
        return Chunk(first, ticks, (), (), self.clock.time_of(first))

    def _drop(self, count: int) -> None:
        self._held = self._held[count:]
        self._stamps_s, self._arrivals_s = self._stamps_s[count:], self._arrivals_s[count:]
