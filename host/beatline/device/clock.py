"""How a device's clock runs against the host's."""

from bisect import bisect

# How far off a clock may be.
CRYSTAL = 100e-6
RC_OSCILLATOR = 0.015

_SHORTEST_SPAN_S = 30.0  # arrival times scatter by about a millisecond, which is 30 ppm of this
# These three are multiples of the clock's tolerance.
_LARGEST_DRIFT = 10  # such a slope comes from the link's delays
# How fast the estimated times may move later, before and after the drift has been measured.
_CREEP_UNMEASURED = 1.5
_CREEP = 0.15  # more than a clock wanders with room temperature


class SampleClock:
    """Relates sample indices to host time, from when samples arrive.

    A sample can arrive late by any amount, but never early. So only the earliest arrivals tell
    anything, and stalls and resent backlogs do no harm.
    """

    def __init__(
        self, rate_hz: float, sample: int, now_s: float, tolerance: float = CRYSTAL
    ) -> None:
        self._tolerance = tolerance
        self._rate_hz = rate_hz
        self._drift: float | None = None
        self._drift_span_s = _SHORTEST_SPAN_S
        self.restart(sample, now_s)

    def restart(self, sample: int, now_s: float) -> None:
        """Start again from this sample, which the device had just taken. Its drift stays."""
        self._anchor, self._anchor_s = sample, now_s
        self._nominal_s: list[float] = []
        self._lag_s: list[float] = []

    def observe(self, sample: int, now_s: float) -> None:
        """Note that this sample had been taken by now."""
        if sample <= self._anchor:
            return
        # Each estimate may creep a little later, or a slow crystal could never be followed.
        creep = self._tolerance * (_CREEP_UNMEASURED if self._drift is None else _CREEP)
        expected_s = self.time_of(sample) + creep * (sample - self._anchor) / self._rate_hz
        self._anchor, self._anchor_s = sample, min(expected_s, now_s)
        self._extend_hull(sample / self._rate_hz, now_s - sample / self._rate_hz)
        self._measure_drift()

    @property
    def drift_ppm(self) -> float | None:
        """How much faster than nominal the device samples, once that can be told."""
        return None if self._drift is None else (1 / (1 + self._drift) - 1) * 1e6

    def time_of(self, sample: int) -> float:
        return self._anchor_s + (sample - self._anchor) * self._period_s

    def sample_at(self, time_s: float) -> int:
        return self._anchor + round((time_s - self._anchor_s) / self._period_s)

    @property
    def _period_s(self) -> float:
        return (1 + (self._drift or 0.0)) / self._rate_hz

    def _extend_hull(self, x: float, y: float) -> None:
        """Keep only the lower convex hull of lag over nominal time: a few dozen points."""
        xs, ys = self._nominal_s, self._lag_s
        while len(xs) > 1 and (ys[-1] - ys[-2]) * (x - xs[-1]) >= (y - ys[-1]) * (xs[-1] - xs[-2]):
            del xs[-1], ys[-1]
        xs.append(x)
        ys.append(y)

    def _measure_drift(self) -> None:
        """Take the slope of the closest line under all lags, which is the hull's edge mid-span."""
        xs, ys = self._nominal_s, self._lag_s
        span_s = xs[-1] - xs[0]
        if span_s >= self._drift_span_s:
            right = bisect(xs, xs[0] + span_s / 2)
            slope = (ys[right] - ys[right - 1]) / (xs[right] - xs[right - 1])
            if abs(slope) < self._tolerance * _LARGEST_DRIFT:
                self._drift, self._drift_span_s = slope, span_s
