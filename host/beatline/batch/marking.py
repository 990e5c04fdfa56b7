"""Reads a file and marks its leads, as the command line's options say."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from beatline.batch.names import ALL_LEADS, OWN_FOLDER, lead_folders
from beatline.batch.options import Options
from beatline.corrections import COMBINED
from beatline.ecg import Ecg, IntervalList
from beatline.errors import InputError
from beatline.formats.reading import InputFile, LeadChoice, naming_file
from beatline.progress import Progress, no_progress, part_of

if TYPE_CHECKING:
    from beatline.analysis.marks.marked import Marked
    from beatline.analysis.marks.marking import MarkingSettings

_SHARE_READ, _SHARE_ANALYSED = 0.1, 0.9


def mark_file(
    path: Path, options: Options, progress: Progress = no_progress
) -> "tuple[Marked, str]":
    """The marks, combined if all leads are wanted, and the name of their lead."""
    from beatline.analysis.leads.combination import combine

    with InputFile(path, options.fs, options.units) as file:
        marks = FileMarks(file, options, progress)
        marks.read([options.lead])
    leads, name = marks.of(options.lead)
    return combine(leads), name


class FileMarks:
    """Reads and marks the leads of one file, each of them once.

    The analysis is imported late, so that a rerun with nothing to do does not wait for it.
    """

    def __init__(self, file: InputFile, options: Options, progress: Progress = no_progress) -> None:
        self._file, self._options, self._progress = file, options, progress
        self._list = file.read_intervals(options.lead, is_stated=options.intervals)
        self._sources: dict[LeadChoice, Ecg | IntervalList | Exception] = {}
        self._names: dict[LeadChoice, str] = {}
        self._marks: dict[LeadChoice, Marked] = {}

    @cached_property
    def settings(self) -> "MarkingSettings":
        from beatline.analysis.arguments import checked_settings

        options = self._options
        with naming_file(self._file.path):
            return checked_settings(options.method, options.model, options.species, options.bands)

    def result_folders(self) -> dict[LeadChoice, str]:
        """Each lead that gets results, and their folder within the recording's."""
        if self._options.lead != ALL_LEADS:
            return {self._options.lead: OWN_FOLDER}
        return {None: OWN_FOLDER} if self._list else lead_folders(self._labels)

    def read(self, leads: Iterable[LeadChoice]) -> None:
        """Read all that these leads' marks need, after which the file may be closed."""
        members = dict.fromkeys(each for wanted in leads for each in self._members(wanted))
        for lead in members:
            try:
                self._sources[lead] = self._list or self._file.read(lead)
                self._names[lead] = "" if self._list else self._file.name_of(lead)
            except Exception as error:  # it is raised for those who ask for this lead
                self._sources[lead] = error

    def of(self, lead: LeadChoice) -> "tuple[list[Marked], str]":
        """The marks of one lead, or of all that can be read, and their name in corrections."""
        if self._members(lead) == [lead]:
            return [self._mark(lead)], self._names[lead]
        marks, names, failures = [], [], []
        for index in self._labels:
            try:
                marks.append(_labelled(self._mark(index), self._labels[index]))
                names.append(self._names[index])
            except InputError as error:
                failures.append(error)
        if not marks:
            raise failures[0]
        return marks, COMBINED if len(marks) > 1 else names[0]

    def forget(self) -> None:
        self._sources.clear()
        self._marks.clear()

    @cached_property
    def _labels(self) -> dict[int, str]:
        return self._file.ecg_labels()

    def _members(self, lead: LeadChoice) -> list[LeadChoice]:
        """The leads that `lead` stands for. A file's own lead may be called "combined"."""
        if self._list or lead not in (ALL_LEADS, COMBINED):
            return [lead]
        is_own = lead == COMBINED and COMBINED in map(str.casefold, self._labels.values())
        return [lead] if is_own else list(self._labels)

    def _mark(self, lead: LeadChoice) -> "Marked":
        from beatline.analysis.marks.marking import mark

        if isinstance(source := self._sources[lead], Exception):
            raise source
        if lead not in self._marks:
            progress = part_of(self._marking, len(self._marks), len(self._sources))
            progress(0)
            with naming_file(self._file.path):
                self._marks[lead] = mark(source, self.settings, progress)
        return self._marks[lead]

    def _marking(self, share: float) -> None:
        self._progress(_SHARE_READ + share * (_SHARE_ANALYSED - _SHARE_READ))


def _labelled(marked: "Marked", label: str) -> "Marked":
    origin = marked.origin
    source = replace(origin.ecg, lead=label) if origin.ecg else origin.source
    return marked._replace(origin=origin._replace(source=source))
