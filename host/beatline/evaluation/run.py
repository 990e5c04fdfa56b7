"""What `beatline evaluate` shows."""

from collections.abc import Iterator
from pathlib import Path

from beatline.analysis.arguments import checked_settings
from beatline.errors import InputError
from beatline.evaluation import all_leads, flutter, rhythm, tables, waves
from beatline.evaluation.beats import score_beats, score_resting_leads
from beatline.evaluation.databases import has_database, scored_records
from beatline.evaluation.samples import confusion_percent
from beatline.evaluation.tables import Table
from beatline.progress import Stage

_PARTS = ("beats", "waves", "samples", "types", "rhythm", "leads")
_UNUSED_OPTIONS = {
    "types": ("--method", "--model", "--validation"),
    "rhythm": ("--method", "--model", "--validation"),
    "leads": ("--method",),
}


def evaluate_part(
    part: str | None,
    data: Path | None,
    method: str,
    model: str | None,
    *,
    validation: bool,
    stage: Stage,
) -> Iterator[Table]:
    """Yield each table of a part as soon as it is known. With no part: beats, then waves."""
    if part not in (None, *_PARTS):
        raise InputError(f"There is no part {part!r} to evaluate. Choose from {', '.join(_PARTS)}.")
    given = {"--method": method != "fused", "--model": model, "--validation": validation}
    for option in _UNUSED_OPTIONS.get(part or "", ()):
        if given[option]:
            raise InputError(f"{option} does not apply to `evaluate {part}`. Leave it out.")
    checked_settings(method, model)
    split = "validation records" if validation else "test split"
    if part in (None, "beats"):
        with stage("Scoring beats") as progress:
            scores = score_beats(data, progress=progress)
        yield tables.beats_table(scores)
        with stage("Scoring resting leads") as progress:
            resting = score_resting_leads(data, progress=progress)
        if resting:
            yield tables.resting_leads_table({"Chapman-Shaoxing and PTB-XL, test splits": resting})
    if part in (None, "waves"):
        for database in ("ludb", "qtdb"):
            with stage(f"Scoring waves on {database}") as progress:
                leads = waves.reference_leads(data, database, validation=validation)
                comparisons = waves.compare(leads, waves.delineator(method, model), progress)
            yield from _wave_tables(f"{database.upper()}, {split}, {method}", database, comparisons)
        if has_database(data, "chapman"):
            records = scored_records(data, "chapman", validation=validation)
            title = f"Flutter: Chapman-Shaoxing, leads I and II, {split}, {method}"
            if counts := flutter.p_waves_in_flutter(records, method, model):
                yield flutter.flutter_table(title, counts)
    if part == "leads":
        with stage("Scoring twelve leads") as progress:
            records = scored_records(data, "ludb", validation=validation)
            table = all_leads.intervals_table(f"All leads: LUDB, {split}", records, model, progress)
        yield table
    if part == "leads" and not validation:  # the two-lead records are the test split's
        with stage("Scoring two leads") as progress:
            table = all_leads.two_leads_table(rhythm.holter_records(data), model, progress)
        yield table
    if part == "samples":
        with stage("Scoring samples") as progress:
            records = scored_records(data, "qtdb", validation=validation)
            confusion = confusion_percent(records, model, progress)
        yield tables.confusion_table(f"Samples: QTDB's automatic labels, {split}", confusion)
    if part == "types":
        with stage("Scoring beat types") as progress:
            types = rhythm.score_all_types(data, progress)
        yield from (
            rhythm.types_table(types),
            rhythm.episodes_table(types),
            rhythm.hrv_table(types),
        )
    if part == "rhythm":
        with stage("Scoring strips") as progress:
            flagged = rhythm.flagged_strips(data, progress)
        yield rhythm.strips_table(flagged)
        with stage("Scoring intervals") as progress:
            table = rhythm.intervals_table(data, progress)
        yield table


def _wave_tables(title: str, database: str, comparisons: list[waves.Comparison]) -> Iterator[Table]:
    every_beat_marked = database == "ludb"
    yield tables.marks_table(
        f"Waves: {title}", waves.score_waves(comparisons), every_beat_marked=every_beat_marked
    )
    intervals = waves.score_intervals(comparisons)
    if every_beat_marked and any(score.matched for score in intervals.values()):
        yield tables.intervals_table(f"Median intervals: {title}", intervals)
