"""Reads leads or RR intervals from any supported file. Readers list leads; the rest is here."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np

from beatline.corrections import COMBINED
from beatline.ecg import Caveat, Ecg, IntervalList, Signal, Units
from beatline.errors import InputError
from beatline.formats.catalogue import HOLDS_INTERVALS, NO_RATE, TEXT
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.lead_selection import choose_lead, ecg_leads, lead_label
from beatline.formats.locating import opened
from beatline.formats.readers.text.interval_list import find_list, read_column
from beatline.formats.readers.text.reader import text_leads
from beatline.formats.readers.text.streams import sniff_text
from beatline.formats.sizes import MAX_FS, MIN_FS
from beatline.formats.vocabulary import COUNTS, PER_MILLIVOLT, unit_named
from beatline.long_signals import blocks, excerpt
from beatline.plain_text import plain_number, printable

LeadChoice = str | int | None
"""A lead's name or index, or None for the first ECG."""

_LARGEST_LIST_BYTES = 50_000_000  # two weeks of intervals with their times
_PLAUSIBLE_SWING_MV = (0.01, 100.0)
_FEWEST_IN_A_STRETCH = 1000


def read(
    path: str | os.PathLike[str],
    lead: str | int | None = None,
    fs: float | None = None,
    units: str | None = None,
) -> Ecg:
    """Read one lead of an ECG file, in any of the formats that docs/files.md lists.

    Args:
        path: The file. For a WFDB record, its header, its signal file or its bare name.
            For one of many in an archive, a path that leads into it: `export.zip/ecg/a.csv`.
        lead: A name, or an index from 0. By default, the first signal that is an ECG.
        fs: Samples per second, if the file does not say or is wrong.
        units: What the file's numbers are, if it does not say or is wrong: "V", "mV", "uV" or
            "counts". Voltages are converted to mV.

    Raises:
        InputError: The file cannot be read without guessing. The message names what to give.
    """
    with InputFile(path, fs, units) as file:
        return file.read(lead)


class InputFile:
    """A file that is unpacked and sniffed once, whatever is then read from it.

    `fs` and `units` are those that the user gave. Errors name the file.
    """

    def __init__(
        self, path: str | os.PathLike[str], fs: float | None = None, units: str | None = None
    ) -> None:
        check_rate_and_units(fs, units)
        self.path, self.fs, self._units = path, fs, units
        self._choices: dict[LeadChoice, tuple[int, list[str]]] = {}
        self._last_loaded: dict[int, LoadedLead] = {}
        self._leads: list[StoredLead] = []
        with naming_file(path), ExitStack() as stack:
            self._file, self.format = stack.enter_context(opened(Path(path)))
            self.text = sniff_text(self._file) if self.format is TEXT else None
            self._unpacked = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Delete what was unpacked, and free what the reader holds, which may be the whole file."""
        self._unpacked.close()
        self.text, self._leads, self._last_loaded = None, [], {}

    def leads(self) -> list[StoredLead]:
        """All its signals, whether or not they are ECGs."""
        if self._leads:
            return self._leads
        if self.format.holds_intervals:
            raise InputError(HOLDS_INTERVALS)
        leads = text_leads(self.text) if self.text else self.format.module.open_leads(self._file)
        if not leads:
            raise InputError(
                "It holds no signal: no series of plain numbers was found, other than times. "
                "Give a file with ECG samples."
            )
        self._leads = [
            replace(lead, load=partial(self._load, index, lead)) for index, lead in enumerate(leads)
        ]
        return self._leads

    def ecg_labels(self) -> dict[int, str]:
        """A label for each ECG lead, by its index. Samples are loaded only if names do not tell."""
        with naming_file(self.path):
            leads = self.leads()
            return {index: lead_label(leads, index) for index in ecg_leads(leads, self.fs)}

    def name_of(self, lead: LeadChoice) -> str:
        """A name for the lead that `read` takes, which no other lead of the file has."""
        with naming_file(self.path):
            index, _ = self._choose(lead)
        names = [printable(each.name) for each in self.leads()]
        folded = [*map(str.casefold, names), COMBINED]
        return (
            names[index] if names[index] and folded.count(folded[index]) == 1 else f"signal {index}"
        )

    def read(self, lead: LeadChoice = None) -> Ecg:
        with naming_file(self.path):
            index, on_the_choice = self._choose(lead)
            stored = self.leads()[index]
            loaded = stored.load(self.fs)
            self._last_loaded.clear()  # as it is changed in place from here on
            assumptions = [*on_the_choice, *loaded.assumptions]
            _check_samples(loaded.signal, assumptions)
            return Ecg(
                loaded.signal,
                _settle_rate(loaded.fs, self.fs, assumptions),
                _calibrate(loaded.signal, stored.unit, self._units, assumptions),
                lead=printable(stored.name),
                start_time=loaded.start_time,
                notes=tuple(loaded.notes),
                assumptions=_printable_remarks(assumptions),
                board_quality=loaded.board_quality,
                board_triggers_s=loaded.board_triggers_s,
                traces=loaded.traces,
                events=tuple(loaded.events),
                undated_start=loaded.undated_start,
            )

    def read_intervals(
        self, lead: LeadChoice = None, *, is_stated: bool = False
    ) -> IntervalList | None:
        """Its RR intervals, or None if it holds samples.

        ADC counts near 800 are written just like intervals in ms. So text needs a heading that says
        what it is, times that advance by its values, or values that vary as RR intervals do. Such
        bare numbers are still samples if they look like an ECG at the given rate, or `lead` is 0.

        Args:
            is_stated: The user says that a text file holds intervals, unless it names an ECG.
        """
        with naming_file(self.path):
            given = Path(self.path)
            if not is_stated and given.is_file() and given.stat().st_size > _LARGEST_LIST_BYTES:
                return None
            if self.format.holds_intervals:
                listed = self.format.module.read_list(self._file)
            elif self.text and (found := find_list(self.text, is_stated)):
                table, column = found
                may_be_samples = self.fs and not column.is_certain and not column.holds_times
                if may_be_samples and (str(lead) == "0" or self._looks_like_ecg()):
                    return None
                listed = read_column(table, column, self.fs)
            else:
                return None
        return listed._replace(assumptions=_printable_remarks(listed.assumptions))

    def _looks_like_ecg(self) -> bool:
        from beatline.formats import likeness

        ecg = self.read(0)
        can_tell = ecg.fs >= likeness.SLOWEST_FS and ecg.duration_s >= likeness.SHORTEST_S
        return can_tell and likeness.ecg_likeness(ecg.signal, ecg.fs) >= likeness.CLEAR

    def _choose(self, lead: LeadChoice) -> tuple[int, list[str]]:
        if lead not in self._choices:
            self._choices[lead] = choose_lead(self.leads(), lead, self.fs)
        return self._choices[lead]

    def _load(self, index: int, lead: StoredLead, given_fs: float | None) -> LoadedLead:
        """Load a lead, and keep the last: one that is chosen by its looks is read next."""
        if index not in self._last_loaded:
            self._last_loaded.clear()
            self._last_loaded[index] = lead.load(given_fs)
        return self._last_loaded[index]


def check_rate_and_units(fs: float | None, units: str | None) -> None:
    if fs is not None and not MIN_FS <= fs <= MAX_FS:
        raise InputError(f"--fs must be from {MIN_FS:g} to {MAX_FS:g} Hz, not {fs:g}.")
    if units is not None and unit_named(units) not in (*PER_MILLIVOLT, COUNTS):
        raise InputError(f"--units must be V, mV, uV or counts, not {units!r}.")


def _printable_remarks(assumptions: Iterable[str]) -> tuple[str, ...]:
    """Each fit for a terminal. A caveat stays one."""
    return tuple(type(text)(printable(text)) for text in assumptions)


@contextmanager
def naming_file(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before whatever is wrong with it."""
    name = printable(os.fspath(path))
    try:
        yield
    except InputError as error:
        message = printable(str(error))
        raise InputError(message if message.startswith(name) else f"{name}: {message}") from error
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{name}: {cause}. Check the file and its permissions.") from error


def _check_samples(signal: Signal, assumptions: list[str]) -> None:
    known = infinite = 0
    for block in blocks(len(signal)):
        is_infinite = np.isinf(signal[block])
        signal[block][is_infinite] = np.nan
        infinite += np.count_nonzero(is_infinite)
        known += np.count_nonzero(~np.isnan(signal[block]))
    if not known:
        raise InputError("The lead is empty: it holds no samples. Choose another file or --lead.")
    if infinite:
        assumptions.append(f"Infinite values were read as gaps: {infinite:,}.")


def _settle_rate(stated: float | None, given: float | None, assumptions: list[str]) -> float:
    if given is not None:
        if stated is None:
            assumptions.append(f"The rate of {given:g} Hz comes from --fs.")
        elif not np.isclose(stated, given, rtol=1e-4):
            assumptions.append(Caveat(f"--fs {given:g} overrides the file's own {stated:g} Hz."))
        return float(given)
    if stated is None:
        raise InputError(NO_RATE)
    if not MIN_FS <= stated <= MAX_FS:
        raise InputError(
            f"Its rate of {stated:g} Hz is no ECG's: the limits are {MIN_FS:g} and {MAX_FS:g} Hz. "
            "If the file is wrong about it, give the rate with --fs."
        )
    return float(stated)


def _calibrate(signal: Signal, stated: str, given: str | None, assumptions: list[str]) -> Units:
    """Convert a voltage to mV in place. Anything else stays as it is, and is called counts."""
    unit = unit_named(given or stated)
    if given and not stated:
        assumptions.append(f"The unit {unit} comes from --units.")
    elif given and unit != unit_named(stated):
        assumptions.append(Caveat(f"--units {unit} overrides the file's own {stated}."))
    if unit not in PER_MILLIVOLT:
        if unit != COUNTS:
            lack = f"The unit {stated!r} is no voltage" if stated else "The file gives no unit"
            assumptions.append(f"{lack}, so amplitudes stay in counts. --units names one.")
        return "counts"
    for block in blocks(len(signal)):
        if unit == "V":
            signal[block] *= 1000
        elif unit != "mV":
            signal[block] /= PER_MILLIVOLT[unit]
    swing_mv = _typical_swing(signal)
    if swing_mv and not _PLAUSIBLE_SWING_MV[0] <= swing_mv <= _PLAUSIBLE_SWING_MV[1]:
        assumptions.append(
            Caveat(
                f"Read as {unit}, the signal swings by {plain_number(swing_mv)} mV, unlike an ECG "
                "at the skin. If it is amplified or in another unit, give --units."
            )
        )
    return "mV"


def _typical_swing(signal: Signal) -> float:
    """The median over stretches that are not flat, so that a few artefacts do not count."""
    spread = excerpt(signal, len(signal) // 100_000 + 1)
    parts = np.array_split(spread, np.clip(len(spread) // _FEWEST_IN_A_STRETCH, 1, 50))
    swings = [np.ptp(np.percentile(part, [0.5, 99.5])) for part in parts if len(part)]
    return float(np.median([swing for swing in swings if swing] or 0.0))
