"""Reads one lead from any supported file. Each format's reader lists leads; the rest is here."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from beatline.corrections import COMBINED
from beatline.ecg import Caveat, Ecg, Signal, Units
from beatline.errors import InputError
from beatline.formats.catalogue import HOLDS_INTERVALS, NO_RATE
from beatline.formats.lead import StoredLead
from beatline.formats.lead_selection import choose_lead, ecg_leads, lead_label
from beatline.formats.locating import opened
from beatline.formats.sizes import MAX_FS, MIN_FS
from beatline.formats.vocabulary import COUNTS, PER_MILLIVOLT, unit_named
from beatline.long_signals import blocks, excerpt
from beatline.plain_text import plain_number, printable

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
    check_rate_and_units(fs, units)
    with naming_file(path), _leads_of(Path(path)) as leads:
        index, assumptions = choose_lead(leads, lead, fs)
        samples = leads[index].load(fs)
        assumptions += samples.assumptions
        _check_samples(samples.signal, assumptions)
        return Ecg(
            samples.signal,
            _settle_rate(samples.fs, fs, assumptions),
            _calibrate(samples.signal, leads[index].unit, units, assumptions),
            lead=printable(leads[index].name),
            start_time=samples.start_time,
            notes=tuple(samples.notes),
            assumptions=printable_remarks(assumptions),
            board_quality=samples.board_quality,
            board_triggers_s=samples.board_triggers_s,
            traces=samples.traces,
            events=tuple(samples.events),
            undated_start=samples.undated_start,
        )


def list_leads(path: Path, fs: float | None = None) -> dict[int, str]:
    """A label for each ECG lead of a file, by its index. Samples load only if names do not tell."""
    with naming_file(path), _leads_of(path) as leads:
        return {index: lead_label(leads, index) for index in ecg_leads(leads, fs)}


def name_of_lead(path: Path, lead: str | int | None, fs: float | None = None) -> str:
    """A name for the lead that `read` takes, which no other lead of the file has."""
    with naming_file(path), _leads_of(path) as leads:
        index, _ = choose_lead(leads, lead, fs)
        names = [printable(each.name).casefold() for each in leads]
        if names[index] and [*names, COMBINED].count(names[index]) == 1:
            return printable(leads[index].name)
        return f"signal {index}"


def check_rate_and_units(fs: float | None, units: str | None) -> None:
    if fs is not None and not MIN_FS <= fs <= MAX_FS:
        raise InputError(f"--fs must be from {MIN_FS:g} to {MAX_FS:g} Hz, not {fs:g}.")
    if units is not None and unit_named(units) not in (*PER_MILLIVOLT, COUNTS):
        raise InputError(f"--units must be V, mV, uV or counts, not {units!r}.")


def printable_remarks(assumptions: Iterable[str]) -> tuple[str, ...]:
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


@contextmanager
def _leads_of(path: Path) -> Iterator[list[StoredLead]]:
    with opened(path) as (file, row):
        if row.holds_intervals:
            raise InputError(HOLDS_INTERVALS)
        if not (leads := row.module.open_leads(file)):
            raise InputError(
                "It holds no signal: no series of plain numbers was found, other than times. "
                "Give a file with ECG samples."
            )
        yield leads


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
