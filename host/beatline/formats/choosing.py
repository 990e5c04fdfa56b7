"""Which of a file's signals to read."""

import re

from beatline.errors import InputError
from beatline.formats.lead import Lead
from beatline.formats.vocabulary import (
    names_ecg,
    names_other_signal,
    words_of,
)
from beatline.plain_text import printable

_MOST_LISTED = 20


def choose_lead(leads: list[Lead], wanted: str | int | None) -> tuple[int, list[str]]:
    """The index of the lead to read, and what had to be assumed to choose it."""
    if wanted is not None:
        return _find(leads, wanted), []
    candidates = ecg_leads(leads)
    first = leads[candidates[0]]
    if len(candidates) > 1 and not (names_ecg(first.name) or first.unit):
        raise InputError(
            f"It does not say which signal is the ECG. Choose with --lead: {_listing(leads)}."
        )
    if len(leads) == 1 or (len(candidates) == 1 and names_ecg(first.name)):
        return candidates[0], []
    label = lead_label(leads, candidates[0])
    return candidates[0], [f"Lead {label} was taken. --lead chooses among {_listing(leads)}."]


def ecg_leads(leads: list[Lead]) -> list[int]:
    """The indices of the signals that may be ECG: those named so, else those not ruled out."""
    named = [index for index, lead in enumerate(leads) if names_ecg(lead.name)]
    unnamed = [
        index
        for index, lead in enumerate(leads)
        if index not in named and not names_other_signal(lead.name) and not _is_other_unit(lead)
    ]
    varying = [index for index in unnamed if leads[index].is_signal]
    if candidates := named or varying or unnamed:
        return candidates
    raise InputError(
        f"It holds no ECG, to judge by its signals' names and units: {_listing(leads)}. "
        "If one of them is an ECG, choose it with --lead."
    )


def lead_label(leads: list[Lead], index: int) -> str:
    return printable(leads[index].name) or str(index)


def _find(leads: list[Lead], wanted: str | int) -> int:
    if isinstance(wanted, str):
        for spelling in (str.strip, words_of, _bare_name):
            for index, lead in enumerate(leads):
                headings = (lead.name, f"{lead.name} {lead.unit}")
                if spelling(wanted) and spelling(wanted) in map(spelling, headings):
                    return index
    if str(wanted).isdecimal() and int(wanted) < len(leads):
        return int(wanted)
    raise InputError(
        f"It has no lead {wanted!r}. Give --lead a number or name from {_listing(leads)}."
    )


def _bare_name(name: str) -> str:
    """Lets "II" find "ECG lead II", but not "1" find "ECG 1": that is an index."""
    bare = re.sub(r"\b(e[ck]g|lead)\b|\s", "", words_of(name))
    return "" if bare.isdecimal() else bare


def _is_other_unit(lead: Lead) -> bool:
    return bool(re.fullmatch(r"(?i)mmhg|cmh2o|%|bpm|degc|°c|g|m/s.*|l/min|ohms?", lead.unit))


def _listing(leads: list[Lead]) -> str:
    entries = [
        f"{index} ({printable(lead.name)})" if lead.name else str(index)
        for index, lead in enumerate(leads[:_MOST_LISTED])
    ]
    more = len(leads) - len(entries)
    return ", ".join(entries) + (f" and {more} more" if more else "")
