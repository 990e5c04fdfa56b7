"""Reads a freshly flashed board's self-test result, or else why the firmware does not start."""

from beatline.device.board.hello import FrontEndTest, Hello
from beatline.device.board.queries import identify, read_status
from beatline.device.flashing.repl import open_repl
from beatline.device.links.serial_link import SerialLink
from beatline.errors import BeatlineError

_BOOT_TIMEOUT_S = 120  # a board needs a second or two, an emulator on a busy machine far more
_PROMPT = b">>> "


class _BootingLink(SerialLink):
    """Gives up as soon as MicroPython's prompt answers in the firmware's place."""

    _received = b""

    def read(self) -> bytes:
        data = super().read()
        self._received = self._received[-len(_PROMPT) :] + data
        if _PROMPT in self._received:
            raise BeatlineError("The firmware has ended.")
        return data


def hear_self_test(port: str) -> tuple[Hello, FrontEndTest | None]:
    """The board's description, and what its front end's own test found, if it has one."""
    try:
        with _BootingLink(port) as link:
            hello = identify(link, timeout_s=_BOOT_TIMEOUT_S)
            status = {} if hello.front_end == "adc" else read_status(link, _BOOT_TIMEOUT_S)
    except BeatlineError as error:
        raise BeatlineError(
            f"The firmware is on the board but does not start: {_startup_error(port)}. "
            "Check the pins in the settings, and any boot.py of your own."
        ) from error
    if not hello.self_test_passed:
        raise BeatlineError(
            f"The self-test failed: under {hello.runtime} the detector gives wrong answers, so "
            "the board will send samples but no beats. Install an official MicroPython build, "
            "and flash again."
        )
    front_end = FrontEndTest.from_status(status)
    if front_end and front_end.outcome == "failed":
        raise BeatlineError(
            f"The firmware runs, but its front end fails: {front_end.observation}. "
            f"{front_end.advice}"
        )
    return hello, front_end


def _startup_error(port: str) -> str:
    """Start the firmware once more, this time to read the error that it ends with."""
    with open_repl(port) as repl:
        repl.restart()
        lines = repl.read_output(_BOOT_TIMEOUT_S).strip().splitlines()
    return repr(lines[-1]) if lines else "it prints no error"
