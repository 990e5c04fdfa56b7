"""The options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

DataOption = Annotated[
    Path | None,
    typer.Option("--data", envvar="BEATLINE_DATA", help="The folder that holds the databases."),
]
LeadOption = Annotated[
    str | None,
    typer.Option(
        metavar="L", help="A name; a number from 0; combined, for all together; or all, for both."
    ),
]
SpeciesOption = Annotated[
    str, typer.Option(metavar="NAME", help="human, dog, rabbit, rat or mouse.")
]
RateOption = Annotated[
    float | None, typer.Option(metavar="HZ", help="The sampling rate, if the file does not say.")
]
UnitsOption = Annotated[
    str | None, typer.Option(metavar="U", help="V, mV, uV or counts, if the file does not say.")
]
IntervalsOption = Annotated[
    bool,
    typer.Option("--intervals", help="Text files hold RR intervals or beat times, not samples."),
]
MethodOption = Annotated[str, typer.Option(metavar="NAME", help="fused, parabola or lstm.")]
ModelOption = Annotated[
    str | None,
    typer.Option(metavar="M", help="default, raw, filtered, fsst, or your own .onnx file."),
]
SourceArgument = Annotated[
    str | None,
    typer.Argument(
        help="A board: its serial port or pyserial URL, or ble[:NAME]. Default: the only attached "
        "one. Other devices: serial:PORT for a sketch that prints numbers, polar[:NAME] or "
        "lsl:NAME. Simulated: sim, or sim:FILE to play a file or to run a .py file on it.",
        show_default=False,
    ),
]
SourceRateOption = Annotated[
    float | None,
    typer.Option(metavar="HZ", help="For serial: and lsl:, the sampling rate. Default: measured."),
]
BaudOption = Annotated[
    int | None, typer.Option(metavar="N", help="For serial:, the baud rate. Default: found.")
]
SourceLeadOption = Annotated[
    str | None,
    typer.Option(metavar="L", help="For serial: and lsl:, the ECG's name, or its number from 0."),
]
