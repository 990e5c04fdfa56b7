"""Works out what is to be done for each input, and what of that is done already."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from beatline import __version__
from beatline.batch.corrections import CorrectionsChooser
from beatline.batch.events import digest_of, table_for
from beatline.batch.folders import Home, OutputFolder, source_of
from beatline.batch.job import Job, LeadResults
from beatline.batch.marking import FileMarks
from beatline.batch.names import (
    ALL_LEADS,
    EVENT_FILES,
    OWN_FOLDER,
    REPORT,
    RESULT_FILES,
    SUMMARY,
)
from beatline.batch.options import Options
from beatline.batch.receipts import Receipt
from beatline.formats.fingerprints import Fingerprint, checksum
from beatline.formats.reading import InputFile, LeadChoice

ResultRecipe = dict[str, Any]
"""All that a folder's results depend on. When it changes, they are out of date."""


class Plan(NamedTuple):
    """One input's job, and what is needed to store its results.

    Attributes:
        recipe: That of all its folders, but for the lead.
        summaries: Of the folders that are up to date.
        finished: The job's results, if it would find nothing to do.
    """

    job: Job
    fingerprint: Fingerprint
    recipe: ResultRecipe
    remarks: list[str]
    summaries: dict[str, dict[str, Any]]
    finished: list[LeadResults] | None


class Planner:
    """Plans the inputs of one run. It reads the model and each corrections file once."""

    def __init__(self, options: Options, output: OutputFolder, files: Sequence[Path]) -> None:
        self._options, self._output = options, output
        self._corrections = CorrectionsChooser(options.corrections, output, len(files))
        self._recipe = _recipe_of(options)

    def plan(self, file: Path, fingerprint: Fingerprint) -> Plan:
        source, options = source_of(file), self._options
        home = self._output.home_of(source, fingerprint.recording)
        corrections, remarks = self._corrections.choose(file, fingerprint.recording, home)
        events = table_for(options.events, file)
        recipe = self._recipe | {"name": file.name, "content": fingerprint.content}
        if corrections:
            recipe["corrections"] = [corrections.path.name, corrections.checksum]
        if events:  # wherever the table lies
            recipe |= {"events": events.name, "event_rows": digest_of(events)}

        folders = self._expected_folders(file, home, recipe) if home else {}
        summaries = {
            folder: summary
            for lead, folder in folders.items()
            if home
            and (
                summary := _summary_if_done(
                    home.path / folder, with_lead(recipe, lead), options.report
                )
            )
        }
        finished = None
        if folders and len(summaries) == len(folders):
            finished = [LeadResults(lead, folder) for lead, folder in folders.items()]
        elif home and home.receipt.source != source:
            summaries = {}  # a copy of the file may take these results before the rest are done
        own = replace(options, corrections=str(corrections.path) if corrections else None)
        job = Job(file, own, events, corrections.rows if corrections else (), set(summaries))
        return Plan(job, fingerprint, recipe, remarks, summaries, finished)

    def _expected_folders(
        self, file: Path, home: Home, recipe: ResultRecipe
    ) -> dict[LeadChoice, str]:
        """The folders that may be up to date. The file is opened for its leads only if some are."""
        options = self._options
        if options.lead != ALL_LEADS:
            return {options.lead: OWN_FOLDER}
        recipes = (Receipt.load(folder).recipe for folder in home.result_folders())
        if not any(each == with_lead(recipe, each.get("lead")) for each in recipes):
            return {}
        with InputFile(file, options.fs, options.units) as opened:
            return FileMarks(opened, options).result_folders()


def with_lead(recipe: ResultRecipe, lead: LeadChoice) -> ResultRecipe:
    return recipe if lead is None else recipe | {"lead": lead}


def _recipe_of(options: Options) -> ResultRecipe:
    """The part that all inputs share, in the types in which a receipt gives it back."""
    recipe = {
        name: value
        for name, value in asdict(options).items()
        if name not in ("lead", "corrections", "report") and value != getattr(Options, name)
    }
    if options.model and (model := Path(options.model)).is_file():
        recipe["model"] = [model.name, checksum(model)]
    return json.loads(json.dumps(recipe)) | {"beatline_version": __version__}


def _summary_if_done(
    folder: Path, recipe: ResultRecipe, with_report: bool
) -> dict[str, Any] | None:
    receipt = Receipt.load(folder)
    wanted = [name for name in RESULT_FILES if with_report or name != REPORT]
    wanted += receipt.names.intersection(EVENT_FILES)
    is_done = receipt.recipe == recipe and all(receipt.covers(folder / name) for name in wanted)
    return json.loads((folder / SUMMARY).read_bytes()) if is_done else None
