"""`beatline devices`"""

from collections.abc import Sequence
from typing import Annotated

import typer

from beatline.errors import BeatlineError
from beatline.plain_text import printable


def devices(
    port: Annotated[
        str | None, typer.Option(help="Ask only this serial port, whatever its USB vendor.")
    ] = None,
    ble: Annotated[bool, typer.Option(help="Also scan for boards and straps on Bluetooth.")] = True,
) -> None:
    """List the boards, Arduinos and straps on USB and BLE."""
    from beatline.device.survey import Sighting, ble_boards, probe, usb_boards

    if port is not None:
        _show("USB", [Sighting(port, probe(port))])
        return
    _show("USB", list(usb_boards()))
    if ble:
        try:
            _show("BLE", list(ble_boards()))
        except BeatlineError as error:
            typer.echo(f"BLE: not scanned. {error}")


def _show(link: str, sightings: Sequence[tuple[str, str]]) -> None:
    typer.echo(f"{link}:" if sightings else f"{link}: no boards.")
    for source, state in sightings:
        typer.echo(f"  {printable(source)}  {printable(state)}")  # devices name themselves
