"""`beatline flash`"""

from pathlib import Path
from typing import Annotated

import typer

from beatline.cli.terminal import progress_bar


def flash(
    port: Annotated[
        str | None, typer.Option(help="The board's serial port. Default: the one attached board.")
    ] = None,
    board: Annotated[
        str | None,
        typer.Option(help="pico, pico-w, pico-2-w, esp32 or esp32-s3. Default: ask the board."),
    ] = None,
    ble: Annotated[
        bool, typer.Option("--ble", help="Turn BLE on, with a new key that this computer keeps.")
    ] = False,
    heart_rate_service: Annotated[
        bool,
        typer.Option(
            "--heart-rate-service",
            help="Offer heart rate and RR intervals to fitness apps, and so to anyone in range.",
        ),
    ] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="Change a setting, which the board then keeps: rate_hz=500, gain=1100, "
            "adc_pin=27, led_pin=none, card=on, front_end=ads1292, gain=default. "
            "May be repeated.",
        ),
    ] = None,
    app: Annotated[
        str | None,
        typer.Option(
            metavar="FILE.py",
            help="Run this program of yours beside the firmware. Later flashes keep it, "
            "until --app none.",
        ),
    ] = None,
    uf2: Annotated[
        Path | None,
        typer.Option(help="First install this MicroPython image on a Pico in BOOTSEL mode."),
    ] = None,
) -> None:
    """Put the firmware on a MicroPython board, and test it."""
    from beatline.device.flashing.choices import describe_settings, parse_assignments
    from beatline.device.flashing.flash import flash_board
    from beatline.device.survey import describe, describe_lacks

    with progress_bar("Flashing") as progress:
        flashed = flash_board(
            port,
            parse_assignments(assignments or ()),
            board=board,
            ble=ble,
            heart_rate_service=heart_rate_service,
            uf2=uf2,
            app=app,
            announce=print,  # unlike typer.echo, it writes above the bar
            progress=progress,
        )
    for line in (
        *describe_settings(flashed.settings),
        *describe_lacks(flashed.hello),
        f"{flashed.port}: {describe(flashed.hello)}",
        "Next: connect through a USB isolator, or to a laptop with no other cable in it. Then put "
        "the electrodes on and run `beatline check`.",
    ):
        typer.echo(line)
