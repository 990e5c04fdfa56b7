"""The `serial:PORT` source: a board whose sketch prints a line for each sample."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from beatline.device.external.channels import choose_channels, rate_caveats
from beatline.device.external.device import Delivery, Device, SourceOptions, Timing
from beatline.device.external.period import measure_period
from beatline.device.external.resampling import Resampler
from beatline.device.external.sketch_lines import LineFormat
from beatline.device.external.sketch_port import Lines, SketchPort
from beatline.device.external.time_base import LEAST_UNSTAMPED_LOSS_S
from beatline.device.links import usb_ports
from beatline.device.links.serial_link import SerialLink
from beatline.device.source import Description
from beatline.ecg import Signal
from beatline.errors import BeatlineError
from beatline.formats.beat.channels import SampleState, make_ticks
from beatline.formats.timing.clock import ClockColumn, find_clocks

MEND_THE_SKETCH = (
    "In the sketch, use Serial.begin(115200), take a sample whenever micros() has advanced by "
    "4000, and print micros() before it. docs/sources.md has such a sketch."
)

_MEASURING_S = 3.2
_LONGEST_MEASURING_S = 12.0
_FEWEST_SAMPLES = 10
_BITS_PER_BYTE = 10
_FULL_LINE = 0.035  # an Uno's true baud rate is up to 2 % off
_UNITS_S = (1.0, 1e-3, 1e-6)
_USUAL_RATES_HZ = (20, 2000)
_UNEVEN_SHARE = 0.1
_UNEVEN_ARRIVALS_S = 0.015
_OTHER_RATE = 0.02


class _Printed(NamedTuple):
    """Samples as printed. `sent_bytes` counts all that the port carried before each."""

    values: Signal
    is_off: np.ndarray
    sent_bytes: Signal
    arrival_s: float


class Sketch(Device):
    """A sketch, timed by its time column or counter, else by its bytes, else by its arrivals."""

    def __init__(self, port_name: str, options: SourceOptions) -> None:
        link = SerialLink(port_name or usb_ports.only_sketch_port().name, options.baud)
        self._name = f"serial:{link.name}"
        self._port = SketchPort(link)
        self._sent_bytes = 0
        self._clock: ClockColumn | None = None
        self._last_stamp, self._elapsed = math.nan, 0.0
        self._unit_s = self._byte_s = 0.0
        self._resampler: Resampler | None = None
        try:
            self._port.start(options.baud)
            self._waiting, excerpt = self._listen()
            self._describe(excerpt, link.baud, options)
        except BaseException:
            self.close()
            raise

    def read(self) -> list[Delivery]:
        arrived, self._waiting = self._waiting or self._parse(self._port.read()), []
        return [delivery for rows in arrived if (delivery := self._to_delivery(rows))]

    def close(self) -> None:
        self._port.close()

    def _listen(self) -> tuple[list[_Printed], list[_Printed]]:
        """All that came while the format was learnt, and its longest stretch with contact."""
        heard: list[Lines] = []
        began_s = self.now_s()
        while True:
            until_s = self.now_s() + (1.0 if heard else _MEASURING_S)
            while self.now_s() < until_s:
                heard += self._port.read()
            self._format = LineFormat([text for lines in heard for text in lines.texts])
            self._sent_bytes = 0
            arrived = self._parse(heard) if self._format.columns else []
            excerpt = _longest_with_contact(arrived)
            is_enough = sum(len(rows.values) for rows in excerpt) >= _FEWEST_SAMPLES
            span_s = excerpt[-1].arrival_s - excerpt[0].arrival_s if excerpt else 0
            is_late = self.now_s() > began_s + _LONGEST_MEASURING_S
            self._has_ended = self.now_s() - heard[-1].arrival_s > 1
            if is_enough and (span_s > 0.6 * _MEASURING_S or is_late or self._has_ended):
                return arrived, excerpt
            if is_late:
                raise BeatlineError(
                    f"{self._name} prints next to no samples, as a sketch does while an electrode "
                    "is off. Press all three pads onto the skin, and start again."
                )

    def _parse(self, arrived: list[Lines]) -> list[_Printed]:
        """Parse lines. Those that came within a moment are joined, under the last's arrival."""
        parsed, texts, sizes, began_s = [], [], [], math.inf
        for number, lines in enumerate(arrived, 1):
            texts += lines.texts
            sizes += lines.sizes
            began_s = min(began_s, lines.arrival_s)
            if number < len(arrived) and arrived[number].arrival_s < began_s + 0.04:
                continue
            values, is_sample, is_off = self._format.parse(texts)
            sent_bytes = self._sent_bytes + np.cumsum([0.0, *sizes])
            self._sent_bytes = int(sent_bytes[-1])
            if is_sample.any():
                before = sent_bytes[:-1][is_sample]
                parsed.append(
                    _Printed(values[is_sample], is_off[is_sample], before, lines.arrival_s)
                )
            texts, sizes, began_s = [], [], math.inf
        return parsed

    def _describe(self, excerpt: list[_Printed], baud: int, options: SourceOptions) -> None:
        columns = self._format.columns
        values = np.concatenate([rows.values for rows in excerpt])
        clocks = find_clocks(columns) if len(columns) > 1 else []
        signals = [at for at in range(len(columns)) if at not in {each.index for each in clocks}]
        if not signals:
            raise BeatlineError(f"{self._name} prints only times or counters. Print the ECG too.")
        self._clock = clocks[0] if clocks else None
        self.timing, is_uneven, caveats = self._measure(excerpt, values, baud, options.fs)
        rate_hz = options.fs or round(1 / self.timing.period_s, 2)
        caveats += rate_caveats(self._name, rate_hz, MEND_THE_SKETCH)

        headings = [(columns[at].name, columns[at].unit) for at in signals]
        choice = choose_channels(self._name, headings, values[:, signals], rate_hz, options.lead)
        self._columns = [signals[at] for at in choice.columns]
        if is_uneven:
            self._resampler = Resampler(self.timing.period_s, len(self._columns))
        timed_by = self._clock.label if self._clock else "arrival"
        self.description = Description(
            self._name,
            "serial",
            self._name,
            rate_hz,
            choice.channels,
            {"baud": baud, "timed_by": timed_by, "is_resampled": is_uneven},
            notices=(*choice.notices, *self._timing_notices(baud)),
            caveats=tuple(caveats),
        )

    def _measure(
        self, excerpt: list[_Printed], values: Signal, baud: int, given_hz: float | None
    ) -> tuple[Timing, bool, list[str]]:
        """The timing, whether the samples need an even grid, and what that may cost."""
        lasts = np.cumsum([len(rows.values) for rows in excerpt]) - 1
        arrivals_s = np.array([rows.arrival_s for rows in excerpt])
        period_s, jitter_s = measure_period(lasts, arrivals_s)
        caveats = []
        if self._clock and not self._clock.is_counter:
            timing, is_uneven = self._time_by_column(self._clock, values, period_s, given_hz)
            period_s = timing.period_s
        else:
            # As when a file is played.
            is_burst = self._has_ended or not period_s > 0.9 / (given_hz or math.inf)
            step_s = self._require_rate(given_hz) if is_burst else period_s
            timing = Timing(step_s, 0.0, "arrivals", LEAST_UNSTAMPED_LOSS_S)
            sent_bytes = np.array([rows.sent_bytes[-1] for rows in excerpt], np.int64)
            byte_s, _ = measure_period(sent_bytes, arrivals_s)
            is_uneven = not given_hz and abs(byte_s * baud / _BITS_PER_BYTE - 1) < _FULL_LINE
            if is_uneven:
                self._clock, self._byte_s = None, byte_s
                caveats.append(
                    "The sampling is uneven: the sketch waits for its port, so each line's length "
                    f"sets the rate. The times were worked out from that. {MEND_THE_SKETCH}"
                )
            elif self._clock:
                step = np.nanmedian(self._clock.steps(values[:, self._clock.index]))
                self._unit_s, timing = step_s / step, timing._replace(least_loss_s=0.0)
            elif jitter_s > _UNEVEN_ARRIVALS_S:
                caveats.append(
                    f"The lines come unevenly, by {1000 * jitter_s:.0f} ms. If they are sampled "
                    f"so, waves and intervals are off by as much. {MEND_THE_SKETCH}"
                )
        if not given_hz:
            return timing, is_uneven, caveats
        if abs(period_s * given_hz - 1) > _OTHER_RATE:
            caveats.append(
                f"--fs says {given_hz:g} Hz, but {1 / period_s:.1f} samples come a second. If "
                "that is the true rate, every interval is wrong: leave out --fs."
            )
        return timing._replace(rate_by=None), False, caveats

    def _time_by_column(
        self, clock: ClockColumn, values: Signal, arrival_period_s: float, given_hz: float | None
    ) -> tuple[Timing, bool]:
        stamps = values[:, clock.index]
        period, jitter = measure_period(np.arange(len(stamps)), stamps)
        if math.isnan(period):
            raise BeatlineError(f"In {self._name}, {clock.label} does not rise. {MEND_THE_SKETCH}")
        likely_hz = given_hz or np.clip(np.nan_to_num(1 / arrival_period_s), *_USUAL_RATES_HZ)
        nearest_s = min(_UNITS_S, key=lambda unit_s: abs(math.log(period * unit_s * likely_hz)))
        self._unit_s = clock.unit_s or nearest_s

        steps = np.diff(stamps[np.isfinite(stamps)])
        is_whole = (steps == steps.round()).all()
        resolution = 1 if is_whole else 1e-3 / self._unit_s
        is_off_beat = np.abs(steps - period) > max(1.01 * resolution, 0.1 * period)
        if is_off_beat.mean() > _UNEVEN_SHARE:  # the grid's own stamps have no jitter
            return Timing(period * self._unit_s, 0.0, "stamps"), True
        return Timing(period * self._unit_s, jitter * self._unit_s, "stamps"), False

    def _require_rate(self, given_hz: float | None) -> float:
        if not given_hz:
            raise BeatlineError(
                f"{self._name} sent its lines and stopped, so they show no rate. Give it with --fs."
            )
        return 1 / given_hz

    def _timing_notices(self, baud: int) -> Iterator[str]:
        if self._clock:
            regridded = ", and put on an even grid" if self._resampler else ""
            yield f"At {baud} baud. The samples are timed by {self._clock.label}{regridded}."
        else:
            yield (
                f"At {baud} baud. The lines have no time column, so a loss of under "
                f"{LEAST_UNSTAMPED_LOSS_S} s cannot be seen."
            )

    def _to_delivery(self, rows: _Printed) -> Delivery | None:
        values = rows.values[:, self._columns]
        is_off = rows.is_off[:, None] & np.isnan(values)
        ticks = make_ticks(values, np.where(is_off, SampleState.LEAD_OFF, SampleState.MEASURED))
        stamps_s = self._stamps_s(self._clock, rows) if self._clock else None
        if self._resampler is None:
            return Delivery(ticks, stamps_s, rows.arrival_s)
        if stamps_s is not None:
            return self._resampler.add(Delivery(ticks, stamps_s, rows.arrival_s))
        even = self._resampler.add(Delivery(ticks, rows.sent_bytes * self._byte_s, rows.arrival_s))
        return even and even._replace(stamps_s=None)  # bytes that were lost were never counted

    def _stamps_s(self, clock: ClockColumn, rows: _Printed) -> Signal:
        """The column in seconds, going on where it wraps."""
        stamps = rows.values[:, clock.index].copy()
        if len(known := stamps[is_known := np.isfinite(stamps)]):
            steps = np.nan_to_num(clock.steps(np.append(self._last_stamp, known)))
            stamps[is_known] = self._elapsed + np.cumsum(steps, dtype=np.float64)
            self._last_stamp, self._elapsed = known[-1], stamps[is_known][-1]
        return stamps * self._unit_s


def _longest_with_contact(arrived: list[_Printed]) -> list[_Printed]:
    stretches: list[list[_Printed]] = [[]]
    for rows in arrived:
        if (rows.is_off & np.isnan(rows.values).all(axis=1)).mean() > 0.2:
            stretches.append([])
        else:
            stretches[-1].append(rows)
    return max(stretches, key=lambda stretch: sum(len(rows.values) for rows in stretch))
