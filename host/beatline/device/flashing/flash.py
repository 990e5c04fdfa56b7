"""The steps of `beatline flash`, in order."""

import json
import time
from dataclasses import dataclass
from pathlib import Path

from beatline.device.app_file import AppFile, read_app
from beatline.device.board.hello import Hello
from beatline.device.firmware_files import firmware_sources
from beatline.device.flashing import bootloader
from beatline.device.flashing.choices import Choices, all_settings, merge_choices, stored_choices
from beatline.device.flashing.compiler import compile_firmware
from beatline.device.flashing.files import Announce, BoardFiles
from beatline.device.flashing.repl import NoPromptError, Repl, open_repl
from beatline.device.flashing.self_test import hear_self_test
from beatline.device.flashing.target import (
    Target,
    UnfitMicroPythonError,
    board_profiles,
    choose_architecture,
    choose_profile,
    interview,
)
from beatline.device.links import ble_keys
from beatline.device.links.usb_ports import PortError, board_ports, only_board_port
from beatline.errors import BeatlineError, InputError
from beatline.progress import Progress, no_progress

_NEW_PORT_TIMEOUT_S = 20


@dataclass(frozen=True)
class Flashed:
    """A board that runs the new firmware."""

    port: str
    hello: Hello
    settings: Choices


def flash_board(
    port: str | None,
    changes: Choices,
    *,
    board: str | None = None,
    ble: bool = False,
    heart_rate_service: bool = False,
    uf2: Path | None = None,
    app: str | None = None,
    announce: Announce,
    progress: Progress = no_progress,
) -> Flashed:
    """Install the firmware, restart the board and read the result of its self-test.

    Nothing on the board changes until its MicroPython and the settings are known to be good.
    `app` is the path of the user's program, or "none". Without it the board keeps the one it has.
    """
    if board is not None and board not in board_profiles():
        raise InputError(f"--board takes one of {', '.join(board_profiles())}, not {board!r}.")
    changes = changes | {"ble": ble, "heart_rate_service": heart_rate_service}
    if ble:
        changes["ble_key"] = ble_keys.new_key()
    app_file = None if app in (None, "none") else read_app(Path(app).expanduser())
    if app is not None:
        changes["app"] = app_file and app_file.name
    if uf2 is not None:
        port = _install_micropython(uf2, port, announce)
    port = port or _find_port(board)

    try:
        with open_repl(port) as repl:
            try:
                chosen = _install(repl, board, changes, app_file, announce, progress)
            except PortError:
                raise
            except (BeatlineError, OSError):
                repl.restart()  # after a refusal, the board goes on as it was
                raise
            repl.restart()
    except (NoPromptError, UnfitMicroPythonError) as error:
        raise BeatlineError(f"{error}\n{bootloader.install_instructions(board)}") from error
    hello, front_end = hear_self_test(port)
    if front_end:
        announce(f"Front end: {front_end.observation}. {front_end.advice}".strip())
    if hello.app_error:
        raise BeatlineError(
            f"The firmware runs, but your program has stopped: {hello.app_error}. "
            "Correct it and flash it again, or turn it off with --app none."
        )
    return Flashed(port, hello, all_settings(chosen))


def _install(
    repl: Repl,
    board: str | None,
    changes: Choices,
    app: AppFile | None,
    announce: Announce,
    progress: Progress,
) -> Choices:
    target = interview(repl)
    board = choose_profile(target, board)
    architecture = choose_architecture(target)
    announce(f"Found {target.machine}, MicroPython {target.release}.")
    stop_previous_program(repl)

    files = BoardFiles(repl)
    chosen = _choose_settings(files, target, changes | {"board": board}, announce)
    if app and "on_trigger" in app.handlers and chosen.get("trigger_pin") is None:
        raise InputError(
            f"{app.name} has on_trigger, but the trigger is off. Add --set trigger_pin=N."
        )
    modules = compile_firmware(architecture)
    main = firmware_sources()["main.py"].read_bytes()
    if chosen["ble"]:
        ble_keys.store_key(chosen["ble_name"], chosen["ble_key"])
    source = app.source.encode() if app else None
    files.install(main, modules, json.dumps(chosen).encode(), announce, progress, source)
    announce(f"Copied and verified {len(modules) + 2} files, compiled for {architecture}.")
    return chosen


def stop_previous_program(repl: Repl) -> None:
    """Free the memory and the timers of the interrupted program, and disarm any watchdog."""
    watchdog = firmware_sources()["beatline_board/watchdog.py"].read_text(encoding="utf-8")
    repl.run(f"{watchdog}\nrelease()")
    repl.clear_memory()
    repl.run(f"{watchdog}\nrelease()")  # boot.py has just run, and may have armed it again


def _choose_settings(
    files: BoardFiles, target: Target, changes: Choices, announce: Announce
) -> Choices:
    try:
        stored = stored_choices(files.read_settings())
    except ValueError:
        announce("The board's settings file is damaged, so the defaults apply.")
        stored = {}
    return merge_choices(stored, changes, target)


def _find_port(board: str | None) -> str:
    if board_ports():
        return only_board_port().name
    if drives := bootloader.boot_drives():
        raise BeatlineError(
            f"The board at {drives[0].path} waits in its bootloader.\n"
            + bootloader.install_instructions(board, drives[0].chip)
        )
    raise BeatlineError(
        "No board is attached. Plug one in with a USB cable that carries data. "
        "A new Pico shows no port until it has MicroPython.\n"
        f"{bootloader.install_instructions(board)}"
    )


def _install_micropython(image: Path, port: str | None, announce: Announce) -> str:
    """Install a UF2 image, and return the port on which the board comes back."""
    others = set(board_ports())
    bootloader.install_uf2(image)
    announce(f"Installed {image.name}.")
    deadline_s = time.monotonic() + _NEW_PORT_TIMEOUT_S
    while time.monotonic() < deadline_s:
        arrived = {found.name for found in set(board_ports()) - others}
        if port is None and arrived:
            port = arrived.pop()
        if port is not None and _is_present(port):
            time.sleep(1)  # the system sets a new port's permissions just after making it
            return port
        time.sleep(0.2)
    raise BeatlineError(
        f"The board took {image.name} but no serial port appeared. "
        "Check that the image is MicroPython for this very board."
    )


def _is_present(port: str) -> bool:
    return Path(port).exists() or any(found.name == port for found in board_ports())
