"""Picks the ECG among a device's signals, by the rules for files, and describes the rest."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from beatline.analysis.shannon.any_signal import LOWEST_RATE_HZ
from beatline.ecg import LOWEST_WAVE_HZ, Signal
from beatline.errors import InputError
from beatline.formats.beat.channels import Channel
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.lead_selection import choose_lead
from beatline.formats.sizes import MAX_FS
from beatline.formats.vocabulary import COUNTS, names_ecg, words_of
from beatline.plain_text import printable

_MOST_KEPT_WHOLE = 16  # of a wider stream, such as an EEG cap's, only the heart and the breath


class Choice(NamedTuple):
    """The columns to record, with the ECG first, their channels, and what was assumed."""

    columns: list[int]
    channels: tuple[Channel, ...]
    notices: tuple[str, ...]


def choose_channels(
    source_name: str,
    headings: Sequence[tuple[str, str]],
    excerpt: Signal,
    rate_hz: float,
    wanted: str | int | None,
) -> Choice:
    """Choose the columns to record. `headings` has a name and a unit for each in the excerpt."""
    leads = [
        StoredLead(
            name, unit, lambda _, values=values: LoadedLead(values, rate_hz), len(set(values)) > 2
        )
        for (name, unit), values in zip(headings, excerpt.T, strict=True)
    ]
    try:
        ecg, notices = choose_lead(leads, wanted, rate_hz)
    except InputError as error:
        raise InputError(f"{source_name}: {error}") from error
    channels: dict[int, Channel] = {}
    for at, lead in enumerate(leads):
        channel = _channel(lead, at, is_chosen=at == ecg)
        is_taken = any(other.name == channel.name for other in channels.values())
        channels[at] = channel._replace(name=f"{channel.name} ({at + 1})") if is_taken else channel
    columns = sorted(channels, key=lambda at: at != ecg)
    if len(columns) > _MOST_KEPT_WHOLE:
        columns = [at for at in columns if channels[at].kind != "aux"][:_MOST_KEPT_WHOLE]
        notices.append(f"Of its {len(leads)} channels, only those of ECG and breathing are kept.")
    return Choice(columns, tuple(channels[at] for at in columns), tuple(notices))


def rate_caveats(source_name: str, rate_hz: float, remedy: str) -> Iterator[str]:
    """What a slow rate costs. Raises InputError for one at which no beat can be found."""
    if not LOWEST_RATE_HZ <= rate_hz <= MAX_FS:
        raise InputError(
            f"{source_name} gives {rate_hz:.3g} samples a second, which is no ECG's rate. {remedy}"
        )
    if rate_hz < LOWEST_WAVE_HZ:
        yield (
            f"{rate_hz:.0f} samples a second are too slow for waves, and time beats only "
            f"coarsely. {remedy}"
        )


def _channel(lead: StoredLead, column: int, *, is_chosen: bool) -> Channel:
    name = printable(lead.name) or ("ECG" if is_chosen else f"column {column + 1}")
    is_breath = re.search(r"\b(resp|breath)", words_of(name))
    kind = "ecg" if is_chosen or names_ecg(name) else "respiration" if is_breath else "aux"
    return Channel(name, kind, printable(lead.unit) or COUNTS)
