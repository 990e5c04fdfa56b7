"""`beatline data`"""

from typing import Annotated

import typer

from beatline.cli.options import DataOption
from beatline.cli.terminal import progress_bar

data = typer.Typer(help="Get the reference databases.", no_args_is_help=True, rich_markup_mode=None)


@data.command()
def fetch(
    databases: Annotated[
        list[str],
        typer.Argument(
            metavar="DB...",
            help="mitdb, nstdb, qtdb, ludb, ptbdb, ecgiddb, svdb, cudb, chapman, ptbxl, "
            "cinc2017, afdb, nsrdb, stdb.",
        ),
    ],
    folder: DataOption = None,
    mirror: Annotated[
        str, typer.Option(metavar="URL", help="A server with PhysioNet's layout.")
    ] = "https://physionet.org/files",
) -> None:
    """Download databases from PhysioNet, with checksums. Run it again to resume."""
    from beatline.evaluation import fetch as fetching

    fetching.check_names(databases)
    for database in databases:
        with progress_bar(f"Fetching {database}") as progress:
            fetched = fetching.fetch(database, folder, mirror, progress)
        typer.echo(
            f"{fetched.folder}: {fetched.downloaded} files downloaded, "
            f"{fetched.already_there} already there, all checksums match."
        )
