"""`beatline check`"""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from beatline.cli.options import BaudOption, SourceArgument, SourceLeadOption, SourceRateOption
from beatline.cli.terminal import progress_bar

if TYPE_CHECKING:
    from beatline.device.check import CheckResult

_LABELS_AND_STYLES = {
    "ok": ("ok", "green"),
    "warning": ("WARNING", "bold yellow"),
    "failed": ("FAILED", "bold red"),
    "skipped": ("skipped", "dim"),
}


def check(
    source: SourceArgument = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save the findings as JSON for a bug report, with no ECG and no key.",
        ),
    ] = None,
    fs: SourceRateOption = None,
    baud: BaudOption = None,
    lead: SourceLeadOption = None,
) -> None:
    """Tell in about 20 s whether a board or other device, and its wiring, are fit to record."""
    from beatline.device.check import check_source
    from beatline.device.external.device import SourceOptions
    from beatline.formats.atomic import require_free_name

    if output:
        require_free_name(output)
    typer.echo("Listening. Keep still. With electrodes on, USB must be isolated.", err=True)
    with progress_bar("Checking") as progress:
        checkup = check_source(source, progress, SourceOptions(fs, baud, lead))
    _show(checkup.findings)
    if checkup.is_fit:
        typer.echo("Fit to record.")
    else:
        typer.echo("Not fit to record. Fix the first failure, and check again.")
    if output:
        checkup.save(output)
        typer.echo(f"The findings are in {output}.")
    raise typer.Exit(0 if checkup.is_fit else 1)


def _show(findings: Iterable["CheckResult"]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for subject, outcome, observation, advice in findings:
        table.add_row(Text(*_LABELS_AND_STYLES[outcome]), Text(subject, "bold"), Text(observation))
        if advice:
            table.add_row(
                "", "", Text(advice, _LABELS_AND_STYLES[outcome][1].removeprefix("bold "))
            )
    Console().print("", table, "")
