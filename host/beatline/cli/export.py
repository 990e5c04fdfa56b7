"""`beatline export`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from beatline.cli.options import RateOption, UnitsOption
from beatline.cli.terminal import progress_bar


def export(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording or any ECG file.")],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="OUT", help="Ends in .edf, .bdf, .hea or .csv."),
    ],
    lead: Annotated[
        str | None,
        typer.Option(
            metavar="L",
            help="A name, or a number from 0. Default: the first ECG, "
            "with the other channels of a .beat file.",
        ),
    ] = None,
    fs: RateOption = None,
    units: UnitsOption = None,
) -> None:
    """Write a lead or a recording as EDF+, BDF+, CSV or WFDB. All but CSV get annotations."""
    from beatline.ecg import Caveat
    from beatline.formats.reading import read
    from beatline.formats.writers import writing
    from beatline.long_signals import on_disk
    from beatline.threads import using_threads

    writing.check_output(output)
    with progress_bar("Exporting") as progress, on_disk(), using_threads():
        ecg = read(file, lead, fs, units)
        if lead is not None:
            ecg = replace(ecg, traces=())
        written, warnings = writing.export(ecg, output, progress)
    names = ", ".join(map(str, written))
    typer.echo(f"Wrote {len(ecg.signal):,} samples at {ecg.fs:g} Hz to {names}")
    for text in warnings:
        typer.echo(f"  Warning: {text}")
    for text in ecg.assumptions:
        typer.echo(f"  {'Warning' if isinstance(text, Caveat) else 'Assumed'}: {text}")
