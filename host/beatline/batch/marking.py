"""Reads a file and marks its leads, as the command line's options say."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from beatline.batch.names import ALL_LEADS
from beatline.batch.options import Options
from beatline.corrections import COMBINED
from beatline.errors import InputError
from beatline.formats.reading import list_leads, name_of_lead, read
from beatline.plain_text import printable
from beatline.progress import Progress, no_progress, part_of

if TYPE_CHECKING:
    from beatline.analysis.marks.marked import Marked

_SHARE_READ, _SHARE_ANALYSED = 0.1, 0.9


def mark_file(
    file: Path, options: Options, progress: Progress = no_progress
) -> "tuple[Marked, str]":
    """The marks, combined if all leads are wanted, and the name of their lead."""
    from beatline.analysis.leads.combination import combine

    marker = FileMarks(file, options, progress)
    return combine(marker.marks_of(options.lead)), marker.name_of(options.lead)


def is_list(file: Path, options: Options) -> bool:
    """Whether it is a list of intervals, which has no leads."""
    from beatline.formats.intervals import read_intervals

    return bool(read_intervals(file, options.lead, options.fs, is_stated=options.intervals))


class FileMarks:
    """Reads and marks the leads of one file, each of them once.

    The analysis is imported late, so that a rerun with nothing to do does not wait for it.
    """

    def __init__(
        self, file: Path, options: Options, progress: Progress = no_progress, leads: int = 1
    ) -> None:
        from beatline.analysis.arguments import checked_settings

        self._file, self._options, self._progress = file, options, progress
        with naming(file):
            self.settings = checked_settings(
                options.method, options.model, options.species, options.bands
            )
        self._leads = leads
        self._marks: dict[str | int | None, Marked] = {}

    def marks_of(self, lead: str | int | None) -> "list[Marked]":
        """Of one lead, or of all that can be read. The job of one that cannot names the cause."""
        is_one = lead not in (ALL_LEADS, COMBINED) or lead in self._marks
        if is_one or is_list(self._file, self._options):
            return [self._mark(lead)]
        labels, marks, failures = list_leads(self._file, self._options.fs), [], []
        if lead == COMBINED and COMBINED in map(str.casefold, labels.values()):
            return [self._mark(lead)]  # a file's own lead of that name
        self._leads = len(labels)
        for index, label in labels.items():
            try:
                marked = self._mark(index)
            except InputError as error:
                failures.append(error)
                continue
            origin = marked.origin
            source = replace(origin.ecg, lead=label) if origin.ecg else origin.source
            marks.append(marked._replace(origin=origin._replace(source=source)))
        if not marks:
            raise failures[0]
        return marks

    def name_of(self, lead: str | int | None) -> str:
        """The lead as a corrections file names it. A list of intervals has none."""
        first, *others = self.marks_of(lead)
        if others:
            return COMBINED
        if not first.origin.ecg:
            return ""
        wanted = next(iter(self._marks)) if lead in (ALL_LEADS, COMBINED) else lead
        return name_of_lead(self._file, wanted, self._options.fs)

    def forget(self) -> None:
        self._marks.clear()

    def _mark(self, lead: str | int | None) -> "Marked":
        from beatline.analysis.marks.marking import mark
        from beatline.formats.intervals import read_intervals

        if lead not in self._marks:
            fs, units = self._options.fs, self._options.units
            listed = read_intervals(self._file, lead, fs, is_stated=self._options.intervals)
            source = listed or read(self._file, lead, fs, units)
            progress = part_of(self._marking, len(self._marks), self._leads)
            progress(0)
            with naming(self._file):
                self._marks[lead] = mark(source, self.settings, progress)
        return self._marks[lead]

    def _marking(self, share: float) -> None:
        self._progress(_SHARE_READ + share * (_SHARE_ANALYSED - _SHARE_READ))


@contextmanager
def naming(file: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{printable(str(file))}: {error}") from error
