"""What became of each input and of the batch, and how the terminal says it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from beatline.errors import BeatlineError, InputError
from beatline.plain_text import plus_minus, printable


@dataclass(frozen=True)
class FileOutcome:
    """What became of one lead of one file. With an error, `folder` is the output folder."""

    file: Path
    folder: Path
    summary: dict[str, Any] = field(default_factory=dict)
    error: Exception | None = None
    was_skipped: bool = False
    remarks: Sequence[str] = ()


def describe_failure(outcome: FileOutcome) -> str:
    error = outcome.error
    if isinstance(error, InputError):  # which names the file itself
        return str(error)
    if isinstance(error, MemoryError):
        cause = "There is not enough memory. Try again with --jobs 1."
    elif isinstance(error, OSError) and error.strerror:
        cause = f"{error.filename or outcome.folder}: {error.strerror}."
    elif isinstance(error, BeatlineError | OSError):
        cause = str(error)
    else:
        cause = f"{error!r}. This is a fault in Beatline: please report it."
    return printable(f"{outcome.file}: {cause}")


class BatchOutcome(NamedTuple):
    outcomes: list[FileOutcome]
    overview: Path | None
    remarks: Sequence[str] = ()


def describe_outcome(outcome: FileOutcome) -> list[str]:
    """A line of results, then one for each warning and assumption."""
    summary = outcome.summary
    figures = [f"{summary['beats']:,} beats ({summary['good_beats']:,} good)"]
    figures += [
        wording.format(summary[name], plus_minus(summary.get(name.replace("_ms", "_error_ms"))))
        for name, wording in (
            ("heart_rate_bpm", "{:.0f} bpm"),
            ("pr_ms", "PR {:.0f}{} ms"),
            ("qrs_ms", "QRS {:.0f}{} ms"),
            ("qt_ms", "QT {:.0f}{} ms"),
            ("qtc_ms", "QTc {:.0f} ms"),
        )
        if summary.get(name) is not None
    ]
    if summary.get("corrections"):
        figures.append(f"corrected by {summary['corrections']}")
    state = " (skipped: already done)" if outcome.was_skipped else ""
    lines = [printable(f"{outcome.file}: {', '.join(figures)} -> {outcome.folder}{state}")]
    lines += [f"  Warning: {printable(text)}" for text in [*summary["warnings"], *outcome.remarks]]
    if not outcome.was_skipped:
        harmless = [text for text in summary["assumptions"] if text not in summary["warnings"]]
        lines += [f"  Assumed: {printable(text)}" for text in harmless]
    return lines


def describe_batch(batch: BatchOutcome) -> list[str]:
    """The counts and the table's path, after any warnings about the tables."""
    failed = sum(outcome.error is not None for outcome in batch.outcomes)
    skipped = sum(outcome.was_skipped for outcome in batch.outcomes)
    analysed = len(batch.outcomes) - failed - skipped
    return [
        *(f"Warning: {printable(text)}" for text in batch.remarks),
        f"{analysed} analysed, {skipped} skipped, {failed} failed. Table: {batch.overview}",
    ]
