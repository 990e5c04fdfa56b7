"""`beatline train`"""

from pathlib import Path
from typing import Annotated

import typer

from beatline.cli.options import DataOption, RateOption
from beatline.cli.terminal import progress_bar


def train(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Your own ECG files. Default: the databases."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The model. Default: RECIPE.onnx."),
    ] = None,
    recipe: Annotated[
        str, typer.Option(metavar="NAME", help="default, raw, filtered or fsst.")
    ] = "default",
    steps: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Default: as for the shipped model.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The random seed.")] = 0,
    data: DataOption = None,
    hold_out: Annotated[
        bool, typer.Option("--hold-out", help="Leave out the validation records.")
    ] = False,
    marks: Annotated[
        str,
        typer.Option(
            metavar="SUFFIX",
            help="The suffix of each FILE's marks: a table of regions, corrections "
            "or WFDB annotations.",
        ),
    ] = "regions.csv",
    lead: Annotated[
        str | None, typer.Option(metavar="L", help="The marked lead. Default: the first ECG.")
    ] = None,
    fs: RateOption = None,
    with_databases: Annotated[
        bool, typer.Option("--with-databases", help="Train on the databases as well as FILE.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Extract features on this Dask cluster.")
    ] = None,
) -> None:
    """Train a wave model for `analyze --model`. Repeat the command to resume a stopped run."""
    from beatline.training.run import TrainingSettings, train_model

    output = output or Path(f"{recipe}.onnx")
    settings = TrainingSettings(
        recipe=recipe,
        steps=steps,
        seed=seed,
        data=data,
        hold_out=hold_out,
        files=files or (),
        marks=marks,
        lead=lead,
        fs=fs,
        with_databases=with_databases,
        scheduler=scheduler,
    )
    train_model(output, settings, progress_bar)
    typer.echo(f"Wrote {output}. Use it with `beatline analyze FILE --model {output}`.")
