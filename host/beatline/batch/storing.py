"""Brings the output folder in step with what became of one input."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

from beatline.batch.events import given_table
from beatline.batch.folders import OutputFolder, source_of
from beatline.batch.job import ResultFiles
from beatline.batch.names import SUMMARY
from beatline.batch.outcome import FileOutcome
from beatline.batch.plan import Plan
from beatline.batch.receipts import amend, store_files
from beatline.formats.atomic import locked, remove_abandoned_staging
from beatline.formats.fingerprints import Fingerprint


def store(
    output: OutputFolder, plan: Plan, results: list[ResultFiles | Exception], names: Iterator[str]
) -> list[FileOutcome]:
    """`results` has an entry for each of the plan's jobs, and `names` are for a new home."""
    to_do = (part.folder for part in plan.parts if part.summary is None)
    made = dict(zip(to_do, results, strict=True))
    errors = [each for each in results if isinstance(each, Exception)]
    if len(errors) == len(plan.parts):
        return [store_failure(output, plan.file, error) for error in errors]
    try:
        output.path.mkdir(parents=True, exist_ok=True)
        with locked(output.path):
            return list(_write(output, plan, made, names))
    except OSError as error:
        return [store_failure(output, plan.file, error)]


def store_failure(output: OutputFolder, file: Path, error: Exception) -> FileOutcome:
    """What is left from an input that now fails must not pass for its result."""
    with locked(output.path):
        output.retire(output.homes_at(source_of(file)))
    return FileOutcome(file, output.path, error=error)


def _events_of(plan: Plan) -> dict[str, str]:
    """What a later run needs to see whether the table has changed."""
    given = plan.parts[0].job.options.events
    if not given:
        return {"events": "", "named": ""}
    return {"events": str(given_table(given) or given), "named": str(plan.file.absolute())}


def _write(
    output: OutputFolder,
    plan: Plan,
    made: Mapping[str, ResultFiles | Exception],
    names: Iterator[str],
) -> Iterator[FileOutcome]:
    file, source = plan.file, source_of(plan.file)
    fingerprint, remarks = plan.fingerprint, plan.remarks
    if len(made) == len(plan.parts) and output.has_changed(source, fingerprint):
        fingerprint = Fingerprint()  # nobody can say which content was read
        remarks = [*remarks, "The file changed while it was analysed. Analyse it again."]
    home, once = output.settle(source, fingerprint, names)
    good = [part.folder for part in plan.parts if not isinstance(made.get(part.folder), Exception)]
    amend(home, corrections=plan.corrections or "", current=good, **_events_of(plan))
    for part in plan.parts:
        folder, results = home / part.folder, made.get(part.folder)
        if isinstance(results, Exception):
            yield FileOutcome(file, output.path, error=results)
            continue
        if results is None:
            remove_abandoned_staging(folder)
            summary = part.summary or {}
        else:
            folder.mkdir(exist_ok=True)
            amend(folder, source=source)
            once += store_files(folder, results, recipe=part.recipe)
            summary = json.loads(b"".join(results[SUMMARY]))
        yield FileOutcome(file, folder, summary, None, results is None, [*remarks, *once])
        once = []
