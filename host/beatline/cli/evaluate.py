"""`beatline evaluate`"""

from typing import Annotated

import typer

from beatline.cli.options import DataOption, MethodOption, ModelOption
from beatline.cli.terminal import progress_bar


def evaluate(
    part: Annotated[
        str | None,
        typer.Argument(
            metavar="[PART]",
            help="beats, waves, samples, types, rhythm or leads. Default: beats and waves.",
        ),
    ] = None,
    data: DataOption = None,
    method: MethodOption = "fused",
    model: ModelOption = None,
    validation: Annotated[
        bool,
        typer.Option("--validation", help="Score the records that `train --hold-out` leaves out."),
    ] = False,
) -> None:
    """Score beats, wave marks, beat types and rhythm against the annotated databases."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    from beatline.evaluation.run import evaluate_part

    console = Console(markup=False, highlight=False)
    for scores in evaluate_part(
        part, data, method, model, validation=validation, stage=progress_bar
    ):
        name, *figures = scores.header
        columns = (Column(heading, justify="right", no_wrap=True) for heading in figures)
        table = Table(name, *columns, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        for row in scores.rows:
            table.add_row(*row)
        console.print(scores.title, style="bold")
        console.print(table)
