"""What is to be done for one input, and what of that is done already."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from beatline.batch.corrections import choose_corrections
from beatline.batch.events import table_for
from beatline.batch.folders import OutputFolder, source_of
from beatline.batch.job import Job
from beatline.batch.marking import is_list
from beatline.batch.names import (
    ALL_LEADS,
    EVENT_FILES,
    OWN_FOLDER,
    REPORT,
    RESULT_FILES,
    SUMMARY,
    lead_folders,
)
from beatline.batch.options import Options
from beatline.batch.receipts import Receipt
from beatline.corrections import COMBINED
from beatline.formats.fingerprints import Fingerprint
from beatline.formats.reading import list_leads


class Part(NamedTuple):
    """One folder of results, by its path within the home. With a `summary`, it is up to date."""

    folder: str
    job: Job
    recipe: dict[str, Any]
    summary: dict[str, Any] | None


class Plan(NamedTuple):
    file: Path
    fingerprint: Fingerprint
    corrections: str | None
    remarks: list[str]
    parts: list[Part]

    @property
    def jobs(self) -> list[Job]:
        return [part.job for part in self.parts if part.summary is None]


def make_plan(file: Path, fingerprint: Fingerprint, options: Options, output: OutputFolder) -> Plan:
    folders: dict[Any, str] = {options.lead: OWN_FOLDER}
    if options.lead in (ALL_LEADS, COMBINED) and is_list(file, options):
        folders = {None: OWN_FOLDER}
    elif options.lead == ALL_LEADS:
        folders = lead_folders(list_leads(file, options.fs))
    corrections, remarks = choose_corrections(
        options.corrections, file, fingerprint.recording, output
    )
    home, parts = output.home_of(source_of(file), fingerprint.recording), []
    events = table_for(options.events, file)
    for lead, folder in folders.items():
        own = replace(options, lead=lead, corrections=corrections)
        job = Job(file, own, len(folders) > 1, events)
        recipe = job.recipe(fingerprint)
        summary = home and _summary_if_done(home.path / folder, recipe, options.report)
        parts.append(Part(folder, job, recipe, summary))
    if home and home.receipt.source != source_of(file) and not all(part.summary for part in parts):
        # A copy of the file may take these results before the rest are done.
        parts = [part._replace(summary=None) for part in parts]
    return Plan(file, fingerprint, corrections, remarks, parts)


def _summary_if_done(
    folder: Path, recipe: dict[str, Any], with_report: bool
) -> dict[str, Any] | None:
    receipt = Receipt.load(folder)
    wanted = [name for name in RESULT_FILES if with_report or name != REPORT]
    wanted += receipt.names.intersection(EVENT_FILES)
    is_done = receipt.recipe == recipe and all(receipt.covers(folder / name) for name in wanted)
    return json.loads((folder / SUMMARY).read_bytes()) if is_done else None
