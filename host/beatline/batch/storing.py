"""Brings the output folder in step with what became of one input."""

import json
from collections.abc import Iterator
from pathlib import Path

from beatline.batch.events import given_table
from beatline.batch.folders import OutputFolder, source_of
from beatline.batch.job import Job, LeadResults
from beatline.batch.names import SUMMARY
from beatline.batch.outcome import FileOutcome
from beatline.batch.plan import Plan, with_lead
from beatline.batch.receipts import amend, store_files
from beatline.formats.atomic import locked, remove_abandoned_staging
from beatline.formats.fingerprints import Fingerprint


def store(
    output: OutputFolder, plan: Plan, results: list[LeadResults], names: Iterator[str]
) -> list[FileOutcome]:
    """Write the results of the plan's job. `names` are for the home, if it needs a new one."""
    errors = [each.files for each in results if isinstance(each.files, Exception)]
    if len(errors) == len(results):
        return [store_failure(output, plan.job.file, error) for error in errors]
    try:
        output.path.mkdir(parents=True, exist_ok=True)
        with locked(output.path):
            return list(_write(output, plan, results, names))
    except OSError as error:
        return [store_failure(output, plan.job.file, error)]


def store_failure(output: OutputFolder, file: Path, error: Exception) -> FileOutcome:
    """Retire the earlier results of an input that now fails, so that they do not pass for new."""
    with locked(output.path):
        output.retire(output.homes_at(source_of(file)))
    return FileOutcome(file, output.path, error=error)


def _events_of(job: Job) -> dict[str, str]:
    """What a later run needs to see whether the table has changed."""
    if not (given := job.options.events):
        return {"events": "", "named": ""}
    return {"events": str(given_table(given) or given), "named": str(job.file.absolute())}


def _write(
    output: OutputFolder, plan: Plan, results: list[LeadResults], names: Iterator[str]
) -> Iterator[FileOutcome]:
    job, fingerprint, remarks = plan.job, plan.fingerprint, plan.remarks
    file, source = job.file, source_of(job.file)
    if not job.done and output.has_changed(source, fingerprint):
        fingerprint = Fingerprint()  # nobody can say which content was read
        remarks = [*remarks, "The file changed while it was analysed. Analyse it again."]
    home, once = output.settle(source, fingerprint, names)
    good = [each.folder for each in results if not isinstance(each.files, Exception)]
    amend(home, corrections=job.options.corrections or "", current=good, **_events_of(job))
    for lead, name, files in results:
        folder = home / name
        if isinstance(files, Exception):
            yield FileOutcome(file, output.path, error=files)
            continue
        if files is None:
            remove_abandoned_staging(folder)
            summary = plan.summaries[name]
        else:
            folder.mkdir(exist_ok=True)
            amend(folder, source=source)
            once += store_files(folder, files, recipe=with_lead(plan.recipe, lead))
            summary = json.loads(b"".join(files[SUMMARY]))
        yield FileOutcome(file, folder, summary, None, files is None, [*remarks, *once])
        once = []
