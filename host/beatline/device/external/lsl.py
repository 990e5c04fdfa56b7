"""The `lsl:NAME` source: a Lab Streaming Layer stream, with all marker streams as its notes."""

import contextlib
import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from beatline.device.external.channels import choose_channels, rate_caveats
from beatline.device.external.device import (
    Delivery,
    Device,
    SourceOptions,
    StampedNote,
    Timing,
    starting_rate_hz,
)
from beatline.device.external.period import measure_period
from beatline.device.links.link import READ_WAIT_S
from beatline.device.links.lsl_library import BEATS_STREAM, clock_offset_s, load_pylsl
from beatline.device.source import Description
from beatline.ecg import Signal
from beatline.errors import BeatlineError, InputError
from beatline.formats.beat.channels import make_ticks
from beatline.formats.vocabulary import lsl_channel_name, names_ecg
from beatline.plain_text import printable

_FIND_S = 6.0
_GATHER_S = 1.0  # for a second stream of the same name to answer too
_OPEN_S = 5.0
_MEASURING_S = 3.2
_FIRST_SAMPLES_S = 15.0
_LOOK_EVERY_S = 0.5
_MOST_AT_ONCE = 4096
_LONGEST_DELAY_S = 10.0
_OTHER_RATE = 0.02
_REMEDY = "Raise the rate in the amplifier's program, to 250 Hz or more."


class LslStream(Device):
    """An LSL stream, found by its name, type or source ID, or else as the only ECG stream."""

    def __init__(self, name: str, options: SourceOptions) -> None:
        self._lsl = load_pylsl("lsl:")
        self._resolver: Any = self._lsl.ContinuousResolver()
        self._info = self._find(name)
        self._name = f"lsl:{printable(self._info.name())}"
        self._inlet: Any = None
        self._marker_inlets: dict[str, Any] = {}
        self._look_at_s = 0.0
        self._markers: list[tuple[Any, str, float, float]] = []  # until their clock is known
        try:
            self._describe(options)
        except BaseException:
            self.close()
            raise

    def read(self) -> list[Delivery | StampedNote]:
        pulled, self._waiting = self._waiting or self._pull(), []
        deliveries = [
            Delivery(make_ticks(values[:, self._columns]), stamps_s, arrival_s)
            for values, stamps_s, arrival_s in pulled
        ]
        return [*deliveries, *self._timed_markers()]

    def close(self) -> None:
        self._inlet = self._resolver = None  # pylsl closes what nothing refers to
        self._marker_inlets.clear()
        self._markers.clear()

    def _find(self, name: str) -> Any:
        def is_wanted(info: Any) -> bool:
            if name:
                return name in (info.name(), info.type(), info.source_id())
            return names_ecg(info.type()) or names_ecg(info.name())

        until_s, signals, found = self.now_s() + _FIND_S, [], []
        while self.now_s() < until_s:
            time.sleep(READ_WAIT_S)
            signals = [info for info in self._resolver.results() if not self._holds_markers(info)]
            if found := [info for info in signals if is_wanted(info)]:
                until_s = min(until_s, self.now_s() + _GATHER_S)
        found = [info for info in found if info.name() == name] or found
        if len(found) > 1:
            has_own_names = len({info.name() for info in found}) == len(found)
            names = (info.name() if has_own_names else info.source_id() for info in found)
            raise InputError(f"Several LSL streams fit. Name one: {_listing(names)}.")
        if not found:
            others = _listing(info.name() for info in signals)
            advice = f"There are: {others}." if others else "Start its program, on this network."
            raise BeatlineError(f"No LSL stream is called {name or 'ECG'}. {advice}")
        return found[0]

    def _holds_markers(self, info: Any) -> bool:
        return info.channel_format() == self._lsl.cf_string or "marker" in info.type().lower()

    def _describe(self, options: SourceOptions) -> None:
        try:
            self._inlet = self._open(self._info)
            headings = _headings(self._inlet.info(_OPEN_S))
        except RuntimeError as error:  # pylsl's own errors all are
            raise BeatlineError(
                f"{self._name} is announced, but does not open. A firewall may be in the way."
            ) from error
        self._waiting = self._listen()
        values, stamps_s, _ = zip(*self._waiting, strict=True)
        stamps_s = np.concatenate(stamps_s)
        period_s, jitter_s = measure_period(np.arange(len(stamps_s)), stamps_s)
        stated_hz = options.fs or self._info.nominal_srate()
        if math.isnan(period_s):
            raise BeatlineError(f"The time stamps of {self._name} do not advance.")
        self.timing = Timing(
            period_s, jitter_s, None if options.fs else "stamps", 0.0, _LONGEST_DELAY_S
        )
        rate_hz = options.fs or starting_rate_hz(stated_hz, 1 / period_s)
        caveats = list(rate_caveats(self._name, rate_hz, _REMEDY))
        if stated_hz and abs(stated_hz * period_s - 1) > _OTHER_RATE:
            caveats.append(
                f"The rate is stated as {stated_hz:g} Hz, but the time stamps show "
                f"{1 / period_s:.1f}. It was taken as {rate_hz:g}."
            )
        choice = choose_channels(
            self._name, headings, np.concatenate(values), rate_hz, options.lead
        )
        self._columns = choice.columns
        self.description = Description(
            self._name,
            "lsl",
            printable(self._info.source_id() or self._info.name()),
            rate_hz,
            choice.channels,
            {"device": printable(self._info.name())},
            notices=choice.notices,
            caveats=tuple(caveats),
        )

    def _listen(self) -> list[tuple[Signal, Signal, float]]:
        pulled = []
        until_s = self.now_s() + _FIRST_SAMPLES_S
        while self.now_s() < until_s:
            pulled += self._pull()
            if pulled:
                until_s = min(until_s, self.now_s() + _MEASURING_S)
        if sum(len(values) for values, _, _ in pulled) < 2:
            raise BeatlineError(f"{self._name} sends no samples. Start the amplifier's recording.")
        return pulled

    def _open(self, info: Any) -> Any:
        """Open an inlet, without liblsl's own recovery: that needs a source ID, which many lack."""
        inlet = self._lsl.StreamInlet(info, recover=False)
        inlet.open_stream(_OPEN_S)
        self._to_local_s(inlet)  # begins to measure it
        return inlet

    def _pull(self) -> list[tuple[Signal, Signal, float]]:
        """Values, their stamps, and when the last was taken."""
        time.sleep(READ_WAIT_S)
        self._look_for_streams()
        self._pull_markers()
        pulled = []
        try:
            while self._inlet and (chunk := self._inlet.pull_chunk(0.0, _MOST_AT_ONCE))[1]:
                values, stamps_s = (np.array(each, np.float64) for each in chunk)
                pulled.append((values, stamps_s, self._taken_s(stamps_s[-1])))
        except RuntimeError:
            self._inlet = None
        return pulled

    def _taken_s(self, stamp_s: float) -> float:
        """When a sample was taken: by its stamp, or by its arrival if that is of another clock."""
        now_s = self.now_s()
        taken_s = stamp_s + self._to_local_s(self._inlet) - clock_offset_s(self._lsl)
        return taken_s if now_s - _LONGEST_DELAY_S < taken_s < now_s else now_s

    def _to_local_s(self, inlet: Any) -> float:
        """What turns its stamps into this computer's LSL time. NaN until that is measured."""
        try:
            return inlet.time_correction(0.0) if inlet else math.nan
        except RuntimeError:
            return math.nan

    def _look_for_streams(self) -> None:
        """Open new marker streams, and the samples' stream if it was lost and has come back."""
        if self.now_s() < self._look_at_s:
            return
        self._look_at_s = self.now_s() + _LOOK_EVERY_S
        for info in self._resolver.results():
            with contextlib.suppress(RuntimeError):  # the resolver remembers streams that ended
                if self._holds_markers(info):
                    if info.uid() not in self._marker_inlets and info.name() != BEATS_STREAM:
                        self._marker_inlets[info.uid()] = self._open(info)
                elif self._inlet is None and _identity(info) == _identity(self._info):
                    self._inlet = self._open(info)

    def _pull_markers(self) -> None:
        for uid, inlet in list(self._marker_inlets.items()):
            try:
                rows, stamps_s = inlet.pull_chunk(0.0, 64)
            except (RuntimeError, UnicodeError) as error:
                if isinstance(error, RuntimeError):
                    del self._marker_inlets[uid]
                continue
            for row, stamp_s in zip(rows, stamps_s, strict=True):
                cells = (cell if isinstance(cell, str) else f"{cell:g}" for cell in row)
                if text := printable(" ".join(cells)).strip():
                    self._markers.append((inlet, text, stamp_s, self.now_s()))

    def _timed_markers(self) -> list[StampedNote]:
        """The markers whose time is known. After 1 s, two unmeasured clocks are taken as one."""
        timed = []
        while self._markers:
            inlet, text, stamp_s, arrival_s = self._markers[0]
            offset_s = self._to_local_s(inlet) - self._to_local_s(self._inlet)
            if math.isnan(offset_s) and self.now_s() < arrival_s + 1:
                break
            timed.append(StampedNote(text, stamp_s + float(np.nan_to_num(offset_s)), arrival_s))
            del self._markers[0]
        return timed


def _identity(info: Any) -> tuple[object, ...]:
    return (
        info.name(),
        info.source_id(),
        info.hostname(),
        info.channel_count(),
        info.nominal_srate(),
    )


def _headings(info: Any) -> list[tuple[str, str]]:
    headings, count = [], info.channel_count()
    channel = info.desc().child("channels").child("channel")
    for at in range(count):
        label = channel.child_value("label") or channel.child_value("name")
        label = label or info.name() + (f" {at + 1}" if count > 1 else "")
        name = lsl_channel_name(label, channel.child_value("type") or info.type())
        headings.append((name, channel.child_value("unit")))
        channel = channel.next_sibling("channel")
    return headings


def _listing(names: Iterator[str]) -> str:
    return ", ".join(f"lsl:{printable(name)}" for name in sorted(names))
