"""`beatline demo`"""

from pathlib import Path
from typing import Annotated

import typer

from beatline.cli.terminal import progress_bar
from beatline.errors import InputError


def demo(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="Gets the recording and its results."),
    ] = Path("beatline-demo"),
    duration: Annotated[float, typer.Option(metavar="SECONDS", help="How long to record.")] = 60.0,
    view: Annotated[
        bool, typer.Option("--view", help="Record in real time, and show it live in a browser.")
    ] = False,
) -> None:
    """Record from a simulated board, analyse it and write a report."""
    from beatline.batch.names import REPORT
    from beatline.batch.outcome import describe_outcome
    from beatline.batch.run import analyze_file
    from beatline.cli.recording import record_in_terminal

    recording = _next_recording(output)
    record_in_terminal("sim", recording, duration_s=duration, speed=1 if view else 0, view=view)
    with progress_bar("Analysing") as progress:
        outcome = analyze_file(recording, output, progress=progress)
    print(*describe_outcome(outcome), sep="\n")
    print(f"Report: {(outcome.folder / REPORT).resolve().as_uri()}")


def _next_recording(folder: Path) -> Path:
    """demo.beat, or demo-2.beat and so on if that is taken."""
    from beatline.formats.atomic import free_path

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"-o {folder} leads to a file. Give a folder.") from error
    return free_path(folder, "demo", ".beat")
