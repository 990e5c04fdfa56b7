"""Analyses one file into the content of its result files. It stores none, so it can be redone."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from beatline.batch.events import find_events
from beatline.batch.marking import FileMarks
from beatline.batch.names import (
    AROUND,
    AROUND_PLOT,
    BEATS,
    EPISODES,
    HRV,
    METHODS,
    REPORT,
    SUMMARY,
    WAVES,
)
from beatline.batch.options import Options
from beatline.corrections import COMBINED, Correction, for_lead, for_one_of_all_leads
from beatline.ecg import Caveat
from beatline.formats.events.table import EventTable
from beatline.formats.reading import InputFile, LeadChoice, naming_file
from beatline.long_signals import on_disk
from beatline.plain_text import printable
from beatline.progress import Progress, no_progress

if TYPE_CHECKING:
    from beatline.result import Analysis

ResultFiles = dict[str, Iterable[bytes]]
"""The content of each result file, by name. A long table is put into text as it is written."""


@dataclass(frozen=True)
class Job:
    """One file to analyse.

    Attributes:
        events: Its rows of an events table.
        corrections: The rows of the file that its options name.
        done: The folders whose results are up to date.
    """

    file: Path
    options: Options
    events: EventTable | None = None
    corrections: Sequence[Correction] = ()
    done: Collection[str] = ()

    def with_absolute_paths(self) -> "Job":
        """The same job, for a worker that runs in another folder."""
        model = self.options.model
        if model and Path(model).is_file():
            model = str(Path(model).absolute())
        return replace(self, file=self.file.absolute(), options=replace(self.options, model=model))


class LeadResults(NamedTuple):
    """What goes into one folder within the recording's. `files` is None if it is up to date."""

    lead: LeadChoice
    folder: str
    files: ResultFiles | Exception | None = None


def run_job_on_a_worker(job: Job) -> list[LeadResults]:
    """Like `run_job`, with the tables put into text, so that they can be sent back."""
    return [
        each._replace(files={name: list(pieces) for name, pieces in each.files.items()})
        if isinstance(each.files, dict)
        else each
        for each in run_job(job)
    ]


@on_disk()
def run_job(job: Job, progress: Progress = no_progress) -> list[LeadResults]:
    """Analyse the leads that are not done. The file is opened once, and each lead marked once."""
    with InputFile(job.file, job.options.fs, job.options.units) as file:
        marks = FileMarks(file, job.options, progress)
        folders = marks.result_folders()
        to_do = [lead for lead, folder in folders.items() if folder not in job.done]
        marks.read(to_do)
        if not job.options.events:  # which may lie in another of its channels
            file.close()
        made: dict[LeadChoice, ResultFiles | Exception] = {}
        for lead in to_do:
            try:
                analysis = _analyse(job, marks, lead, is_one_of_all=len(folders) > 1)
                if lead == to_do[-1]:
                    marks.forget()  # the marks are as large as the tables
                made[lead] = _results_of(job, file, analysis)
            except Exception as error:  # one lead's failure leaves the others their results
                made[lead] = error
    return [LeadResults(lead, folder, made.get(lead)) for lead, folder in folders.items()]


def _analyse(job: Job, marks: FileMarks, lead: LeadChoice, *, is_one_of_all: bool) -> "Analysis":
    from beatline.analysis.pipeline import run_pipeline

    leads, name = marks.of(lead)
    choose = for_one_of_all_leads if is_one_of_all else for_lead
    with naming_file(job.file):
        return run_pipeline(leads, marks.settings, choose(job.corrections, name))


def _results_of(job: Job, file: InputFile, analysis: "Analysis") -> ResultFiles:
    from beatline.batch.methods import Provenance, hrv_columns, methods_text
    from beatline.batch.study import around_table, study_hrv, warnings_about_rows
    from beatline.formats.tables import csv_pieces, json_bytes

    options, name = job.options, printable(job.file.name)
    with naming_file(job.file):
        found = find_events(file, options, job.events, analysis)
        hrv = study_hrv(analysis, found.events, options)
        around = around_table(analysis, found.events, options)
    ecg = analysis.ecg
    if options.events:
        ecg = replace(ecg, events=found.events, assumptions=(*ecg.assumptions, *found.remarks))
    summary = {
        "source": name,
        "lead": COMBINED if analysis.leads else ecg.lead,
        "start_time": ecg.start_time and ecg.start_time.isoformat(),
        **analysis.summary,
        "warnings": [
            *analysis.summary["warnings"],
            *(remark for remark in found.remarks if isinstance(remark, Caveat)),
            *warnings_about_rows(analysis, hrv),
        ],
        "corrections": options.corrections and printable(Path(options.corrections).name),
        "notes": [note._asdict() for note in ecg.notes],
        **(found.for_summary() if options.events else {}),
        "assumptions": list(ecg.assumptions),
    }
    provenance = Provenance(name, summary, options, hrv_columns(hrv), around is not None)
    results: ResultFiles = {
        BEATS: csv_pieces(analysis.beats),
        WAVES: csv_pieces(analysis.waves),
        EPISODES: csv_pieces(analysis.episodes),
        HRV: csv_pieces(hrv),
        SUMMARY: [json_bytes(summary)],
        METHODS: [methods_text([provenance]).encode()],
    }
    if around is not None:
        from beatline.view.event_plot import event_plot_png

        results |= {AROUND: csv_pieces(around), AROUND_PLOT: [event_plot_png(around)]}
    if options.report:
        from beatline.view.report import report_pieces

        results[REPORT] = list(
            map(str.encode, report_pieces(replace(analysis, summary=summary, ecg=ecg), name))
        )
    return results
