"""Analyses files and folders into an output folder."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from beatline.analysis.species import species_named
from beatline.batch.corrections import recordings_among
from beatline.batch.events import without_event_tables
from beatline.batch.executor import map_tasks
from beatline.batch.folders import OutputFolder, source_of
from beatline.batch.inputs import find_inputs, list_folder
from beatline.batch.job import LeadResults, run_job, run_job_on_a_worker
from beatline.batch.migration import identify_homes
from beatline.batch.names import FolderNames
from beatline.batch.options import BY_NOTES, Options
from beatline.batch.outcome import BatchOutcome, FileOutcome
from beatline.batch.overview import Overview, write_overview
from beatline.batch.plan import Plan, Planner
from beatline.batch.storing import store, store_failure
from beatline.errors import BeatlineError, InputError
from beatline.formats.atomic import locked
from beatline.formats.fingerprints import Fingerprint
from beatline.formats.reading import check_rate_and_units, naming_file
from beatline.progress import Progress, no_progress
from beatline.threads import using_threads


def analyze_file(file: Path, output: Path, *, progress: Progress = no_progress) -> FileOutcome:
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
    on_outcome: Callable[[FileOutcome], None] = lambda outcome: None,
) -> BatchOutcome:
    """Analyse all that is not yet done. A file that fails does not stop the rest."""
    _check(options, output)
    files = without_event_tables(options.events, recordings_among(find_inputs(paths)))
    folder, names, outcomes = OutputFolder(output), FolderNames(files), []

    def tell(*more: FileOutcome) -> None:
        outcomes.extend(more)
        for outcome in more:
            on_outcome(outcome)

    waiting: list[Plan] = []
    for plan in _plan(files, options, folder, jobs, progress):
        if isinstance(plan, FileOutcome):
            tell(plan)
        elif plan.finished:  # at once, so that a copy of the file cannot count on the same results
            tell(*store(folder, plan, plan.finished, names.candidates(plan.job.file)))
        else:
            waiting.append(plan)
    if waiting:
        _check_method(options)
    try:
        for done, (plan, results) in enumerate(_work(waiting, jobs, scheduler, progress), start=1):
            if isinstance(results, Exception):
                tell(store_failure(folder, plan.job.file, results))
            else:
                tell(*store(folder, plan, results, names.candidates(plan.job.file)))
            progress(done / len(waiting))
    except KeyboardInterrupt:
        _sum_up(folder, paths, outcomes)  # or the tables would point at folders that have changed
        raise
    return BatchOutcome(outcomes, *_sum_up(folder, paths, outcomes))


def _check(options: Options, output: Path) -> None:
    """Refuse a wrong option once, and not for every file."""
    check_rate_and_units(options.fs, options.units)
    species_named(options.species, options.bands)
    if options.step and options.window == BY_NOTES:
        raise InputError("--step needs --window in seconds. For blocks, give --events notes.")
    if any(path.exists() and not path.is_dir() for path in (output, *output.parents)):
        raise InputError(f"-o {output} leads to a file. Give a folder.")


def _check_method(options: Options) -> None:
    """Refuse a wrong method or model once. That loads it, so a rerun with no work does without."""
    if options.method != Options.method or options.model:
        from beatline.analysis.arguments import checked_settings

        checked_settings(options.method, options.model)


def _plan(
    files: list[Path], options: Options, output: OutputFolder, jobs: int | None, progress: Progress
) -> Iterator[Plan | FileOutcome]:
    """For each file, the work to do or the reason why it fails."""
    planner = Planner(options, output, files)
    with locked(output.path):
        output.finish_moves()
    fingerprints: dict[Path, Fingerprint] = {}
    for file in files:
        try:
            with naming_file(file):
                if os.path.isdir(file):
                    list_folder(file)  # the search gives a folder only if that fails
                fingerprints[file] = output.fingerprint(file)
        except BeatlineError as error:
            yield store_failure(output, file, error)
    identify_homes(output, fingerprints, jobs, progress)
    for file, fingerprint in fingerprints.items():
        try:
            yield planner.plan(file, fingerprint)
        except (BeatlineError, OSError) as error:
            yield store_failure(output, file, error)


def _work(
    plans: list[Plan], jobs: int | None, scheduler: str | None, progress: Progress
) -> Iterator[tuple[Plan, list[LeadResults] | Exception]]:
    """Each plan with its job's results, as they come."""
    work = [plan.job.with_absolute_paths() if scheduler else plan.job for plan in plans]
    if len(work) == 1 and not scheduler:  # it runs in this process, so it can move the bar itself
        done = map_tasks(using_threads(jobs)(lambda job: run_job(job, progress)), work)
    elif jobs == 1 and not scheduler:
        done = map_tasks(run_job, work, jobs=1)
    else:
        done = map_tasks(run_job_on_a_worker, work, jobs=jobs, scheduler=scheduler)
    return ((plans[index], results) for index, results in done)


def _sum_up(output: OutputFolder, paths: Sequence[Path], outcomes: list[FileOutcome]) -> Overview:
    searched = [Path(source_of(path)) for path in paths if os.path.isdir(path)]
    if is_wanted := len(outcomes) > 1 or bool(searched):
        output.path.mkdir(parents=True, exist_ok=True)
    with locked(output.path):
        output.retire(output.homes_gone_from(searched))
        return write_overview(
            output, [each for each in outcomes if each.error], is_wanted=is_wanted
        )
