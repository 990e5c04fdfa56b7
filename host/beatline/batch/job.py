"""The work for a file's folders of results. It stores no result, so any worker can redo it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beatline import __version__
from beatline.batch.events import digest_of, find_events
from beatline.batch.marking import FileMarks, naming
from beatline.batch.names import (
    ALL_LEADS,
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
from beatline.corrections import COMBINED, for_lead, for_one_of_all_leads
from beatline.ecg import Caveat
from beatline.formats.corrections import read_corrections
from beatline.formats.events.table import EventTable
from beatline.formats.fingerprints import Fingerprint, checksum
from beatline.long_signals import on_disk
from beatline.plain_text import printable
from beatline.progress import Progress, no_progress

if TYPE_CHECKING:
    from beatline.result import Analysis

ResultFiles = dict[str, Iterable[bytes]]
"""The content of each result file, by name. A long table is put into text as it is written."""


@dataclass(frozen=True)
class Job:
    """`is_one_of_all` if the file's other leads have jobs too. `events` are its rows of a table."""

    file: Path
    options: Options
    is_one_of_all: bool = False
    events: EventTable | None = None

    def with_absolute_paths(self) -> "Job":
        """For a worker that runs in another folder."""
        model = self.options.model
        if model and Path(model).is_file():
            model = str(Path(model).absolute())
        return replace(self, file=self.file.absolute(), options=replace(self.options, model=model))

    def recipe(self, fingerprint: Fingerprint) -> dict[str, Any]:
        """What the tables depend on. When it changes, they are out of date."""
        options = self.options
        recipe = {
            name: value
            for name, value in asdict(options).items()
            if name != "report" and value != getattr(Options, name)
        }
        for name, given in (("model", options.model), ("corrections", options.corrections)):
            if given and Path(given).is_file():
                recipe[name] = [Path(given).name, checksum(Path(given))]
        if self.events:  # wherever the table lies
            recipe |= {"events": self.events.name, "event_rows": digest_of(self.events)}
        return json.loads(json.dumps(recipe)) | {  # as a receipt gives it back
            "name": self.file.name,
            "content": fingerprint.content,
            "beatline_version": __version__,
        }


def run_jobs_on_a_worker(jobs: Sequence[Job]) -> list[ResultFiles | Exception]:
    return [
        each if isinstance(each, Exception) else {name: list(own) for name, own in each.items()}
        for each in run_jobs(jobs)
    ]


@on_disk()
def run_jobs(
    jobs: Sequence[Job], progress: Progress = no_progress
) -> list[ResultFiles | Exception]:
    """Do jobs that differ only in their lead. Each lead is marked once for all."""
    leads = sum(job.options.lead != ALL_LEADS for job in jobs)
    marker = FileMarks(jobs[0].file, jobs[0].options, progress, leads)
    outcomes: list[ResultFiles | Exception] = []
    for job in jobs:
        try:
            analysis = _analyse(job, marker)
            if job is jobs[-1]:
                marker.forget()  # the marks are as large as the tables
            outcomes.append(_results_of(job, analysis))
        except Exception as error:  # one lead's failure leaves the others their results
            outcomes.append(error)
    return outcomes


def _analyse(job: Job, marker: FileMarks) -> "Analysis":
    from beatline.analysis.pipeline import run_pipeline

    lead, corrections = job.options.lead, []
    leads = marker.marks_of(lead)
    if job.options.corrections:
        choose = for_one_of_all_leads if job.is_one_of_all else for_lead
        corrections = choose(read_corrections(Path(job.options.corrections)), marker.name_of(lead))
    with naming(job.file):
        return run_pipeline(leads, marker.settings, corrections)


def _results_of(job: Job, analysis: "Analysis") -> ResultFiles:
    from beatline.batch.methods import Provenance, methods_text
    from beatline.batch.study import around_table, study_hrv, warnings_about_rows
    from beatline.formats.tables import csv_pieces, json_bytes

    options, name = job.options, printable(job.file.name)
    with naming(job.file):
        found = find_events(job.file, options, job.events, analysis)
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
    results: ResultFiles = {
        BEATS: csv_pieces(analysis.beats),
        WAVES: csv_pieces(analysis.waves),
        EPISODES: csv_pieces(analysis.episodes),
        HRV: csv_pieces(hrv),
        SUMMARY: [json_bytes(summary)],
        METHODS: [
            methods_text([Provenance(name, summary, options, hrv, around is not None)]).encode()
        ],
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
