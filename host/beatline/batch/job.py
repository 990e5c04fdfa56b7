"""The work for a file's folders of results. It stores no result, so any worker can redo it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beatline import __version__
from beatline.errors import InputError
from beatline.formats.locating import stored_files
from beatline.formats.reading import list_leads, read
from beatline.long_signals import on_disk
from beatline.plain_text import printable
from beatline.progress import Progress, no_progress, part_of

if TYPE_CHECKING:
    from beatline.analysis.marks.marked import Marked
    from beatline.result import Analysis

BEATS, WAVES, EPISODES, HRV, SUMMARY, REPORT = RESULT_FILES = (
    "beats.csv",
    "waves.csv",
    "episodes.csv",
    "hrv.csv",
    "summary.json",
    "report.html",
)

BY_NOTES = "notes"
ALL_LEADS, COMBINED = "all", "combined"

Results = dict[str, Iterable[bytes]]
"""The content of each result file, by name. A long table is put into text as it is written."""

_SHARE_READ, _SHARE_ANALYSED = 0.1, 0.9


@dataclass(frozen=True, kw_only=True)
class Options:
    """As on the command line."""

    lead: str | int | None = None
    fs: float | None = None
    units: str | None = None
    method: str = "fused"
    model: str | None = None
    species: str = "human"
    window: float | str = 300  # seconds, or BY_NOTES
    report: bool = True
    corrections: str | None = None  # a file's path; for a whole batch also BESIDE


def parse_window(text: str) -> float | str:
    if text.strip().lower() == BY_NOTES:
        return BY_NOTES
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"--window {printable(text)} is neither a number of seconds nor {BY_NOTES}.")


@dataclass(frozen=True)
class Job:
    file: Path
    options: Options

    def with_absolute_paths(self) -> "Job":
        """For a worker that runs in another folder."""
        model = self.options.model
        if model and Path(model).is_file():
            model = str(Path(model).absolute())
        return Job(self.file.absolute(), replace(self.options, model=model))

    def recipe(self) -> dict[str, Any]:
        """What the tables depend on. When it changes, they are out of date."""
        files = stored_files(self.file)
        files += [Path(name) for name in (self.options.model, self.options.corrections) if name]
        states = [file.stat() for file in files if file.is_file()]
        return {
            **{name: value for name, value in asdict(self.options).items() if name != "report"},
            "beatline_version": __version__,
            "files": [[state.st_size, state.st_mtime_ns] for state in states],
        }


def run_jobs_on_a_worker(jobs: Sequence[Job]) -> list[Results | Exception]:
    return [
        each if isinstance(each, Exception) else {name: list(own) for name, own in each.items()}
        for each in run_jobs(jobs)
    ]


@on_disk()
def run_jobs(jobs: Sequence[Job], progress: Progress = no_progress) -> list[Results | Exception]:
    """Do jobs that differ only in their lead and corrections. Each lead is marked once for all."""
    marker = _Marker(jobs[0], progress, leads=sum(job.options.lead != ALL_LEADS for job in jobs))
    outcomes: list[Results | Exception] = []
    for job in jobs:
        try:
            analysis = _analyse(job, marker)
            if job is jobs[-1]:
                marker.forget()  # the marks are as large as the tables
            outcomes.append(_results_of(job, analysis))
        except Exception as error:  # one lead's failure leaves the others their results
            outcomes.append(error)
    return outcomes


def mark_job(job: Job, progress: Progress = no_progress) -> "Marked":
    """Read the file, mark it, and combine its leads if all are wanted."""
    from beatline.analysis.leads.combination import combine

    return combine(_Marker(job, progress).marks_of(job.options.lead))


class _Marker:
    """Reads and marks the leads of one file, each of them once.

    The analysis is imported late, so that a rerun with nothing to do does not wait for it.
    """

    def __init__(self, job: Job, progress: Progress, leads: int = 1) -> None:
        from beatline.analysis.arguments import checked_settings

        self._file, self._options, self._progress = job.file, job.options, progress
        with _naming(job.file):
            self.settings = checked_settings(
                job.options.method, job.options.model, job.options.species
            )
        self._leads = leads
        self._marks: dict[str | int | None, Marked] = {}

    def marks_of(self, lead: str | int | None) -> "list[Marked]":
        """Of one lead, or of all that can be read. The job of one that cannot names the cause."""
        if lead != ALL_LEADS:
            return [self._mark(lead)]
        labels, marks, failures = list_leads(self._file, self._options.fs), [], []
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

    def forget(self) -> None:
        self._marks.clear()

    def _mark(self, lead: str | int | None) -> "Marked":
        from beatline.analysis.marks.marking import mark
        from beatline.formats.intervals import read_intervals

        if lead not in self._marks:
            fs, units = self._options.fs, self._options.units
            source = (fs is None and read_intervals(self._file)) or read(
                self._file, lead, fs, units
            )
            progress = part_of(self._marking, len(self._marks), self._leads)
            progress(0)
            with _naming(self._file):
                self._marks[lead] = mark(source, self.settings, progress)
        return self._marks[lead]

    def _marking(self, share: float) -> None:
        self._progress(_SHARE_READ + share * (_SHARE_ANALYSED - _SHARE_READ))


def _analyse(job: Job, marker: _Marker) -> "Analysis":
    from beatline.analysis.arguments import checked_corrections
    from beatline.analysis.pipeline import run_pipeline

    corrections = checked_corrections(job.options.corrections)
    leads = marker.marks_of(job.options.lead)
    with _naming(job.file):
        return run_pipeline(leads, marker.settings, corrections)


def _results_of(job: Job, analysis: "Analysis") -> Results:
    from beatline.analysis.measures.windows import hrv_by_notes
    from beatline.formats.tables import csv_pieces, json_bytes

    options, name = job.options, printable(job.file.name)
    ecg, window = analysis.ecg, options.window
    with _naming(job.file):
        hrv = hrv_by_notes(analysis, ecg.notes) if isinstance(window, str) else analysis.hrv(window)
    summary = {
        "source": name,
        "lead": COMBINED if analysis.leads else ecg.lead,
        "start_time": ecg.start_time and ecg.start_time.isoformat(),
        **analysis.summary,
        "corrections": options.corrections and printable(Path(options.corrections).name),
        "notes": [note._asdict() for note in ecg.notes],
        "assumptions": list(ecg.assumptions),
    }
    results: Results = {
        BEATS: csv_pieces(analysis.beats),
        WAVES: csv_pieces(analysis.waves),
        EPISODES: csv_pieces(analysis.episodes),
        HRV: csv_pieces(hrv),
        SUMMARY: [json_bytes(summary)],
    }
    if options.report:
        from beatline.view.report import report_pieces

        results[REPORT] = list(
            map(str.encode, report_pieces(replace(analysis, summary=summary), name))
        )
    return results


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{printable(str(file))}: {error}") from error
