"""Finds events in a channel of codes or pulses that was sampled along with the ECG."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from beatline.analysis.measures.blocks import LONGEST_PULSE_S
from beatline.ecg import Event, Indices, Signal
from beatline.errors import InputError
from beatline.formats.events.notes import join_pairs
from beatline.formats.lead import StoredLead
from beatline.formats.readers.text.reader import load_markers
from beatline.formats.reading import InputFile
from beatline.formats.vocabulary import split_unit, words_of
from beatline.long_signals import blocks, excerpt, extremes
from beatline.plain_text import printable

ANY_TRIGGER = "trigger"

_NAMES_TRIGGER = re.compile(
    r"\b(trig|triggers?|ttl|markers?|events?|stim|stimulus|sti)\d*\b"
    r"|^(conditions?|trial type|phase|block|labels?|notes?)$"
)
_MOST_CODES = 256
_MOST_CHANGING = 0.05  # of the samples. In an analogue channel, noise changes far more
_MOST_BETWEEN_LEVELS = 0.05
_BIOSEMI_CODES = 1 << 16  # the higher bits of its Status channel tell the amplifier's state
_SAME_LENGTH_S = 0.1


class _TriggerChannel(NamedTuple):
    """A channel's level at each sample. With `texts`, the levels are indices into them."""

    name: str
    levels: Signal
    seconds_at: Callable[[Indices], Signal]
    texts: Sequence[str] = ()


def trigger_events(
    file: InputFile, wanted: str, duration_s: float
) -> tuple[list[Event], list[str]]:
    """The events in a channel, or with ANY_TRIGGER in all so named, and those channels' names."""
    found = {
        channel.name: events
        for channel in _channels(file, wanted, duration_s)
        if (events := join_pairs(_events_in(channel)))
    }
    return sorted(
        event._replace(label=f"{name} {event.label}")
        if len(found) > 1 and event.label != name
        else event
        for name, events in found.items()
        for event in events
    ), list(found)


def _channels(file: InputFile, wanted: str, duration_s: float) -> Iterator[_TriggerChannel]:
    if file.text:
        table = file.text.table
        names = [printable(split_unit(heading)[0]) for heading in table.headings]
        for position in _chosen(names, wanted):
            yield _TriggerChannel(names[position], *load_markers(table, position, file.fs))
        return
    leads = file.leads()
    names = [printable(lead.name) for lead in leads]
    is_biosemi = file.format.name == "EDF" and "Status" in names
    for index in _chosen(names, "Status" if is_biosemi and wanted == ANY_TRIGGER else wanted):
        channel = _sampled(names[index], leads[index], file.fs, duration_s)
        if is_biosemi and channel.name == "Status":
            for block in blocks(len(channel.levels)):
                channel.levels[block] = channel.levels[block].round() % _BIOSEMI_CODES
        yield channel


def _chosen(names: list[str], wanted: str) -> list[int]:
    words = [words_of(name) for name in names]
    chosen = [at for at, name in enumerate(words) if name and name == words_of(wanted)][:1]
    if not chosen and wanted == ANY_TRIGGER:
        return [at for at, name in enumerate(words) if _NAMES_TRIGGER.search(name)]
    if not chosen:
        raise InputError(
            f"--events {printable(wanted)} is neither a file nor one of its channels: "
            f"{', '.join(filter(None, names[:40])) or 'they have no names'}. Check the spelling."
        )
    return chosen


def _sampled(
    name: str, lead: StoredLead, given_fs: float | None, duration_s: float
) -> _TriggerChannel:
    samples = lead.load(given_fs)
    count = len(samples.signal)
    for fs in filter(None, (given_fs, samples.fs)):  # --fs may be the ECG's alone
        if abs(count / fs - duration_s) <= _SAME_LENGTH_S + 1 / fs:
            return _TriggerChannel(name, samples.signal, lambda rows, fs=fs: rows / fs)
    raise InputError(
        f"Its channel {name} does not cover the same time as the ECG, so its events cannot be "
        "placed. Give them as a table."
    )


def _events_in(channel: _TriggerChannel) -> list[Event]:
    """An event for each stretch at a level other than that of rest."""
    is_analogue = not channel.texts and _is_analogue(channel.levels)
    rows, levels = _runs(channel.levels, _high_or_low(channel) if is_analogue else _as_code)
    if len(rows) < 2:
        return []
    edges_s = channel.seconds_at(np.append(rows, len(channel.levels)))
    lengths_s = np.diff(edges_s)
    # A line that rests high, or at some code, leaves that level only for pulses.
    longest = levels[lengths_s.argmax()]
    is_pulsed = (lengths_s[levels != longest] < LONGEST_PULSE_S).all() and not channel.texts
    rest = longest if is_pulsed else 0

    def label(level: float) -> str:
        if channel.texts:
            return printable(channel.texts[int(level)])
        return channel.name if is_analogue or not level else f"{level:g}"

    return [
        Event(round(onset_s, 6), round(length_s, 6) * (length_s >= LONGEST_PULSE_S), label(level))
        for onset_s, length_s, level in np.transpose([edges_s[:-1], lengths_s, levels]).tolist()
        if level != rest
    ]


def _is_analogue(levels: Signal) -> bool:
    rows, codes = _runs(levels[: 1 << 20], _as_code)
    return len(set(codes)) > _MOST_CODES or len(rows) > 20 + _MOST_CHANGING * min(
        len(levels), 1 << 20
    )


def _as_code(levels: Signal) -> Signal:
    return levels.round(2)  # a code that was stored as a voltage is a little off


def _high_or_low(channel: _TriggerChannel) -> Callable[[Signal], Signal]:
    """A function that gives 1 in the top third of the range, 0 in the bottom one, else NaN."""
    lowest, highest = extremes(channel.levels)

    def level_of(values: Signal) -> Signal:
        shares = (values - lowest) / (highest - lowest)
        return np.select([shares > 2 / 3, shares < 1 / 3], [1.0, 0.0], np.nan)

    spread = excerpt(channel.levels, len(channel.levels) // 200_000 + 1)
    if np.isnan(level_of(spread)).mean() > _MOST_BETWEEN_LEVELS:
        raise InputError(
            f"Its channel {channel.name} has neither codes nor pulses. Give --events another."
        )
    return level_of


def _runs(values: Signal, level_of: Callable[[Signal], Signal]) -> tuple[Indices, Signal]:
    """Where each level begins, and what it is. It holds across samples that are not known."""
    rows, levels, last = [np.empty(0, np.int64)], [np.empty(0)], np.nan
    for block in blocks(len(values)):
        own = level_of(values[block])
        known = np.flatnonzero(np.isfinite(own))
        is_new = np.diff(own[known], prepend=last) != 0
        rows.append(block.start + known[is_new])
        levels.append(own[known][is_new])
        last = own[known[-1]] if len(known) else last
    return np.concatenate(rows), np.concatenate(levels)
