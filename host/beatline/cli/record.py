"""`beatline record`"""

from pathlib import Path
from typing import Annotated

import typer

from beatline.cli.options import BaudOption, SourceArgument, SourceLeadOption, SourceRateOption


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
    fs: SourceRateOption = None,
    baud: BaudOption = None,
    lead: SourceLeadOption = None,
) -> None:
    """Record from a board, an Arduino, a Polar H10 or an LSL stream."""
    from beatline.cli.recording import record_in_terminal
    from beatline.device.external.device import SourceOptions

    options = SourceOptions(fs, baud, lead)
    record_in_terminal(
        source, output, options, duration_s=duration, speed=speed, view=view, lsl=lsl
    )
