"""`beatline record`"""

from pathlib import Path
from typing import Annotated

import typer

from beatline.cli.options import SourceArgument


def record(
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE.beat", help="The new recording. Never overwritten."
        ),
    ],
    source: SourceArgument = None,
    duration: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="When to stop. Without it, Ctrl-C stops."),
    ] = None,
    speed: Annotated[
        float, typer.Option(help="For sim: times real time, or 0 for as fast as it goes.")
    ] = 1.0,
    view: Annotated[bool, typer.Option("--view", help="Show the ECG live in a browser.")] = False,
    lsl: Annotated[
        bool, typer.Option("--lsl", help="Publish samples and beats by Lab Streaming Layer.")
    ] = False,
) -> None:
    """Record from a board without losing a sample."""
    from beatline.cli.recording import record_in_terminal

    record_in_terminal(source, output, duration_s=duration, speed=speed, view=view, lsl=lsl)
