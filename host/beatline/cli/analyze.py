"""`beatline analyze`"""

from pathlib import Path
from typing import Annotated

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
from beatline.errors import InputError


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="ECG files or RR lists, or folders of them."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Gets a folder for each file.")
    ] = Path("beatline-out"),
    lead: LeadOption = None,
    fs: RateOption = None,
    units: UnitsOption = None,
    intervals: IntervalsOption = False,
    method: MethodOption = "fused",
    model: ModelOption = None,
    species: SpeciesOption = "human",
    events: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|beside|notes|CHANNEL",
            help="A study's blocks and brief events: a table, the table beside each recording, "
            "its notes and markers, or a channel such as `trigger`.",
        ),
    ] = None,
    around: Annotated[
        str, typer.Option(metavar="BEFORE,AFTER", help="Seconds around each brief event.")
    ] = "2,8",
    window: Annotated[
        str | None,
        typer.Option(
            metavar="SECONDS|notes",
            help="The rows of hrv.csv: even, or note to note. Default: 300, or each whole block.",
        ),
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="From one window to the next, so that they overlap."),
    ] = None,
    bands: Annotated[
        list[str] | None,
        typer.Option(metavar="hf=LOW-HIGH,...", help="Your own edges of VLF, LF or HF, in Hz."),
    ] = None,
    corrections: Annotated[
        str | None,
        typer.Option(
            metavar="F.csv|beside", help="Apply this file from `review`, or the one beside each."
        ),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cores to use. Default: all.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out report.html.")] = False,
) -> None:
    """Mark the beats and waves in ECG files, and measure them."""
    from beatline.batch.options import Options, parse_around, parse_bands, parse_step, parse_window
    from beatline.batch.outcome import (
        FileOutcome,
        describe_batch,
        describe_failure,
        describe_outcome,
    )
    from beatline.batch.run import analyze_files

    def show(outcome: FileOutcome) -> None:
        if not outcome.error:
            print(*describe_outcome(outcome), sep="\n")  # the bar makes room for print alone

    options = Options(
        lead=lead,
        fs=fs,
        units=units,
        intervals=intervals,
        method=method,
        model=model,
        species=species,
        window=parse_window(window),
        step=parse_step(step),
        bands=parse_bands(bands),
        events=events,
        around=parse_around(around),
        report=not no_report,
        corrections=corrections,
    )
    with progress_bar("Analysing") as progress:
        batch = analyze_files(
            files,
            output,
            options,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            on_outcome=show,
        )
    errors = [outcome.error for outcome in batch.outcomes if outcome.error]
    if errors and not batch.overview:
        raise errors[0]
    for outcome in batch.outcomes:
        if outcome.error:
            typer.echo(f"Error: {describe_failure(outcome)}", err=True)
    if batch.overview:
        typer.echo("\n".join(describe_batch(batch)))
    if errors:
        raise typer.Exit(2 if all(isinstance(error, InputError) for error in errors) else 1)
