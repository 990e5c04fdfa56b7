"""Offers each channel of a Beatline recording as a lead, and says what is missing from it."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.signal.stretches import Stretches, runs_where
from beatline.ecg import Caveat, Indices, Signal, Trace
from beatline.formats.beat.channels import SampleState, from_words
from beatline.formats.beat.description import has_channels, is_from_card, start_time
from beatline.formats.beat.quality import summarize_quality
from beatline.formats.beat.reader import Recording, read_recording
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.long_signals import Growing
from beatline.plain_text import plain_number, printable

_GAPS_NAMED = 10


def open_leads(path: Path) -> list[StoredLead]:
    recording = read_recording(path)

    @cache
    def trace(column: int) -> Trace:
        channel = recording.channels[column]
        return Trace(channel.name, _signal(recording, column), channel.signal_units)

    def load(column: int, _fs: float | None) -> LoadedLead:
        others = (other for other in range(len(recording.channels)) if other != column)
        return _samples(recording, column, tuple(map(trace, others)))

    return [
        StoredLead(
            each.name, each.signal_units, partial(load, column), is_stated_ecg=each.kind == "ecg"
        )
        for column, each in enumerate(recording.channels)
    ]


def _signal(recording: Recording, column: int) -> Signal:
    signal, channel = Growing(), recording.channels[column]
    for ticks in recording.tick_blocks():
        signal.extend(channel.to_signal(ticks, column))
    return signal.finish()


def _samples(recording: Recording, column: int, traces: tuple[Trace, ...]) -> LoadedLead:
    state_counts = np.zeros(len(SampleState), np.int64)
    for ticks in recording.tick_blocks():
        state_counts += [
            np.count_nonzero(ticks["state"][:, column] == state) for state in SampleState
        ]
    qualities = recording.qualities() if column == 0 else ()
    if state_counts[SampleState.LEAD_OFF]:
        qualities = compress(qualities, _had_contact(recording))
    return LoadedLead(
        _signal(recording, column),
        recording.rate_hz,
        start_time(recording.description, recording.rate_hz),
        recording.notes,
        [*_remarks(recording, state_counts), *_clock_remarks(recording)],
        summarize_quality(qualities),
        _trigger_times_s(recording),
        traces,
    )


def _trigger_times_s(recording: Recording) -> Signal | None:
    indices, delays_ms = recording.pulses.T
    times_s = indices / recording.rate_hz - delays_ms / 1000
    return np.sort(times_s) if len(times_s) else None


def _had_contact(recording: Recording) -> NDArray[np.bool_]:
    """For each of the board's quality figures: whether no electrode was off in its second."""

    def is_lead_off(stored: np.ndarray) -> NDArray[np.bool_]:
        ticks = stored if has_channels(recording.description) else from_words(stored)
        return ticks["state"][:, 0] == SampleState.LEAD_OFF

    rate_hz = recording.rate_hz
    lead_off = Stretches.of_spans(runs_where(recording.stored, is_lead_off) / rate_hz)
    ends = np.fromiter((quality.sample for quality in recording.qualities()), float)
    # Half a sample less at each end, so that a run which only borders the second does not count.
    return ~lead_off.touch((ends + 0.5) / rate_hz - 1, (ends - 0.5) / rate_hz)


def _remarks(recording: Recording, state_counts: Indices) -> Iterator[str]:
    rate_hz, description = recording.rate_hz, recording.description
    if description.get("source") == "sim":
        yield "This recording comes from the simulated board."
    if isinstance(caveats := description.get("caveats"), list):
        yield from (Caveat(printable(str(text))) for text in caveats)
    for first, length, cause in recording.gaps[:_GAPS_NAMED]:
        span = f"{first / rate_hz:.3f} s to {(first + length) / rate_hz:.3f} s"
        yield f"The samples from {span} are missing: {cause.explanation}."
    if len(recording.gaps) > _GAPS_NAMED:
        yield f"There are {len(recording.gaps) - _GAPS_NAMED} more gaps."

    in_gaps = sum(length for _, length, _ in recording.gaps)
    if missed := state_counts[SampleState.MISSED] - in_gaps:
        yield f"The device failed to give {missed} samples, which are left empty."
    if off := state_counts[SampleState.LEAD_OFF]:
        off_s = plain_number(off / rate_hz)
        yield f"An electrode was off for {off_s} s in all, which is left empty."
    if clipped := state_counts[SampleState.CLIPPED]:
        yield Caveat(f"The signal was beyond the ADC's range in {clipped} samples.")

    if recording.damaged_bytes:
        yield Caveat(f"{recording.damaged_bytes} bytes of the file are damaged and were skipped.")
    if recording.mismatches is None and not is_from_card(description):
        yield Caveat(
            "The recording was cut short or is still running, so its last second may be missing."
        )


def _clock_remarks(recording: Recording) -> Iterator[str]:
    stated_hz, drift_ppm = recording.description["rate_hz"], recording.drift_ppm
    if start_time(recording.description, recording.rate_hz) is None:
        yield "The start time is unknown, as no computer had told the board the time."
    if recording.rate_hz != stated_hz:
        yield f"Times follow the rate as it was measured: {recording.rate_hz:.2f} Hz."
    elif (
        drift_ppm is not None and abs(drift_ppm) >= 0.5 and not is_from_card(recording.description)
    ):
        yield (
            f"Times follow the device's clock, which ran {abs(drift_ppm):.0f} ppm "
            f"{'fast' if drift_ppm > 0 else 'slow'} against the computer's."
        )
