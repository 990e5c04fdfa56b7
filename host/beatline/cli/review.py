"""`beatline review`"""

import os
import shlex
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from beatline.cli.options import (
    IntervalsOption,
    LeadOption,
    MethodOption,
    ModelOption,
    RateOption,
    SpeciesOption,
    UnitsOption,
)
from beatline.cli.terminal import progress_bar
from beatline.plain_text import printable


def review(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An ECG file or a list of RR intervals.")
    ],
    corrections: Annotated[
        Path | None,
        typer.Option(
            metavar="F.csv", help="Where edits go. Default: NAME.corrections.csv beside FILE."
        ),
    ] = None,
    lead: LeadOption = None,
    fs: RateOption = None,
    units: UnitsOption = None,
    intervals: IntervalsOption = False,
    method: MethodOption = "fused",
    model: ModelOption = None,
    species: SpeciesOption = "human",
) -> None:
    """Look through a recording in the browser, and correct its marks."""
    from beatline.batch.marking import mark_file
    from beatline.batch.options import Options
    from beatline.threads import using_threads
    from beatline.view.local_server import has_desktop
    from beatline.view.review.corrections_file import open_corrections_file
    from beatline.view.review.server import reviewing

    options = Options(
        lead=lead,
        fs=fs,
        units=units,
        intervals=intervals,
        method=method,
        model=model,
        species=species,
    )
    corrections_file, remark = open_corrections_file(file, corrections)
    if remark:
        typer.echo(f"Warning: {printable(remark)}")
    path = corrections_file.path
    with progress_bar("Marking") as progress, using_threads():
        marked, name = mark_file(file, options, progress)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a script's `&` leaves it ignored
    with (
        reviewing(
            marked, name, corrections_file, printable(file.name), opens_browser=has_desktop()
        ) as url,
        suppress(KeyboardInterrupt),
    ):
        typer.echo(f"Review: {url}")
        typer.echo(printable(f"Each edit is saved at once to {path}. Ctrl-C ends the review."))
        while True:
            time.sleep(1)
    if overwritten := corrections_file.overwritten:
        typer.echo(
            f"Warning: Another program saved over this review's edits. They are kept in "
            f"{printable(str(overwritten.copy))}."
        )
    if path.exists():
        given = {
            name: value for name, value in vars(options).items() if value != getattr(Options, name)
        }
        command = _analyze_command(file, given | {"corrections": path})
        if command.isprintable():
            typer.echo(f"For the corrected tables and report: {command}")


def _analyze_command(file: Path, options: dict[str, Any]) -> str:
    flags = [
        word
        for name, value in options.items()
        for word in ([f"--{name}"] if value is True else [f"--{name}", str(value)])
    ]
    words = ["beatline", "analyze", f"./{file}" if str(file).startswith("-") else str(file), *flags]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
