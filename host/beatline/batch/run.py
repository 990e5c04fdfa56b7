"""Analyses files and folders into an output folder."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from beatline.analysis.species import species_named
from beatline.batch import folders
from beatline.batch.corrections import check_corrections, choose_corrections, recordings_among
from beatline.batch.executor import map_tasks
from beatline.batch.inputs import find_inputs
from beatline.batch.job import (
    ALL_LEADS,
    SUMMARY,
    Job,
    Options,
    Results,
    run_jobs,
    run_jobs_on_a_worker,
)
from beatline.batch.overview import Failure, write_overview
from beatline.errors import BeatlineError, InputError
from beatline.formats.reading import check_options, list_leads
from beatline.plain_text import printable
from beatline.progress import Progress, no_progress
from beatline.threads import using_threads


@dataclass(frozen=True)
class Outcome:
    """What became of one lead of one file."""

    file: Path
    folder: Path
    summary: dict[str, Any] = field(default_factory=dict)
    error: Exception | None = None
    was_skipped: bool = False
    remarks: Sequence[str] = ()


class Batch(NamedTuple):
    outcomes: list[Outcome]
    overview: Path | None


class _Task(NamedTuple):
    job: Job
    recipe: dict[str, Any]
    home: Path
    folder: Path  # the home itself, or one lead's folder in it
    remarks: list[str]


def analyze_file(file: Path, output: Path, *, progress: Progress = no_progress) -> Outcome:
    """Analyse one file with the default options, and raise what goes wrong."""
    (outcome,) = analyze_files([file], output, Options(), progress=progress).outcomes
    if outcome.error:
        raise outcome.error
    return outcome


def analyze_files(
    paths: Sequence[Path],
    output: Path,
    options: Options,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    on_outcome: Callable[[Outcome], None] = lambda outcome: None,
) -> Batch:
    """Analyse all that is not yet done. A file that fails does not stop the rest."""
    check_options(options.fs, options.units)
    species_named(options.species)
    if any(path.exists() and not path.is_dir() for path in (output, *output.parents)):
        raise InputError(f"-o {output} leads to a file. Give a folder.")
    files = recordings_among(find_inputs(paths))
    check_corrections(options.corrections, files)
    planned = [
        item
        for file, home in folders.assign_folders(files, output).items()
        for item in _plan(file, home, options)
    ]
    outcomes = [item for item in planned if isinstance(item, Outcome)]
    tasks = [item for item in planned if isinstance(item, _Task)]
    if tasks:
        _check_method(options)
    for outcome in outcomes:
        on_outcome(outcome)
    for done, (index, results) in enumerate(_run(tasks, jobs, scheduler, progress), start=1):
        outcomes.append(_store(tasks[index], results))
        on_outcome(outcomes[-1])
        progress(done / len(tasks))

    failures = [Failure(o.file, o.folder, describe_failure(o)) for o in outcomes if o.error]
    is_batch = len(outcomes) > 1 or any(path.is_dir() for path in paths)
    return Batch(outcomes, write_overview(output, failures, is_wanted=is_batch))


def describe_failure(outcome: Outcome) -> str:
    error = outcome.error
    if isinstance(error, InputError):  # which names the file itself
        return str(error)
    if isinstance(error, MemoryError):
        cause = "There is not enough memory. Try again with --jobs 1."
    elif isinstance(error, BeatlineError | OSError):
        cause = str(error)
    else:
        cause = f"{error!r}. This is a fault in Beatline: please report it."
    return printable(f"{outcome.file}: {cause}")


def _check_method(options: Options) -> None:
    """Refuse a wrong --method or --model once, and not for every file."""
    if options.method != Options.method or options.model:
        from beatline.analysis.arguments import checked_settings

        checked_settings(options.method, options.model)


def _plan(file: Path, home: Path, options: Options) -> Iterator[_Task | Outcome]:
    """For each wanted lead, the work to do or the reason why there is none."""
    try:
        leads = {options.lead: home}
        if options.lead == ALL_LEADS:
            leads = folders.lead_folders(home, list_leads(file, options.fs))
        for lead, folder in leads.items():
            corrections, remarks = choose_corrections(options.corrections, file, folder, home)
            job = Job(file, replace(options, lead=lead, corrections=corrections))
            recipe = job.recipe()
            if folders.is_done(folder, file, recipe, options.report):
                summary = json.loads((folder / SUMMARY).read_bytes())
                yield Outcome(file, folder, summary, was_skipped=True, remarks=remarks)
            else:
                yield _Task(job, recipe, home, folder, remarks)
    except (InputError, OSError) as error:
        yield Outcome(file, home, error=error)


def _run(
    tasks: list[_Task], jobs: int | None, scheduler: str | None, progress: Progress
) -> Iterator[tuple[int, Results | Exception]]:
    """Each task's index with its results. The tasks of one file run together, to share marks."""
    by_file: dict[Path, list[int]] = {}
    for index, task in enumerate(tasks):
        by_file.setdefault(task.job.file, []).append(index)
    groups = list(by_file.values())
    work = [[tasks[index].job for index in group] for group in groups]
    if scheduler:
        work = [[job.with_absolute_paths() for job in group] for group in work]
    if len(work) == 1 and not scheduler:  # it runs in this process, so it can move the bar itself
        done = map_tasks(using_threads(jobs)(lambda group: run_jobs(group, progress)), work)
    elif jobs == 1 and not scheduler:
        done = map_tasks(run_jobs, work, jobs=1)
    else:
        done = map_tasks(run_jobs_on_a_worker, work, jobs=jobs, scheduler=scheduler)
    for number, results in done:
        for at, index in enumerate(groups[number]):
            yield index, results if isinstance(results, Exception) else results[at]


def _store(task: _Task, results: Results | Exception) -> Outcome:
    file = task.job.file
    if isinstance(results, Exception):
        return Outcome(file, task.folder, error=results)
    home = task.home
    while not folders.claim(home, file):
        home = folders.assign_folders([file], home.parent)[file]
    folder = home / task.folder.relative_to(task.home)
    remarks = task.remarks + folders.store(folder, file, task.recipe, results)
    return Outcome(file, folder, json.loads(b"".join(results[SUMMARY])), remarks=remarks)
