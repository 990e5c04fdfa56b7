"""Chooses which of a file's signals to read."""

import re
from contextlib import suppress

from beatline.ecg import Caveat
from beatline.errors import InputError
from beatline.formats.lead import StoredLead
from beatline.formats.sizes import MAX_FS
from beatline.formats.vocabulary import names_ecg, names_other_signal, words_of
from beatline.plain_text import printable

_MOST_LISTED = 20


def choose_lead(
    leads: list[StoredLead], wanted: str | int | None, given_fs: float | None
) -> tuple[int, list[str]]:
    """The index of the lead to read, and what had to be assumed to choose it."""
    if wanted is not None:
        return _find(leads, wanted), []
    if (index := _misnamed(leads, given_fs)) is not None:
        label = lead_label(leads, index)
        return index, [
            Caveat(f"{label} is not named like an ECG, but looks like one, and was taken.")
        ]
    candidates, is_settled = _by_names(leads)
    index, reason = candidates[0], ""
    if not is_settled and (scores := _by_signals(leads, candidates, given_fs, until_clear=True)):
        # Take the first that scores at least half the best: any ECG lead will do.
        index = next(at for at, score in scores.items() if score >= 0.5 * max(scores.values()))
        reason = ", as it looks like an ECG"
    elif len(candidates) > 1 and not (_is_said_to_be_ecg(leads[index]) or leads[index].unit):
        raise InputError(
            f"It does not say which signal is the ECG. Choose with --lead: {_listing(leads)}."
        )
    if len(leads) == 1 or (len(candidates) == 1 and _is_said_to_be_ecg(leads[index])):
        return index, []
    label = lead_label(leads, index)
    remark = f"Lead {label} was taken{reason}. --lead chooses among {_listing(leads)}."
    return index, [remark if _is_said_to_be_ecg(leads[index]) else Caveat(remark)]


def ecg_leads(leads: list[StoredLead], given_fs: float | None) -> list[int]:
    """The indices of the signals that are named like an ECG, or else look like one."""
    if (index := _misnamed(leads, given_fs)) is not None:
        return [index]
    candidates, is_settled = _by_names(leads)
    scores = {} if is_settled else _by_signals(leads, candidates, given_fs, until_clear=False)
    return list(scores) or candidates


def _by_names(leads: list[StoredLead]) -> tuple[list[int], bool]:
    """The signals named like an ECG, else those not ruled out, and whether that settles it."""
    if stated := [index for index, lead in enumerate(leads) if lead.is_stated_ecg]:
        return stated, True
    names = {words_of(lead.name) for lead in leads}
    # D1 to D3 are the limb leads, unless the series goes on as on an EEG cap.
    serial = {"d1", "d2", "d3"} if "d4" in names else set()
    named = [
        index
        for index, lead in enumerate(leads)
        if names_ecg(lead.name) and words_of(lead.name) not in serial
    ]
    if named:
        return named, True
    unnamed = [index for index, lead in enumerate(leads) if not _is_ruled_out(lead)]
    if not unnamed:
        raise InputError(
            f"It holds no ECG, to judge by its signals' names and units: {_listing(leads)}. "
            "If one of them is an ECG, choose it with --lead."
        )
    candidates = [index for index in unnamed if leads[index].is_signal] or unnamed
    has_several = sum(lead.is_signal and not _is_derived(lead) for lead in leads) > 1
    return candidates, not has_several and not leads[candidates[0]].must_look_like_ecg


def _misnamed(leads: list[StoredLead], given_fs: float | None) -> int | None:
    """An ECG that its name rules out, if it is the only waveform or named for the heart."""
    waveforms = [index for index, lead in enumerate(leads) if lead.is_signal]
    if any(map(_is_said_to_be_ecg, leads)):
        return None
    if not all(_is_ruled_out(leads[index]) for index in waveforms):
        return None
    if len(waveforms) > 1:
        waveforms = [
            at for at in waveforms if re.search("heart|pulse|hr", words_of(leads[at].name))
        ]
    with suppress(InputError):
        return next(iter(_by_signals(leads, waveforms, given_fs, until_clear=True)), None)
    return None


def _is_said_to_be_ecg(lead: StoredLead) -> bool:
    return lead.is_stated_ecg or names_ecg(lead.name)


def _is_ruled_out(lead: StoredLead) -> bool:
    return names_other_signal(lead.name) or _is_other_unit(lead)


def _by_signals(
    leads: list[StoredLead], candidates: list[int], given_fs: float | None, *, until_clear: bool
) -> dict[int, float]:
    """The score of each plausible ECG. Empty if all are too short or too slow to be judged."""
    from beatline.formats import likeness

    scores, failure = {}, None
    for index in candidates:
        try:
            samples = leads[index].load(given_fs)
        except InputError as error:
            failure = failure or error
            continue
        fs = given_fs or samples.fs or 0
        if likeness.SLOWEST_FS <= fs <= MAX_FS and len(samples.signal) >= likeness.SHORTEST_S * fs:
            scores[index] = likeness.ecg_likeness(samples.signal, fs)
            if until_clear and scores[index] >= likeness.CLEAR:
                break
    plausible = {index: score for index, score in scores.items() if score >= likeness.PLAUSIBLE}
    if failure and not plausible:
        raise failure
    if scores and not plausible:
        raise InputError(
            f"None of its signals is named like an ECG or looks like one: {_listing(leads)}. "
            "If one of them is an ECG, choose it with --lead."
        )
    return plausible


def _is_derived(lead: StoredLead) -> bool:
    """Whether it is computed from an ECG, as a heart rate is, and so is no second waveform."""
    return bool(re.search(r"\b(hr|bpm|heart ?rate|rr|ibi|r?peaks?)\b", words_of(lead.name)))


def lead_label(leads: list[StoredLead], index: int) -> str:
    return printable(leads[index].name) or str(index)


def _find(leads: list[StoredLead], wanted: str | int) -> int:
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
    """A name without "ECG" and "lead", so that "II" finds "ECG lead II". A number is an index."""
    bare = re.sub(r"\b(e[ck]g|lead)\b|\s", "", words_of(name))
    return "" if bare.isdecimal() else bare


def _is_other_unit(lead: StoredLead) -> bool:
    return bool(re.fullmatch(r"(?i)mmhg|cmh2o|%|bpm|degc|°c|g|m/s.*|l/min|ohms?", lead.unit))


def _listing(leads: list[StoredLead]) -> str:
    entries = [
        f"{index} ({printable(lead.name)})" if lead.name else str(index)
        for index, lead in enumerate(leads[:_MOST_LISTED])
    ]
    more = len(leads) - len(entries)
    return ", ".join(entries) + (f" and {more} more" if more else "")
